"""The comparison of methods for one site's floods."""

import copy
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.limits import MOST_REFITS
from calib._base.notices import Notice, about, as_notice
from calib.frequency._comparison.analysis import Analysis
from calib.frequency._comparison.curve_estimate import (
    CurveEstimate,
    CurveRequest,
    curve_estimate,
)
from calib.frequency._comparison.estimates import (
    PEAKS,
    Estimate,
    SideBySide,
    SimulatedCurve,
    SimulatedEstimate,
    absent,
    attempt,
    flood_name,
)
from calib.frequency._comparison.joint_floods import joint_floods
from calib.frequency._comparison.judgement import choice_table, grade_table
from calib.frequency._copulas.fit import JointFit
from calib.frequency._fits.curve import LEAST_REFITS, FloodCurve
from calib.frequency._fits.fit import Fit
from calib.frequency._regions.section import LongitudinalSection
from calib.frequency._regions.site_curve import RegionalModel
from calib.frequency._samples.periods import EventClock, as_periods
from calib.frequency._samples.values import confidence

COMPARED_PERIODS = (5, 20, 100, 1000)
DESIGN_UNIT = "m³/s"  # that of calib.design
_FIGURES = ["years", "floods", "spread", "leave_one_out_error"]
_USUAL_PERIOD = 100


