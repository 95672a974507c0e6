"""Compares one run of a worker with the same run here, as a net for state that was not sent.

The run is made in a fork. That has all the state of this process and changes none of it, and
it may crash or hang without harm. Only on Linux is a fork safe enough for that.
"""

import functools
import gc
import os
import signal
import sys
import warnings
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import NoReturn, Protocol

import numpy as np
from threadpoolctl import ThreadpoolController

from calib._base.notices import Notice
from calib._base.process_trees import kill_tree
from calib._base.types import Floats
from calib._workers.evaluators import Deliver, Evaluator, Outcome
from calib._workers.jobs import Wait
from calib._workers.processes import ONE_THREAD
from calib._workers.shipment import CallerState

_QUICK_SECONDS, _PATIENCE_SECONDS = 1.0, 10
_REPEATS_HERE, _REPEATS_THERE = 5, 2
_TIMES_THE_NOISE = 10
_MOST_NAMES = 5


class Remote(Protocol):
    state: CallerState

    def start(self, values: Floats, deliver: Deliver, method: str = "terms") -> Wait: ...


class Compared:
    """An executor on workers, which notes a quick and successful run to make it here as well."""

    def __init__(self, remote: Remote, evaluator: Evaluator) -> None:
        self._remote, self._evaluator = remote, evaluator
        self._is_wanted = sys.platform == "linux" and remote.state.has_users_code
        self._noted: tuple[Floats, Floats] | None = None
        self._extra_runs = 0

    def start(self, values: Floats, deliver: Deliver, method: str = "terms") -> Wait:
        def note(rows: slice, outcome: Outcome) -> None:
            if self._noted is None and not outcome.failures and outcome.seconds < _QUICK_SECONDS:
                self._noted = values[rows][:1].copy(), outcome.terms[0].copy()
            deliver(rows, outcome)

        is_looking = self._is_wanted and self._noted is None and method == "terms"
        return self._remote.start(values, note if is_looking else deliver, method)

    def compare(self) -> tuple[int, list[Notice]]:
        """Return how many runs it took, and the warning if there is one."""
        difference = self._difference(*self._noted) if self._noted else None
        return self._extra_runs, [self._notice(difference)] if difference else []

    def _difference(self, values: Floats, first: Floats) -> str | None:
        here = self._in_a_fork(values, 1)
        if not here or (not here[0].failures and not _apart(here[0].terms, first[None]).any()):
            return None
        # A noisy model differs from itself too.
        here += self._in_a_fork(values, _REPEATS_HERE)
        if len(here) <= _REPEATS_HERE:
            return None
        if all(each.failures for each in here) and self._remote.state.shares_files:
            return f"succeeds on a worker and fails in your process ({here[0].failures[0].message})"
        there = [Outcome(first[None], {})]
        self._remote.start(values.repeat(_REPEATS_THERE, axis=0), lambda _, o: there.append(o))()
        self._extra_runs += _REPEATS_THERE
        if any(each.failures for each in here + there):
            return None
        if len({each.terms.shape[1] for each in here + there}) > 1:
            return None
        ours, theirs = (np.vstack([each.terms for each in side]) for side in (here, there))
        if not (apart := _apart(ours, theirs)).any():
            return None
        term = apart.argmax()
        return f"gives {theirs[0, term]:.8g} on a worker and {ours[0, term]:.8g} in your process"

    def _in_a_fork(self, values: Floats, count: int) -> list[Outcome]:
        """Return as many outcomes as it gives in time."""
        outcomes: list[Outcome] = []
        _thread_pools(len(sys.modules))  # here, so that each fork inherits the answer
        reader, writer = Pipe(duplex=False)
        with reader, writer, suppress(EOFError, OSError):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*fork")  # of threads, which may hang it
                pid = os.fork()
            if not pid:
                _run_and_exit(self._evaluator, values, count, writer)
            try:
                writer.close()
                for _ in range(count):
                    self._extra_runs += 1
                    if not reader.poll(_PATIENCE_SECONDS):
                        break
                    outcomes.append(reader.recv())
            finally:
                kill_tree(pid)
                os.waitpid(pid, 0)
        return outcomes

    def _notice(self, difference: str) -> Notice:
        state = self._remote.state
        unsent = [
            ".".join((name, *route))
            for name, module in sorted(state.modules.items())
            for route in module.left_out
            if len(route) == 1
        ][:_MOST_NAMES]
        causes = ["a changed setting of an installed package", "a cache", "compiled code"]
        if not state.shares_files:
            causes.insert(0, "their own folder, environment or files")
        if unsent:
            causes.insert(0, f"a value that cannot be sent ({', '.join(unsent)})")
        return Notice(
            f"The workers do not run the model that your process has: one parameter set "
            f"{difference}. The result is that of the workers. The cause may be "
            f"{', '.join(causes[:-1])} or {causes[-1]}. Use workers=1, or let the model itself "
            "set up what it needs.",
            code="workers_differ",
            unsent=unsent,
        )


def _apart(ours: Floats, theirs: Floats) -> Floats:
    """Return for each term whether the runs differ by more than their noise and rounding."""
    if ours.shape[1] != theirs.shape[1]:
        return np.ones(1)
    with np.errstate(all="ignore"):
        noise = _TIMES_THE_NOISE * (np.ptp(ours, axis=0) + np.ptp(theirs, axis=0))
        return np.asarray(~np.isclose(ours[0], theirs[0], rtol=1e-6, atol=noise + 1e-12))


@functools.lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Looking for them takes longer than a quick run, so it is repeated only after an import."""
    return ThreadpoolController()


def _run_and_exit(evaluator: Evaluator, values: Floats, count: int, writer: Connection) -> NoReturn:
    try:
        gc.freeze()  # collecting the parent's garbage could remove its files
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        for descriptor in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
        sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: PTH123, SIM115
        os.environ.update(ONE_THREAD)
        for _ in range(count):
            signal.alarm(_PATIENCE_SECONDS + 1)  # in case its parent is killed
            with _thread_pools(len(sys.modules)).limit(limits=1):
                writer.send(evaluator.terms(values))
    finally:
        os._exit(0)
