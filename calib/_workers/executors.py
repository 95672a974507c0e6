"""Where runs take place: in this process, or on workers."""

import functools
import itertools
import re
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Protocol, TypeAlias, Union

import numpy as np

from calib._base import checks
from calib._base.errors import InputError
from calib._base.notices import Notice
from calib._base.types import Floats
from calib._workers.evaluators import Deliver, Evaluator, FunctionEvaluator, Outcome
from calib._workers.jobs import Wait
from calib._workers.signals import Attempts, noting_stops

if TYPE_CHECKING:
    from distributed import Client

Workers: TypeAlias = Union[int, str, "Client"]

_GATHER_SECONDS = 0.05
_ADDRESS = re.compile(r"\w+://\S+|\S+:\d+")


class Executor(Protocol):
    def start(self, values: Floats, deliver: Deliver, method: str = "terms") -> Wait:
        """Pass all rows to a method of the evaluator. Return a function that waits for them.

        Each part is delivered as it finishes, while this or any other start is waited for.
        """


class InProcess:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._attempts = evaluator, Attempts()

    def start(self, values: Floats, deliver: Deliver, method: str = "terms") -> Wait:
        return functools.partial(self._run, values, deliver, method)

    def _run(self, values: Floats, deliver: Deliver, method: str) -> None:
        evaluate = getattr(self._evaluator, method)
        chunk = self._evaluator.chunk if method == "terms" else 1
        for start in range(0, len(values), chunk):
            rows = slice(start, start + chunk)
            deliver(rows, self._attempts.make(evaluate, values[rows]))


class Gathering:
    """Delivers a function's quick runs together, since that takes longer than they do.

    Not for a store: a run that is held back would wait for a slow one that follows it.
    """

    def __init__(self, evaluator: FunctionEvaluator, width: int) -> None:
        self._evaluate, self._width = evaluator.evaluate, width
        self._attempts = Attempts()

    def start(self, values: Floats, deliver: Deliver, method: str = "terms") -> Wait:
        return functools.partial(self._run, values, deliver)

    def _run(self, values: Floats, deliver: Deliver) -> None:
        rows, first = values.tolist(), 0
        while first < len(rows):
            held: list[list[float]] = []
            try:
                odd = self._gather(itertools.islice(rows, first, None), held)
            finally:
                if held:
                    deliver(slice(first, first := first + len(held)), Outcome(np.array(held), {}))
            if odd is not None:
                deliver(slice(first, first := first + 1), odd)

    def _gather(self, rows: Iterator[list[float]], held: list[list[float]]) -> Outcome | None:
        """Hold results for a moment. Return one that cannot join them."""
        due = time.monotonic() + _GATHER_SECONDS
        for row in rows:
            found = self._evaluate(row)
            if isinstance(found, Outcome) and self._attempts.is_to_repeat(found):
                found = self._evaluate(row)
            self._attempts.pass_on_stop()
            if isinstance(found, Outcome):
                return found
            if len(found) != self._width:
                return Outcome(np.array([found]), {})
            held.append(found)
            if time.monotonic() > due:
                break
        return None


def checked_workers(workers: Workers) -> Workers:
    """Return a number of processes, a scheduler's address or a dask client."""
    if hasattr(workers, "submit") and hasattr(workers, "scheduler_info"):
        return workers
    if checks.is_number(workers):
        return checks.whole_number(workers, "workers", 1)
    if isinstance(workers, str) and _ADDRESS.fullmatch(workers):
        return workers
    raise InputError(
        "workers must be a whole number of 1 or more, a dask Client, or a scheduler's address "
        f"such as 'tcp://127.0.0.1:8786', not {workers!r}."
    )


def count_workers(workers: Workers) -> int:
    """Return how many runs can take place at once."""
    if isinstance(workers, int):
        return workers
    from calib._workers.cluster import count_slots

    return count_slots(workers)


@contextmanager
def open_executor(evaluator: Evaluator, workers: Workers) -> Iterator[Executor]:
    if workers == 1:
        with noting_stops():
            yield InProcess(evaluator)
        return
    from calib._workers.comparison import Compared
    from calib._workers.pool import ProcessPool

    if isinstance(workers, int):
        with closing(ProcessPool(evaluator, workers)) as pool:
            yield Compared(pool, evaluator)
        return
    from calib._workers.cluster import open_cluster

    with open_cluster(evaluator, workers) as cluster:
        yield Compared(cluster, evaluator)


def compare_with_caller(executor: Executor) -> tuple[int, list[Notice]]:
    """Check that workers ran this process's model. Return the runs that took, and the warnings."""
    return executor.compare() if hasattr(executor, "compare") else (0, [])


def run_once(executor: Executor, values: Floats, method: str = "terms") -> Outcome:
    """Return the outcome of one row of values."""
    outcomes: list[Outcome] = []
    executor.start(values[None], lambda _, outcome: outcomes.append(outcome), method)()
    return outcomes[0]


def run_each(executor: Executor, values: Floats) -> list[Outcome]:
    """Return an outcome for each row of values, which run side by side."""
    found: dict[int, Outcome] = {}

    def take(rows: slice, outcome: Outcome) -> None:
        for place, row in enumerate(range(len(values))[rows]):
            failure = outcome.failures.get(place)
            found[row] = Outcome(outcome.terms[place : place + 1], {0: failure} if failure else {})

    executor.start(values, take)()
    return [found[row] for row in range(len(values))]
