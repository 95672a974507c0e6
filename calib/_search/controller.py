"""The loop: ask, check constraints, run or replay, record, tell."""

import dataclasses
import functools
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

import numpy as np

from calib._base.errors import InputError, ModelError, StoreError
from calib._base.stops import Stop
from calib._base.types import Floats, Ints
from calib._parameters.parameter import Parameter
from calib._parameters.scale import Scale
from calib._parameters.space import Space
from calib._scoring.objectives import Objectives
from calib._search.plan import scale_of
from calib._search.protocol import Optimizer, Search, Task
from calib._search.residuals import Squares
from calib._store.records import Plan
from calib._store.runs import Archive
from calib._workers.evaluators import Failure, Outcome
from calib._workers.executors import Executor

_MOST_REJECTED_IN_A_ROW = 100_000


class Journal(Protocol):
    """Is told what has been added to the archive, to keep it."""

    def add_runs(self, numbers: list[int]) -> None: ...
    def add_notes(self, first: int) -> None: ...
    def add_residuals(self, number: int, residuals: Floats) -> None: ...
    def residuals(self, number: int) -> Floats: ...


def start_search(optimizer: Optimizer, space: Space, plan: Plan, objectives: Objectives) -> Search:
    """Build a search. The same arguments and the same answers give the same points."""
    scale = scale_of(optimizer, space)

    def feasible(points: Floats) -> Any:
        return space.feasible(scale.to_values(points))

    task = Task(
        len(space.free),
        plan.budget,
        np.random.Generator(np.random.PCG64(plan.seed)),
        zero_is_perfect=objectives.zero_is_perfect,
        start=np.array(plan.start, dtype=float).reshape(len(plan.start), len(space.free)),
        feasible=feasible if space.is_constrained else None,
        parameters=_free_parameters(space),
        in_cube=not optimizer.capabilities.parameter_values,
    )
    return Search(optimizer, task)


def _free_parameters(space: Space) -> dict[str, Parameter]:
    """Return them with the defaults that apply, as far as those lie within the bounds."""
    found = {name: space.parameters[name] for name in space.free}
    for name, default in space.defaults().items():
        with suppress(InputError):
            found[name] = dataclasses.replace(found[name], default=default)
    return found


class FirstBatchError(ModelError):
    """All runs of the first batch failed, the `first` of them in this way."""

    first: Failure


def first_batch_error(count: int, first: Failure) -> FirstBatchError:
    lead = f"All {count} runs of the first batch failed. The first"
    error = FirstBatchError(f"{'The first run failed' if count == 1 else lead}: {first.message}")
    error.first = first
    return error


class Controller:
    """Drives one search to its end. Runs that the archive already holds are replayed."""

    def __init__(
        self,
        archive: Archive,
        space: Space,
        executor: Executor,
        journal: Journal,
        advance: Callable[[int], None],
        scale: Scale,
        squares: Squares | None,
    ) -> None:
        self._scale, self._squares = scale, squares
        self._residuals: dict[int, Floats] = {}  # of the runs just made, until they are told
        self._archive, self._runs, self._space = archive, archive.runs, space
        self._executor, self._journal, self._advance = executor, journal, advance
        self._has_success = bool(self._runs.succeeded.size)
        self._recorded = int(self._runs.finished.max(initial=-1)) + 1
        self._asked = 0

    def run(self, search: Search) -> Stop:
        """Return why the search stopped."""
        budget, rejected = self._archive.state.budget, 0
        while self._asked < budget and search.stop is None:
            first, points = self._asked, search.ask()
            free = self._scale.to_values(points)
            allowed = self._space.feasible(free).nonzero()[0]
            rows = allowed[: budget - first]
            objectives = self._evaluate_rows(points, free, rows)
            if search.samples:
                objectives[rows, 0] -= self._space.log_prior(free[rows])
            if self._squares is not None:
                search.tell_residuals(*self._residuals_of(self._squares, objectives, rows, first))
            self._keep_notes(search.tell(objectives), len(points), rows, first)
            if len(rows) < len(allowed):
                search.stop = None  # judged on a batch that the budget cut short
            rejected = 0 if rows.size else rejected + len(points)
            if rejected >= _MOST_REJECTED_IN_A_ROW:
                return Stop("stuck", f"the last {rejected:,} proposals all broke a constraint")
        if self._asked < self._recorded:
            raise _replay_error(self._asked)
        return search.stop or Stop("budget", f"all {budget} runs are spent")

    def _evaluate_rows(self, points: Floats, free: Floats, rows: Ints) -> Floats:
        """Return the objectives of a batch. Those of the other rows are infinite."""
        if len(rows) == len(points):
            return self._evaluate(points, free)
        objectives = np.full((len(points), self._runs.objectives.shape[1]), np.inf)
        if rows.size:
            objectives[rows] = self._evaluate(points[rows], free[rows])
        return objectives

    def _evaluate(self, points: Floats, free: Floats) -> Floats:
        runs, batch = self._runs, slice(self._asked, self._asked + len(points))
        runs.reserve(batch.stop)
        numbers = np.arange(batch.start, batch.stop)
        if batch.start < self._recorded:
            known = runs.done[batch]
            if (differs := known & (runs.points[batch] != points).any(axis=1)).any():
                raise _replay_error(int(numbers[differs][0]))
            numbers, points, free = numbers[~known], points[~known], free[~known]
        if numbers.size:
            runs.points[numbers], runs.values[numbers] = points, self._space.reported_values(free)
            self._execute(numbers, self._space.model_values(free))
        if not self._has_success:
            raise first_batch_error(batch.stop, runs.failures[0])
        self._asked = batch.stop
        return np.fmin(runs.objectives[batch], np.inf)  # NaN becomes infinite

    def _residuals_of(
        self, squares: Squares, objectives: Floats, rows: Ints, first: int
    ) -> tuple[Floats, Floats]:
        """Return a batch's residuals and their weights. Those of replayed runs are in the store."""
        residuals = np.full((len(objectives), squares.count), np.nan)
        terms = np.full((len(objectives), self._runs.terms.shape[1]), np.nan)
        fresh, self._residuals = self._residuals, {}
        for number, row in enumerate(rows.tolist(), first):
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
            self._runs.notes[first] = {
                name: np.broadcast_to(column, asked)[rows].tolist()
                for name, column in notes.items()
            }
            self._journal.add_notes(first)


def _replay_error(number: int) -> StoreError:
    return StoreError(
        f"The stored search cannot be continued: at run {number} the optimizer no longer asks for "
        "the stored point. A constraint function, the optimizer or numpy has changed. All stored "
        "runs are kept. For a warm start from them, use a new store and pass "
        "start=calib.load(<old store>), or set start under [optimizer] in a study file."
    )
