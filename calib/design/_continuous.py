"""Flood frequency by continuous simulation."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib._api.glue import Glue
from calib._base import checks
from calib._base.errors import CalibError, InputError, ModelError
from calib._base.notices import Notice, as_notice, collected_warnings, held_back, warn
from calib._base.timeaxis import describe_step, step_of
from calib._base.types import Floats
from calib._problem.extras import extras_of, output_unit
from calib._problem.model import ModelLike
from calib._results.result import Result
from calib.design._arguments import ascending
from calib.design._parameter_sets import ParameterSets, calibrated_sets, given_sets
from calib.design._simulated_peaks import SimulatedPeaks
from calib.frequency import Fit, fit
from calib.frequency._comparison.estimates import Estimate, SimulatedCurve, SimulatedEstimate
from calib.frequency._estimation import bootstrap
from calib.frequency._fits.curve import RETURN_PERIODS

_MEANINGS = {
    "parameters": "spread of the parameter sets, which is no confidence interval",
    "bootstrap": "bootstrap interval, for the record's length alone",
    "both": "range from the parameter sets and the record's length",
}


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedFloods(SimulatedCurve):
    """The frequency of a model's floods, with `return_level`, `interval` and `table` as in a fit.

    The interval methods are "parameters" (the spread of the sets, and the default if there are
    several), "bootstrap" (the record's length, at the best set) and "both".

    Attributes:
        fit, peaks: The fit at the best parameters, and its peaks by water year.
    """

    fit: Fit
    peaks: "pd.Series[float]"
    warnings: list[Notice]
    _members: Sequence[Fit]
    _weights: Floats
    _facts: Mapping[str, str]
    _unit: str | None
    _is_daily: bool

    _interval_methods = tuple(_MEANINGS)

    def spread(self, return_periods: Iterable[float] = RETURN_PERIODS) -> pd.DataFrame:
        """Return the levels of each parameter set: a row per set, a column per return period."""
        periods = pd.Index(ascending(return_periods, "return_periods"), name="return_period")
        rows = [each.return_level(periods) for each in self._members or [self.fit]]
        return pd.DataFrame(rows, columns=periods).rename_axis("set")

    def estimate(
        self,
        return_periods: Iterable[float] = RETURN_PERIODS,
        *,
        method: str | None = None,
        level: float = 0.95,
    ) -> Estimate:
        """Return the `table` as an estimate, to set beside those of other methods."""
        if self._unit not in (None, "m3/s", "m³/s"):
            raise InputError(
                f"The simulated output is in {self._unit}, and estimates are in m³/s. "
                "Give the model its area, or choose a flow with output=."
            )
        notes = list(self.warnings)
        with collected_warnings(notes):
            periods = ascending(return_periods, "return_periods")
            table = self.table(periods, method=method, level=level)
        meaning = f"{100 * level:g} % {_MEANINGS[self._interval_method(method)]}"
        return SimulatedEstimate(
            "Continuous simulation",
            table,
            range_meaning=meaning,
            facts=self._facts,
            notes=notes,
            years=len(self.peaks),
            is_daily=self._is_daily,
        )

    def __repr__(self) -> str:
        return "\n".join(["SimulatedFloods", *(f"{k}: {v}" for k, v in self._facts.items())])

    def _interval_method(self, method: str | None) -> str:
        chosen = super()._interval_method(method or (None if self._members else "bootstrap"))
        if chosen != "bootstrap" and not self._members:
            raise InputError(
                "One parameter set has no spread. Use method='bootstrap', or a result with "
                "several sets: a Pareto set, a posterior or GLUE."
            )
        return chosen

    def _levels(self, chances: Floats) -> Floats:
        return np.asarray(self.fit.return_level(1 / chances))

    def _redrawn(
        self, chances: Floats, method: str, count: int, rng: np.random.Generator
    ) -> Floats:
        if method == "bootstrap":
            return _refitted(self.fit, chances, count, rng)
        edges = np.round(count * self._weights.cumsum() / self._weights.sum()).astype(int)
        times = np.diff(edges, prepend=0)
        if method == "parameters":
            return np.repeat([each.quantile(1 - chances) for each in self._members], times, axis=0)
        pairs = zip(self._members, times.tolist(), strict=True)
        return np.vstack([_refitted(each, chances, share, rng) for each, share in pairs])


def continuous_simulation(
    source: ModelLike | Result | Glue,
    *,
    model: ModelLike | None = None,
    parameters: "Mapping[str, float] | pd.Series[float] | pd.DataFrame | None" = None,
    output: str | None = None,
    members: int = 50,
    warmup_days: float = 365,
    year_start: int = 11,
    distribution: str = "gev",
    method: str = "lmom",
) -> SimulatedFloods:
    """Run a model over a long rain record, and fit its annual peaks.

    Args:
        source: A calibration's result, or a model.
        model: With a result: the same model, built on the long record. By default its own.
        parameters: With a model: one set, or a table of sets with the best in the first row.
        output: Which of the model's series, if that is not clear.
        members: The most sets to run of a result's Pareto set, posterior or GLUE sample.
    """
    sets, messages = _sets(source, model, parameters, output, members), list[Notice]()
    peaks = SimulatedPeaks(sets, output, checks.number(warmup_days, "warmup_days", 0), year_start)

    def fitted(values: dict[str, Any]) -> Fit:
        return fit(peaks.of(peaks.flow(values)), distribution, method)

    with collected_warnings(messages):
        flow = peaks.flow(sets.best)
        sample = peaks.of(flow)
        best = fit(sample, distribution, method)
        others = _each_fitted(sets.others, fitted)
    step = step_of(pd.DatetimeIndex(flow.index))
    facts = {
        "Simulated record": f"{len(sample)} years at a step of {describe_step(step)}",
        "Parameter sets": f"{len(others) or 1} ({sets.origin})",
        "Fit": f"{best.distribution} by {best.method}",
    }
    is_daily = step >= pd.Timedelta(days=1)
    messages += [*map(as_notice, extras_of(sets.model).warnings), *_remarks(sets, is_daily)]
    weights, unit = sets.weights[list(others)], output_unit(sets.model, flow.name)
    return SimulatedFloods(
        best, sample, messages, list(others.values()), weights, facts, unit, is_daily
    )


def _sets(
    source: Any, model: ModelLike | None, parameters: object, output: str | None, members: int
) -> ParameterSets:
    result = source.result if isinstance(source, Glue) else source
    if isinstance(result, Result):
        if parameters is not None:
            raise InputError("A result brings its own parameters. Leave out parameters.")
        return calibrated_sets(result, model, output, members)
    if model is not None:
        raise InputError("model goes with a calibration's result. Give a lone model first.")
    return given_sets(source, parameters)


def _each_fitted(
    sets: Sequence[dict[str, Any]], fitted: Callable[[dict[str, Any]], Fit]
) -> dict[int, Fit]:
    """Return the fits by their set's place, without those that fail."""
    fits, reasons = {}, []
    for place, values in enumerate(sets):
        try:
            with held_back():  # the best set has drawn the record's warnings
                fits[place] = fitted(values)
        except CalibError as error:
            reasons.append(str(error))
    if reasons:
        message = f"{len(reasons)} of {len(sets)} parameter sets gave no floods"
        if 2 * len(reasons) >= len(sets):
            raise ModelError(f"{message}, so the rest would mislead. The first: {reasons[0]}")
        warn(
            f"{message} and are left out. The first: {reasons[0]}",
            code="failed_parameter_sets",
            failed=len(reasons),
            count=len(sets),
        )
    return fits


def _refitted(fitted: Fit, chances: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Return the levels of fits to records drawn from this one. Those that fail are absent."""
    estimator, levels = fitted._estimator, []
    for _, batch in bootstrap.refits(estimator, fitted._coefficients, fitted._working, count, rng):
        refits = (Fit(estimator, fitted._sample, row, fitted._clock) for row in batch)
        levels += [each.quantile(1 - chances) for each in refits]
    return np.reshape(levels, (-1, len(chances)))


def _remarks(sets: ParameterSets, is_daily: bool) -> Iterator[Notice]:
    if sets.are_defaults:
        yield Notice(
            "The model ran with its default parameters, not with calibrated ones.",
            code="default_parameters",
        )
    if is_daily:
        yield Notice(
            "These are floods of daily means. The peaks within the day are higher.",
            code="daily_peaks",
        )
