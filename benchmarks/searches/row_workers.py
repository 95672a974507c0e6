"""Row 17: wall time to within 5 % of the best on many workers, in mean run times.

Our search goes through the real controller. Only the executor is replaced: it keeps a virtual
clock, and draws lognormal run times. The time that a search itself takes is not counted.
"""

import contextlib
import heapq
import importlib
from unittest import mock

import numpy as np

import calib
from benchmarks.searches import peers
from benchmarks.searches.best_known import best_known
from benchmarks.searches.cache import cached
from benchmarks.searches.objective import FinishedError, of_series
from benchmarks.searches.trial import built, print_table, print_verdict, share
from calib._workers.executors import InProcess

TOLERANCE, SIGMA = 0.05, 0.5
TARGETS = {32: 60, 128: 35}  # by the number of workers
BUDGETS = {32: 5100, 128: 10_000}


class Clock:
    """Gives each run to the worker that is free first, and knows when the target is first seen."""

    def __init__(self, workers, seed, target):
        self.now, self.reached, self._target = 0.0, np.inf, target
        self._free, self._rng = [0.0] * workers, np.random.default_rng(seed)

    def start(self, values):
        """Start the runs that will give these values, and return when the last of them ends."""
        last = self.now
        for value in values:
            end = max(self.now, self._free[0]) + self._rng.lognormal(-(SIGMA**2) / 2, SIGMA)
            heapq.heapreplace(self._free, end)
            last = max(last, end)
            if value <= self._target:
                self.reached = min(self.reached, end)
        return last

    def wait_until(self, time):
        self.now = max(self.now, time)


class VirtualExecutor:
    """Makes runs at once, but hands them over only when the clock has come to their end."""

    def __init__(self, evaluator, clock):
        self._executor, self._clock = InProcess(evaluator), clock

    def start(self, values, deliver, method="terms"):
        if method != "terms":  # series are for after the search
            raise FinishedError
        parts = []
        self._executor.start(values, lambda *part: parts.append(part))()
        end = self._clock.start(1 - np.concatenate([each.terms[:, 0] for _, each in parts]))

        def wait():
            self._clock.wait_until(end)
            if self._clock.now >= self._clock.reached:
                raise FinishedError
            while parts:
                deliver(*parts.pop(0))

        return wait


def measure(trial):
    if not (searches := trial.searches("daily")):
        return
    times = {}
    for workers in TARGETS:
        if trial.ours:
            times[trial.ours, workers] = [_ours(trial.ours, *each, workers) for each in searches]
        for peer in trial.peers("marquardt"):
            times[peer, workers] = [_of_peer(peer, *each, workers) for each in searches]
    print_table(
        "Row 17. Wall time to within 5 %, in mean run times.",
        ["Search", "Workers", "Budget", "Reached", "Median time"],
        [
            [search, workers, BUDGETS[workers], share(np.isfinite(own)), np.median(own)]
            for (search, workers), own in times.items()
        ],
    )
    if trial.ours:
        for workers, most in TARGETS.items():
            time = np.median(times[trial.ours, workers])
            print_verdict(17, f"at most {most} on {workers} workers", time, time <= most)


def _target(name):
    return (1 + TOLERANCE) * best_known(name)


def _ours(optimizer, name, seed, workers):
    clock = Clock(workers, seed, _target(name))

    def open_executor(evaluator, *_):
        return contextlib.nullcontext(VirtualExecutor(evaluator, clock))

    module = importlib.import_module("calib._api.calibrate")
    options = {"budget": BUDGETS[workers], "batch": workers, "seed": seed, "progress": False}
    with (
        mock.patch.object(module, "open_executor", open_executor),
        contextlib.suppress(FinishedError),
    ):
        calib.calibrate(built(name), optimizer, **options)
    return clock.reached


def _of_peer(peer, name, seed, workers):
    """It asks for the same batches on any number of workers, and waits for each."""

    def search():
        objective = of_series(built(name), max(BUDGETS.values()), _target(name))
        values = peers.run(peer, objective, seed)
        return [values, np.repeat(np.arange(len(objective.batches)), objective.batches)]

    found = cached(name, f"{peer}-to-{_target(name):.5f}-{seed}", search)
    values, batches = found[:, : BUDGETS[workers]]
    clock = Clock(workers, seed, _target(name))
    for batch in np.split(values, np.flatnonzero(np.diff(batches)) + 1):
        clock.wait_until(clock.start(batch))
    return clock.reached
