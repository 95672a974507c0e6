"""Evaluators that compare a model's series with gauges."""

import copy
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.labels import has_stamps
from calib._base.notices import Notice, collected_warnings
from calib._base.types import Floats, Ints
from calib._problem.behind_scores import BehindScores
from calib._problem.extras import extras_of
from calib._problem.model import BatchModel, ModelLike, simulate_function
from calib._scoring.gauges import Gauge, MismatchError, match_outputs, split_output
from calib._scoring.scoring import Scoring
from calib._workers.evaluators import Arguments, Failure, Outcome

_MOST_SETS = 64  # their states fit the first-level cache
_MOST_VALUES = 4_000_000


class ModelEvaluator:
    """Runs any model, one parameter set at a time."""

    chunk = 1

    def __init__(self, model: ModelLike, arguments: Arguments, scoring: Scoring) -> None:
        self.model, self._simulate = model, simulate_function(model)
        self._simulate_windows = extras_of(model).simulate_windows
        self._index = extras_of(model).index if scoring.record.gauges[0].is_timed else None
        self._arguments, self._scoring = arguments, scoring
        self._residuals: Callable[[Sequence[Floats]], Floats] | None = None
        self.behind_scores = BehindScores(None if isinstance(model, BatchModel) else model)

    def with_residuals(self, residuals: Callable[[Sequence[Floats]], Floats]) -> Self:
        """Return a copy whose terms come with their residuals."""
        evaluator = copy.copy(self)
        evaluator._residuals = residuals
        return evaluator

    def pack(self) -> object:
        # A method named pack that has no unpack beside it is none of our business.
        return extras_of(self.model).pack() if hasattr(self.model, "unpack") else None

    def unpack(self, packed: object) -> None:
        if hasattr(self.model, "pack"):
            extras_of(self.model).unpack(packed)

    def terms(self, values: Floats) -> Outcome:
        simulate = self._simulate_windows or self._simulate
        output = self._output(simulate, values[0], [])
        if isinstance(output, Outcome):
            return output
        simulated = self._aligned(output, self._scoring.rows, [], partial=False)
        if isinstance(simulated, Outcome):
            return simulated
        try:
            behind = self.behind_scores.simulated(output) if self._residuals else []
            return self._score([each[:, None] for each in (*simulated, *behind)], values)
        except Exception as error:
            return Outcome.raised(error)

    def series(self, values: Floats) -> Outcome:
        """Return, in place of terms, the simulation at every row of each gauge, end to end."""
        rows = [np.arange(len(gauge.observed)) for gauge in self._scoring.record.gauges]
        warnings, scored = list[Notice](), self._scoring.rows
        simulated = self._run(self._simulate, values[0], rows, warnings, partial=True)
        if isinstance(simulated, Outcome):
            return simulated
        if self._simulate_windows:
            windows = self._run(self._simulate_windows, values[0], scored, warnings, partial=False)
            if isinstance(windows, Outcome):
                return windows
            for whole, places, part in zip(simulated, scored, windows, strict=True):
                whole[places] = part
        return Outcome(np.concatenate(simulated)[None], {}, warnings=tuple(warnings))

    def _run(
        self,
        simulate: Callable[[dict[str, Any]], Any],
        row: Floats,
        rows: Sequence[Ints],
        warnings: list[Notice],
        *,
        partial: bool,
    ) -> list[Floats] | Outcome:
        output = self._output(simulate, row, warnings)
        if isinstance(output, Outcome):
            return output
        return self._aligned(output, rows, warnings, partial=partial)

    def _output(
        self, simulate: Callable[[dict[str, Any]], Any], row: Floats, warnings: list[Notice]
    ) -> Any:
        """Return what the model returns, or the `Outcome` of its failure."""
        try:
            with collected_warnings(warnings, mute=True):
                return simulate(self._arguments(row))
        except (Exception, SystemExit) as error:
            return Outcome.raised(error)

    def _aligned(
        self, output: Any, rows: Sequence[Ints], warnings: list[Notice], *, partial: bool
    ) -> list[Floats] | Outcome:
        gauges = self._scoring.record.gauges
        try:
            aligned = []
            for gauge, part, at in zip(gauges, split_output(gauges, output), rows, strict=True):
                stamped = self._on_own_index(part)
                aligned.append(gauge.align(stamped, at, partial=partial))
                if gauge.is_reordered and not gauge.is_labelled(stamped):
                    warnings.append(_unsorted(gauge))
            return aligned
        except MismatchError as error:
            return Outcome.failed("mismatch", str(error))
        except InputError as error:
            return Outcome.failed("invalid", str(error))
        except (TypeError, ValueError, OverflowError) as error:
            return Outcome.failed("invalid", f"The simulation is no series of numbers: {error}")

    def _on_own_index(self, part: Any) -> Any:
        """Give a bare array the stamps that its model declares."""
        index = self._index
        if not isinstance(index, pd.DatetimeIndex) or has_stamps(part):
            return part
        if np.shape(part) != index.shape or np.iscomplexobj(part):
            return part
        return pd.Series(part).set_axis(index)

    def _score(self, series: Sequence[Floats], values: Floats) -> Outcome:
        """`series` has each gauge's simulation, and then any that lies behind the scores."""
        simulated = series[: len(self._scoring.rows)]
        terms = self._scoring.terms(simulated, values[:, len(self._arguments.names) :])
        failures = {}
        for row in np.flatnonzero(~np.isfinite(terms).all(axis=1)).tolist():
            message = self._scoring.explain([each[:, row] for each in simulated], terms[row])
            failures[row] = Failure("invalid", message)
            terms[row] = np.nan
        if self._residuals is None:
            return Outcome(terms, failures)
        rows = enumerate(self._residuals(series))
        return Outcome(terms, failures, residuals={r: x for r, x in rows if r not in failures})


