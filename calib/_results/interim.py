"""Keeps series during a long search, so that the report of a killed one needs no model."""

import time
from collections.abc import Callable

from calib._base.notices import held_back
from calib._base.types import Floats
from calib._problem.problem import Problem
from calib._results.result import Result
from calib._results.simulations import Simulations
from calib._store.runs import Archive
from calib._workers.evaluators import Deliver
from calib._workers.executors import Executor
from calib._workers.jobs import Wait

_FEWEST_SECONDS = 10.0  # a shorter search is soon made again
_FEWEST_RUNS = 20
_GROWTH = 1.25  # of the number of runs, so that a search of any length keeps series few times
_PATIENCE = 20  # times as long as the last keeping took


class KeepingSeries:
    """An executor that now and then, before a batch of the search, simulates the best run so far.

    The search is told nothing of it, so its history stays the same.
    """

    def __init__(
        self, executor: Executor, archive: Archive, problem: Problem, save: Callable[[], None]
    ) -> None:
        self._executor, self._archive, self._save = executor, archive, save
        self._simulations = Simulations(archive, lambda: problem, executor)
        self._due = time.monotonic() + _FEWEST_SECONDS
        self._runs_due = len(archive.runs.finished) + _FEWEST_RUNS

    def start(self, values: Floats, deliver: Deliver, method: str = "terms") -> Wait:
        if time.monotonic() >= self._due and self._archive.state.stop.kind == "unfinished":
            self._keep_if_grown()
        return self._executor.start(values, deliver, method)

    def _keep_if_grown(self) -> None:
        began, runs = time.monotonic(), self._archive.runs
        count = len(runs.finished)
        if count < self._runs_due or not runs.succeeded.size:
            self._due = began + _FEWEST_SECONDS / 10  # counting the runs takes time too
            return
        best = Result(self._archive)._best_run
        if str(best) not in self._archive.simulations:
            with held_back():
                self._simulations.keep_only(best)
            self._save()
        now = time.monotonic()
        self._due = now + max(_FEWEST_SECONDS, _PATIENCE * (now - began))
        self._runs_due = max(count + _FEWEST_RUNS, round(_GROWTH * count))
