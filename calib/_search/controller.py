"""The loop: ask, check constraints, run or replay, record, tell."""

import dataclasses
import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from calib._base.errors import ModelError, StoreError
from calib._base.stops import Stop
from calib._base.types import Bools, Floats, Ints
from calib._parameters.space import Space
from calib._search.idleness import IdleWatch
from calib._search.ledger import Journal, Ledger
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
from calib._workers.evaluators import Failure
from calib._workers.executors import Executor

_MOST_REJECTED_IN_A_ROW = 100_000
_ROUNDING = 1e-9


class _DivergedError(Exception):
    """The optimizer no longer asks for the stored runs."""


class FirstBatchError(ModelError):
    """All runs of the first batch failed, the `first` of them in this way."""

    first: Failure


def first_batch_error(count: int, first: Failure) -> FirstBatchError:
    lead = f"All {count} runs of the first batch failed. The first"
    error = FirstBatchError(f"{'The first run failed' if count == 1 else lead}: {first.message}")
    error.first = first
    return error


class _Batch(NamedTuple):
    """Points that were asked for and are not told yet.

    Attributes:
        free: Their parameter values.
        numbers: The run that answers each, or -1.
        rows: Those that have a run of their own, numbered from `first` on.
        has_new: Whether some of those have to be made, since they are not stored.
    """

    free: Floats
    numbers: Ints
    rows: Ints
    first: int
    has_new: bool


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
        self._archive, self._runs, self._space = archive, archive.runs, space
        self._ledger, self._journal = Ledger(archive, space, executor, journal), journal
        self._repeat = repeater(archive, space, executor)
        self._has_success = bool(self._runs.succeeded.size)
        self._open: deque[_Batch] = deque()
        self._idleness: IdleWatch | None = None
        self._runs.reserve(1)  # so that -1, which stands for no run, is an index
        self._begin_leg()

    def run(self, advance: Callable[[int], None], idleness: IdleWatch | None = None) -> Stop:
        """Return why the search stopped. `advance` is told how many runs have just finished."""
        self._idleness = idleness
        self._ledger.advance, self._recorded = advance, self._runs.end
        try:
            try:
                return self._drive()
            except _DivergedError:
                return self._go_on_from_stored()
        except OutageError as outage:
            self._journal.add_runs(outage.mark(self._runs))
            self._archive.state.warnings.append(outage.notice(self._archive))
            count = len(outage.numbers)
            return Stop("failed", f"an outage of the model spoilt {count} runs in a row")
        finally:
            self._ledger.close()
            self._keep_optima()

    def _begin_leg(self) -> None:
        archive = self._archive
        self._heritage = Heritage.of(archive)
        self._search = start_search(
            self._optimizer, self._space, self._heritage, archive.objectives
        )
        if self._squares is not None:
            self._squares.restart()
        self._watch = OutageWatch(archive, self._repeat)
        self._asked, self._recorded = archive.leg.first, self._runs.end
        self._is_cut = False  # whether the budget has refused a run

    def _drive(self) -> Stop:
        search, budget = self._search, self._archive.state.budget
        end, idle = budget + self._archive.skipped, 0
        # Beyond the budget it is only told the runs still under way, to hear its notes on them.
        while search.stop is None and (self._asked < end or self._has_open_runs()):
            first, points = self._asked, search.ask(has_open=bool(self._open))
            if len(points):
                self._start(points, end - first)
            if search.waits:
                self._tell_oldest()
            else:
                search.tell()
            idle = 0 if self._asked > first else idle + len(points)
            if idle >= _MOST_REJECTED_IN_A_ROW and not self._is_cut:
                search.stop = Stop("stuck", f"the last {idle:,} proposals all broke a constraint")
        while self._open:
            self._finish_oldest()
        if self._asked < self._recorded:
            raise _DivergedError
        self._watch.conclude()
        if search.stop is None or self._is_cut:  # then it judged runs that were never made
            return Stop("budget", f"all {budget} runs are spent")
        return search.stop

    def _has_open_runs(self) -> bool:
        return any(batch.rows.size for batch in self._open)

    def _start(self, points: Floats, room: int) -> None:
        """Open a batch with at most `room` runs, and start those that are not stored."""
        runs, first, free = self._runs, self._asked, self._scale.to_values(points)
        numbers, allowed = self._known_runs(points), self._space.feasible(free)
        wanted = (allowed & (numbers < 0) if self._heritage.known else allowed).nonzero()[0]
        rows = missing = wanted[:room]
        runs.reserve(first + len(rows))
        numbers[rows] = new = np.arange(first, first + len(rows))
        if first < self._recorded:
            stored = runs.done[new]
            self._compare(runs.points[new[stored]], points[rows[stored]])
            new, missing = new[~stored], rows[~stored]
        self._open.append(_Batch(free, numbers, rows, first, bool(new.size)))
        self._asked += len(rows)
        self._is_cut |= len(rows) < len(wanted)
        if len(new) == len(points):
            self._ledger.start(new, points, free)
        elif new.size:
            self._ledger.start(new, points[missing], free[missing])

    def _finish_oldest(self) -> _Batch:
        batch, runs = self._open.popleft(), self._runs
        if batch.has_new:
            began, in_flight = time.monotonic(), self._ledger.in_flight if self._idleness else 0
            self._ledger.finish_oldest()
            if self._idleness is not None:
                self._idleness.add(in_flight, time.monotonic() - began)
        numbers = range(batch.first, batch.first + len(batch.rows))
        if numbers and not self._has_success:
            if all(number in runs.failures for number in numbers):
                raise first_batch_error(numbers.stop, runs.failures[0])
            self._has_success = True
        self._watch.follow(numbers, are_new=batch.has_new)
        return batch

    def _tell_oldest(self) -> None:
        batch, task, wishes = self._finish_oldest(), self._search.task, self._optimizer.capabilities
        numbers = batch.numbers
        objectives = np.fmin(self._runs.objectives.take(numbers, 0), np.inf)  # NaN becomes infinite
        if len(batch.rows) < len(numbers):
            objectives[numbers < 0] = np.inf
        if wishes.samples:
            objectives[numbers >= 0, 0] -= self._space.log_prior(batch.free[numbers >= 0])
        if wishes.reads_terms or self._squares is not None:
            is_sound = np.asarray(np.isfinite(objectives).all(axis=1))
            task.terms = np.where(is_sound[:, None], self._runs.terms[numbers], np.nan)
            if self._squares is not None:
                task.residuals = self._residuals(numbers, is_sound, self._squares.count)
                task.weights = self._squares.weights(task.terms, task.residuals)
        self._search.tell(objectives)
        self._keep_notes(self._search.take_notes(), batch)

    def _residuals(self, numbers: Ints, is_sound: Bools, count: int) -> Floats:
        """A run that an earlier version has stored may have other short residuals, or none."""
        table = np.full((len(numbers), count), np.nan)
        for row in np.flatnonzero(is_sound):
            residuals = self._ledger.take_residuals(int(numbers[row]))
            if len(residuals) == count:
                table[row] = residuals
            elif self._optimizer.capabilities.needs_residuals:
                raise StoreError(
                    f"The store is damaged: run {numbers[row]} has no residuals. Restore a copy."
                )
        return table

    def _go_on_from_stored(self) -> Stop:
        archive, runs = self._archive, self._runs
        while self._open:
            self._finish_oldest()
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

    def _compare(self, stored: Floats, asked: Floats) -> None:
        """Let a stored run answer for a point that differs from it only in the last digits."""
        if np.array_equal(stored, asked):
            return
        if not np.allclose(stored, asked, rtol=_ROUNDING, atol=0):
            raise _DivergedError
        if self._archive.leg.is_exact:
            self._leave_exactness(self._archive.leg)

    def _keep_notes(self, notes: dict[str, Any], batch: _Batch) -> None:
        if notes and batch.rows.size:
            if self._heritage.steps:  # a sampler counts from the beginning of its leg
                notes["step"] = np.add(notes["step"], self._heritage.steps)
            self._runs.notes[batch.first] = {
                name: np.broadcast_to(column, len(batch.numbers))[batch.rows].tolist()
                for name, column in notes.items()
            }
            self._journal.add_notes(batch.first)

    def _keep_optima(self) -> None:
        if not (optima := self._search.task.optima):
            return
        numbers = self._runs.succeeded
        points, self._archive.optima = self._runs.points[numbers], {}
        for point, searches in optima:
            nearest = np.abs(points - point).max(axis=1).argmin()
            self._archive.optima[int(numbers[nearest])] = searches