class MethodComparison(SideBySide):
    """Every method's floods, and the hydrologist's judgement. `compare_methods` makes it.

    Attributes:
        grades: `grade` and `reason` by method. Empty until `judged`.
        chosen: `low`, `high` and `reason` by return period. Empty until `judged`.
        judged_by: Who graded and chose.
    """

    def __init__(
        self,
        estimates: Sequence[Estimate],
        request: CurveRequest,
        unit: str,
        tolerance: float,
        peak_factor: float | None,
    ) -> None:
        if not (isinstance(unit, str) and unit.strip()):
            raise InputError("Give the unit of the curves' flows, such as unit='m3/s'.")
        self._raised = {each.name for each in estimates if peak_factor and each.peaks == "daily"}
        self._peak_factor = peak_factor
        if peak_factor is not None:
            factor = checks.number(peak_factor, "peak_factor", 1)
            estimates = [_as_instantaneous(each, factor) for each in estimates]
        super().__init__(estimates, tolerance=tolerance, unit=unit)
        self._request = request
        self.grades, self.chosen, self.judged_by = grade_table({}, ()), choice_table({}, ()), ""

    def quality(self, return_period: float | None = None) -> pd.DataFrame:
        """Return a row per method, with its level and range and what bears on their quality.

        The default is the return period nearest to 100 years.
        """
        period = self._main_period if return_period is None else return_period
        if period not in self._request.periods:
            raise unknown_name("return period", period, map("{:g}".format, self._request.periods))
        names = pd.Index([each.name for each in self.estimates], name="method")
        rows = [each.levels.reindex([period]) for each in self.estimates]
        table = pd.concat(rows).set_axis(names)
        table["width"] = (table["high"] - table["low"]) / table["level"]
        table["to_median"] = table["level"] / table["level"].dropna().median()
        figures = list(map(_figures, self.estimates))
        table = table.join(pd.DataFrame(figures, names, _FIGURES, dtype=float))
        return table.assign(peaks=pd.Series([each.peaks for each in self.estimates], names, object))

    def judged(
        self,
        *,
        grades: Mapping[str, tuple[str | float, str]] | None = None,
        chosen: Mapping[float, tuple[float, float, str]] | None = None,
        by: str = "",
    ) -> Self:
        """Return the comparison with your judgement on record. It changes no number.

        Args:
            grades: `(grade, reason)` by method, on any scale.
            chosen: `(low, high, reason)` by return period.
        """
        other = copy.copy(self)
        if grades is not None:
            other.grades = grade_table(grades, [each.name for each in self.estimates])
        if chosen is not None:
            other.chosen = choice_table(chosen, self._request.periods)
        other.judged_by = str(by or self.judged_by)
        return other

    def report(
        self, path: str | os.PathLike[str], *, title: str = "", copula: JointFit | None = None
    ) -> Path:
        """Write one self-contained HTML file, and return its path.

        Args:
            copula: A joint fit of peaks and volumes, in this order, for a section of its own.
        """
        from calib.report._floods.comparison import write_comparison_report

        joint = None if copula is None else joint_floods(copula, self._request)
        return write_comparison_report(self, path, title, joint=joint)

    def __repr__(self) -> str:
        table = self.levels.T.rename(columns=flood_name).rename_axis(columns=self.unit)
        lines = [table.to_string(na_rep="-"), self.verdict, self._choice()]
        return "\n".join([*lines, *self._remarks()])

    @property
    def _main_period(self) -> float:
        return min(self._request.periods, key=lambda each: abs(np.log(each / _USUAL_PERIOD)))

    def _kind(self, estimate: Estimate) -> str:
        """Return what kind of peak a method gives, for a table."""
        if estimate.name in self._raised:
            return f"daily × {self._peak_factor:g}"
        return estimate.peaks or "not stated"

    def _choice(self) -> str:
        """Return the chosen ranges in a sentence."""
        if self.chosen.empty:
            return "No range has been chosen: that is the hydrologist's part."
        ranges = ", ".join(
            f"{flood_name(period)} = {low:g}" + (f" to {high:g}" if high > low else "")
            for period, low, high, _ in self.chosen.itertuples()
        )
        return f"Chosen by {self.judged_by or 'the hydrologist'}, in {self.unit}: {ranges}."

    def _remarks(self) -> Iterator[Notice]:
        """Yield each text once, after the methods that it concerns."""
        yield from self._kinds_of_peaks()
        concerned: dict[Notice, list[str]] = {}
        for each in self.estimates:
            for note in each._remarks:
                concerned.setdefault(note, []).append(each.name)
        yield from (about(", ".join(names), note) for note, names in concerned.items())
        yield from self._unsupported_choices()

    def _kinds_of_peaks(self) -> Iterator[Notice]:
        present = [each for each in self.estimates if not each.missing]
        kinds = pd.Series(
            {each.name: PEAKS.get(each.peaks or "", "not stated") for each in present}
        )
        if kinds.nunique() > 1:
            groups = (f"{kind}: {', '.join(part.index)}" for kind, part in kinds.groupby(kinds))
            is_known = all(each.peaks for each in present)
            fix = "Give peak_factor to raise daily means" if is_known else "State them with peaks"
            verb = "differ" if is_known else "may differ"
            yield Notice(
                f"The kinds of peak {verb} ({'; '.join(groups)}). {fix}.", code="unlike_peaks"
            )
        elif len(present) > 1 and present[0].peaks is None:
            yield Notice(
                "Are these daily means or instantaneous peaks? State it with peaks.",
                code="unstated_peaks",
            )
        if self._peak_factor and not self._raised:
            yield Notice(
                "peak_factor is not used, since no method is known to give daily means.",
                code="unused_peak_factor",
                factor=self._peak_factor,
            )

    def _unsupported_choices(self) -> Iterator[Notice]:
        for period, low, high, _ in self.chosen.itertuples():
            found = self.quality(period)[["level", "low", "high"]]
            if not ((found.min(axis=1) <= high) & (found.max(axis=1) >= low)).any():
                yield Notice(
                    f"The chosen {flood_name(period)} lies outside the range of every method.",
                    code="unsupported_choice",
                    return_period=period,
                    low=low,
                    high=high,
                )


