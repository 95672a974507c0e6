"""Starts runs, and enters their results into the archive and the store as they arrive."""

import functools
from collections import deque
from collections.abc import Callable
from typing import Protocol

import numpy as np

from calib._base.errors import InputError
from calib._base.types import Floats, Ints
from calib._parameters.space import Space
from calib._store.runs import Archive
from calib._workers.evaluators import Outcome
from calib._workers.executors import Executor
from calib._workers.jobs import Wait


class Journal(Protocol):
    """Is told what has been added to the archive, to keep it."""

    def add_runs(self, numbers: list[int]) -> None: ...
    def add_notes(self, first: int) -> None: ...
    def add_residuals(self, number: int, residuals: Floats) -> None: ...
    def residuals(self, number: int) -> Floats: ...
    def save(self) -> None: ...


class Ledger:
    """Runs finish in any order. Nothing that the search is told depends on that order.

    Attributes:
        advance: Is told how many runs have just finished.
    """

    def __init__(
        self, archive: Archive, space: Space, executor: Executor, journal: Journal
    ) -> None:
        self._archive, self._runs, self._space = archive, archive.runs, space
        self._executor, self._journal = executor, journal
        self._has_success = bool(self._runs.succeeded.size)
        self._residuals: dict[int, Floats] = {}  # of the runs just made, until they are told
        self._open: deque[tuple[list[int], Wait]] = deque()
        self.advance: Callable[[int], None] = lambda count: None

    def start(self, numbers: Ints, points: Floats, free: Floats) -> None:
        runs, listed = self._runs, numbers.tolist()
        place = _as_index(listed)
        runs.points[place], runs.values[place] = points, self._space.reported_values(free)
        runs.objectives[place] = np.inf  # so that none counts as the best before it is merged
        deliver = functools.partial(self._record, listed)
        self._open.append((listed, self._executor.start(self._space.model_values(free), deliver)))

    def finish_oldest(self) -> None:
        """Wait for the runs that were started first."""
        numbers, wait = self._open[0]
        wait()
        self._merge(numbers)
        self._open.popleft()

    @property
    def in_flight(self) -> int:
        return sum(len(numbers) for numbers, _ in self._open)

    def close(self) -> None:
        """Keep what has arrived of the runs that nobody will wait for."""
        while self._open:
            self._merge(self._open.pop()[0])

    def take_residuals(self, number: int) -> Floats:
        """Those of a replayed run are in the store."""
        fresh = self._residuals.pop(number, None)
        return self._journal.residuals(number) if fresh is None else fresh

    def _merge(self, numbers: list[int]) -> None:
        place = _as_index(numbers)
        with np.errstate(over="ignore"):
            self._runs.objectives[place] = self._archive.objectives(self._runs.terms[place].copy())

    def _record(self, batch: list[int], rows: slice, outcome: Outcome) -> None:
        runs, numbers = self._runs, batch[rows]
        if outcome.failures or outcome.terms.shape[1] != runs.terms.shape[1]:
            outcome = self._record_failures(numbers, outcome)
        else:
            self._has_success = True
        if outcome.residuals:
            for row, residuals in outcome.residuals.items():
                self._residuals[numbers[row]] = residuals
                self._journal.add_residuals(numbers[row], residuals)
        place = _as_index(numbers)
        runs.terms[place], runs.done[place] = outcome.terms, True
        self._journal.add_runs(numbers)
        self.advance(len(numbers))

    def _record_failures(self, numbers: list[int], outcome: Outcome) -> Outcome:
        if not outcome.failures:
            width = self._runs.terms.shape[1]
            message = f"The function returned {outcome.terms.size} values, and at first {width}."
            outcome = Outcome.failed("invalid", message)
        self._has_success |= len(outcome.failures) < len(numbers)
        for failure in outcome.failures.values():
            if failure.status == "mismatch" and not self._has_success:
                raise InputError(failure.message)
        self._runs.failures.update({numbers[row]: why for row, why in outcome.failures.items()})
        return outcome


def _as_index(numbers: list[int]) -> slice | list[int]:
    """Return rising numbers as a slice if they follow each other, since a list is a slow index."""
    first, last = numbers[0], numbers[-1]
    return slice(first, last + 1) if last - first == len(numbers) - 1 else numbers
