"""The loop: ask, check constraints, run or replay, record, tell."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from calib._base.errors import InputError, ModelError, StoreError
from calib._base.stops import Stop
from calib._base.types import Floats, Ints
from calib._parameters.space import Space
from calib._search.legs import Heritage, inexact_notice
from calib._search.outage import OutageError, OutageWatch
from calib._search.plan import scale_of
from calib._search.protocol import Optimizer
from calib._search.residuals import Squares
from calib._search.resume import refusal
from calib._search.spot_checks import repeater
from calib._search.tasks import start_search
from calib._store.records import Leg
from calib._store.runs import Archive
from calib._workers.evaluators import Failure, Outcome
from calib._workers.executors import Executor

_MOST_REJECTED_IN_A_ROW = 100_000
_ROUNDING = 1e-9


class Journal(Protocol):
    """Is told what has been added to the archive, to keep it."""

    def add_runs(self, numbers: list[int]) -> None: ...
    def add_notes(self, first: int) -> None: ...
    def add_residuals(self, number: int, residuals: Floats) -> None: ...
    def residuals(self, number: int) -> Floats: ...
    def save(self) -> None: ...


class FirstBatchError(ModelError):
    """All runs of the first batch failed, the `first` of them in this way."""

    first: Failure


def first_batch_error(count: int, first: Failure) -> FirstBatchError:
    lead = f"All {count} runs of the first batch failed. The first"
    error = FirstBatchError(f"{'The first run failed' if count == 1 else lead}: {first.message}")
    error.first = first
    return error


class _DivergedError(Exception):
    """The optimizer no longer asks for the stored runs."""


class Controller:
    """Drives one search to its end. Runs that the archive already holds are replayed.

    Where the optimizer no longer asks for them, as on another processor or with another numpy, a
    new leg of the search begins from all of them.
    """

    def __init__(
        self,
        optimizer: Optimizer,
        archive: Archive,
        space: Space,
        executor: Executor,
        journal: Journal,
        squares: Squares | None,
    ) -> None:
        self._optimizer, self._scale, self._squares = optimizer, scale_of(optimizer, space), squares
        self._residuals: dict[int, Floats] = {}  # of the runs just made, until they are told
        self._archive, self._runs, self._space = archive, archive.runs, space
        self._executor, self._journal = executor, journal
        self._has_success = bool(self._runs.succeeded.size)
        self._advance: Callable[[int], None]
        self._runs.reserve(1)  # so that -1, which stands for no run, is an index
        self._begin_leg()

    def run(self, advance: Callable[[int], None]) -> Stop:
        """Return why the search stopped. `advance` is told how many runs have just finished."""
        self._advance, self._recorded = advance, self._runs.end
        try:
            try:
                return self._drive()
            except _DivergedError:
                return self._go_on_from_stored()
        except OutageError as outage:
            outage.mark(self._runs)
            self._journal.add_runs(outage.numbers)
            self._archive.state.warnings.append(outage.notice(self._archive))
            count = len(outage.numbers)
            return Stop("failed", f"an outage of the model spoilt {count} runs in a row")

    def _begin_leg(self) -> None:
        archive = self._archive
        self._heritage = Heritage.of(archive)
        self._search = start_search(
            self._optimizer, self._space, self._heritage, archive.objectives.zero_is_perfect
        )
        self._watch = OutageWatch(archive, repeater(archive, self._space, self._executor))
        self._asked, self._recorded = archive.leg.first, self._runs.end

    def _drive(self) -> Stop:
        search, budget = self._search, self._archive.state.budget
        end, idle = budget + self._archive.skipped, 0
        while self._asked < end and search.stop is None:
            first = self._asked
            asked = self._step(end - first)
            idle = 0 if self._asked > first else idle + asked
            if idle >= _MOST_REJECTED_IN_A_ROW:
                return Stop("stuck", f"the last {idle:,} proposals all broke a constraint")
        if self._asked < self._recorded:
            raise _DivergedError
        self._watch.conclude()
        return search.stop or Stop("budget", f"all {budget} runs are spent")

    def _step(self, room: int) -> int:
        """Answer one batch with at most `room` runs, and return its size."""
        search, first = self._search, self._asked
        points = search.ask()
        free = self._scale.to_values(points)
        numbers = self._known_runs(points)  # of the run that answers each point, or -1
        wanted = (self._space.feasible(free) & (numbers < 0)).nonzero()[0]
        rows = wanted[:room]
        if len(rows) == len(points):
            numbers = self._evaluate(points, free)
        elif rows.size:
            numbers[rows] = self._evaluate(points[rows], free[rows])
        objectives = self._objectives_of(numbers)
        if search.samples:
            objectives[numbers >= 0, 0] -= self._space.log_prior(free[numbers >= 0])
        if self._squares is not None:
            search.tell_residuals(*self._residuals_of(self._squares, objectives, numbers))
        self._keep_notes(search.tell(objectives), len(points), rows, first)
        if len(rows) < len(wanted):
            search.stop = None  # judged on a batch that the budget cut short
        return len(points)

    def _go_on_from_stored(self) -> Stop:
        archive, runs = self._archive, self._runs
        if not self._space.feasible(archive.free_values(runs.finished.tolist())).all():
            raise refusal(archive, "A constraint has changed: some stored runs now break it.")
        rest = archive.state.budget - len(runs.finished)
        if rest <= 0:
            return Stop("budget", f"all {archive.state.budget} runs are spent")
        if archive.kind.purpose == "sensitivity":
            raise StoreError(
                "The stored runs belong to another design than is drawn now, as with another "
                "numpy, and two designs do not add up to one. Give a new store."
            )
        self._leave_exactness(Leg(runs.end, rest))
        self._begin_leg()
        return self._drive()

    def _leave_exactness(self, leg: Leg) -> None:
        archive = self._archive
        if archive.leg.is_exact:
            archive.state.warnings.append(inexact_notice(len(self._runs.finished)))
        archive.leg = dataclasses.replace(leg, is_exact=False)
        self._journal.save()

    def _known_runs(self, points: Floats) -> Ints:
        if known := self._heritage.known:
            numbers = np.array([known.get(point.tobytes(), -1) for point in points])
            return np.where(self._runs.done[numbers], numbers, -1)  # some are to be made anew
        return np.full(len(points), -1)

    def _evaluate(self, points: Floats, free: Floats) -> Ints:
        """Run or replay these points, and return their numbers."""
        runs, batch = self._runs, range(self._asked, self._asked + len(points))
        runs.reserve(batch.stop)
        numbers = new = np.arange(batch.start, batch.stop)
        if batch.start < self._recorded:
            known = runs.done[numbers]
            self._compare(runs.points[numbers[known]], points[known])
            new, points, free = numbers[~known], points[~known], free[~known]
        if new.size:
            runs.points[new], runs.values[new] = points, self._space.reported_values(free)
            self._execute(new, self._space.model_values(free))
        if not self._has_success:
            raise first_batch_error(batch.stop, runs.failures[0])
        self._watch.follow(batch, are_new=bool(new.size))
        self._asked = batch.stop
        return numbers

    def _compare(self, stored: Floats, asked: Floats) -> None:
        """Let a stored run answer for a point that differs from it only in the last digits."""
        if np.array_equal(stored, asked):
            return
        if not np.allclose(stored, asked, rtol=_ROUNDING, atol=0):
            raise _DivergedError
        if self._archive.leg.is_exact:
            self._leave_exactness(self._archive.leg)

    def _objectives_of(self, numbers: Ints) -> Floats:
        """Those of a run that failed, or of a point that has no run, are infinite."""
        objectives = np.fmin(self._runs.objectives[numbers], np.inf)
        objectives[numbers < 0] = np.inf
        return objectives

    def _residuals_of(
        self, squares: Squares, objectives: Floats, numbers: Ints
    ) -> tuple[Floats, Floats]:
        """Return a batch's residuals and their weights. Those of replayed runs are in the store."""
        residuals = np.full((len(objectives), squares.count), np.nan)
        terms = np.full((len(objectives), self._runs.terms.shape[1]), np.nan)
        fresh, self._residuals = self._residuals, {}
        for row, number in enumerate(numbers.tolist()):
            if np.isfinite(objectives[row]).all():
                terms[row] = self._runs.terms[number]
                residuals[row] = (
                    fresh[number] if number in fresh else self._journal.residuals(number)
                )
        return residuals, squares.weights(terms, residuals)

    def _execute(self, numbers: Ints, values: Floats) -> None:
        try:
            self._executor.run(values, functools.partial(self._record, numbers.tolist()))
        finally:
            with np.errstate(over="ignore"):
                self._runs.objectives[numbers] = self._archive.objectives(self._runs.terms[numbers])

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
        place = numbers[0] if len(numbers) == 1 else numbers  # a list is a slow index
        runs.terms[place], runs.done[place] = outcome.terms, True
        self._journal.add_runs(numbers)
        self._advance(len(numbers))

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

    def _keep_notes(self, notes: dict[str, Any], asked: int, rows: Ints, first: int) -> None:
        if notes and rows.size:
            if self._heritage.steps:  # a sampler counts from the beginning of its leg
                notes["step"] = np.add(notes["step"], self._heritage.steps)
            self._runs.notes[first] = {
                name: np.broadcast_to(column, asked)[rows].tolist()
                for name, column in notes.items()
            }
            self._journal.add_notes(first)