def compare_methods(
    methods: Mapping[str, Any],
    *,
    unit: str,
    return_periods: ArrayLike = COMPARED_PERIODS,
    peaks: str | Mapping[str, str] | None = None,
    peak_factor: float | None = None,
    tolerance: float = 1.5,
    level: float = 0.95,
    refits: int = 1000,
    seed: int = 0,
) -> MethodComparison:
    """Set the floods of several methods side by side, by annual return period.

    Args:
        methods: By name: a fit, an analysis, any curve, an estimate of `calib.design`, or a
            function without arguments that returns one. If a function fails, the comparison
            says why that method is missing. Its warnings become the method's notes.
        unit: That of the fits and curves. An analysis or estimate in another is converted, and
            an estimate without one is in m³/s.
        peaks: "daily" or "instantaneous", for the fits and curves that do not know it
            themselves. A mapping by name states it for any method.
        peak_factor: Instantaneous peak over daily mean. It raises the methods of daily means.
        tolerance: The methods disagree where the highest is over so many times the lowest.
        level, refits, seed: Of the intervals.
    """
    if not (isinstance(methods, Mapping) and methods and all(isinstance(n, str) for n in methods)):
        raise InputError("Give the methods by name, as in {'Annual maxima': fit, 'Seasons': …}.")
    for name, method in methods.items():
        if not (isinstance(method, Analysis | Fit | FloodCurve | Estimate) or callable(method)):
            raise _no_method(repr(name), method)
    if isinstance(peaks, Mapping) and (unknown := [name for name in peaks if name not in methods]):
        raise unknown_name("method", unknown[0], methods)
    if not isinstance(peaks, Mapping) and peaks not in (None, *PEAKS):
        raise unknown_name("kind of peaks:", peaks, PEAKS)
    request = as_request(return_periods, level, refits, seed)
    found = [attempt(name, partial(estimate_of, each, request)) for name, each in methods.items()]
    stated = [_with_peaks(each, peaks) for each in found]
    return MethodComparison(stated, request, unit, tolerance, peak_factor)


def as_request(return_periods: ArrayLike, level: float, refits: int, seed: int) -> CurveRequest:
    periods = np.unique(as_periods(return_periods))
    EventClock().chance(periods)  # refuses those that no year can have
    if not len(periods):
        raise InputError("return_periods is empty. Give at least one, such as [100].")
    count = checks.whole_number(refits, "refits", LEAST_REFITS, MOST_REFITS)
    return CurveRequest(
        periods.tolist(), confidence(level), count, checks.whole_number(seed, "seed", 0)
    )


def estimate_of(method: Any, request: CurveRequest) -> Estimate:
    """Return the wanted return periods of anything that `compare_methods` takes."""
    source = method() if callable(method) else method
    if isinstance(source, SimulatedCurve):
        source = source.estimate(request.periods, level=request.level)
    if isinstance(source, Analysis | Fit | FloodCurve):
        return curve_estimate(source, request)
    if not isinstance(source, Estimate):
        raise _no_method("What the function returns", source)
    levels = source.levels[source.levels.index.isin(request.periods)]
    if levels.empty and not source.missing:
        return absent("", f"It gives only {', '.join(map(flood_name, source.levels.index))}.")
    is_daily = isinstance(source, SimulatedEstimate) and source.is_daily
    peaks = source.peaks or ("daily" if is_daily else None)
    return replace(source, levels=levels, unit=source.unit or DESIGN_UNIT, peaks=peaks)


def _no_method(what: str, given: object) -> InputError:
    is_regional = isinstance(given, RegionalModel | LongitudinalSection)
    hint = " Give its .curve(site)." if is_regional else ""
    return InputError(f"{what} is a {type(given).__name__}, and no fit, curve or estimate.{hint}")


def _with_peaks(estimate: Estimate, peaks: str | Mapping[str, str] | None) -> Estimate:
    if isinstance(peaks, Mapping):
        return replace(estimate, peaks=peaks.get(estimate.name, estimate.peaks))
    is_curve = isinstance(estimate, CurveEstimate)
    return replace(estimate, peaks=estimate.peaks or peaks) if is_curve else estimate


def _figures(estimate: Estimate) -> Mapping[str, float]:
    if isinstance(estimate, CurveEstimate):
        return estimate.figures
    if isinstance(estimate, SimulatedEstimate):
        return {"years": estimate.years, "floods": estimate.years}
    return {}


def _as_instantaneous(estimate: Estimate, factor: float) -> Estimate:
    if estimate.missing or estimate.peaks != "daily":
        return estimate
    fact = f"{factor:g}, by which the comparison multiplies the daily means"
    note = Notice(
        f"The daily means are raised by the given peak factor of {factor:g}, taken as exact.",
        code="raised_peaks",
        factor=factor,
    )
    # The warning that daily peaks are too low holds no longer.
    notes = [*(each for each in estimate.notes if as_notice(each).code != "daily_peaks"), note]
    return estimate._scaled(factor, {"Peak factor": fact}, peaks="instantaneous", notes=notes)