class BatchEvaluator(ModelEvaluator):
    """Runs a model's batch method, for the scored steps only."""

    def __init__(self, model: BatchModel, arguments: Arguments, scoring: Scoring) -> None:
        super().__init__(model, arguments, scoring)
        self._model = model
        gauges = scoring.record.gauges
        self._outputs = match_outputs(gauges, model.outputs)
        self._places = [model.index.get_indexer(gauge.observed.index) for gauge in gauges]
        wanted = [places[rows] for places, rows in zip(self._places, scoring.rows, strict=True)]
        self._steps = np.unique(np.concatenate(wanted))
        self._picks = [
            slice(None) if np.array_equal(each, self._steps) else self._steps.searchsorted(each)
            for each in wanted
        ]
        self.chunk = int(np.clip(_MOST_VALUES // len(self._steps), 8, _MOST_SETS))

    def terms(self, values: Floats) -> Outcome:
        try:
            return self._score(self._run_batch(values), values)
        except (Exception, SystemExit) as error:
            return Outcome.raised(error) if len(values) == 1 else self._one_by_one(values)

    def series(self, values: Floats) -> Outcome:
        columns = dict(zip(self._arguments.names, values.T.copy(), strict=False))
        try:
            output = self._model.simulate_batch(columns, np.arange(len(self._model.index)))
        except (Exception, SystemExit) as error:
            return Outcome.raised(error)
        pairs = zip(self._outputs, self._places, strict=True)
        parts = [np.where(places < 0, np.nan, output[name][places, 0]) for name, places in pairs]
        return Outcome(np.concatenate(parts)[None], {})

    def _run_batch(self, values: Floats) -> list[Floats]:
        columns = dict(zip(self._arguments.names, values.T.copy(), strict=False))
        output = self._model.simulate_batch(columns, self._steps)
        expected = (len(self._steps), len(values))
        for name in self._outputs:
            if np.shape(output[name]) != expected:
                raise InputError(f"simulate_batch must return (steps, sets), here {expected}.")
        return [output[name][pick] for name, pick in zip(self._outputs, self._picks, strict=True)]

    def _one_by_one(self, values: Floats) -> Outcome:
        """Find which sets of a batch raised, so that the others keep their results."""
        terms = np.empty((len(values), len(self._scoring.term_sizes())))
        failures, residuals = {}, {}
        for row in range(len(values)):
            outcome = self.terms(values[row : row + 1])
            terms[row] = outcome.terms[0]
            if outcome.failures:
                failures[row] = outcome.failures[0]
            if outcome.residuals:
                residuals[row] = outcome.residuals[0]
        return Outcome(terms, failures, residuals=residuals)


def _unsorted(gauge: Gauge) -> Notice:
    return Notice(
        f"The observed series {gauge.name!r} is not in the order of time, and the model's output "
        "has no time stamps, so the two were paired row by row as given. If the model runs "
        "forward in time, the result is wrong: sort the observations with sort_index(), or return "
        "a Series with a time index.",
        code="unsorted_observations",
        gauge=gauge.name,
    )
