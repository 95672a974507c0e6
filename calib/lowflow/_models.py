"""The four models of a station: annual minima, and peaks of flow, duration and deficit."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base.errors import InputError
from calib._base.notices import Notice, about, held_back, warn
from calib._base.types import Floats
from calib.frequency import Fit
from calib.frequency._fits.fitting import cautions
from calib.frequency._samples.values import as_numbers, like
from calib.lowflow._choice import Choice, choose
from calib.lowflow._curve import LowFlowCurve
from calib.lowflow._ratings import rate_fit, rate_interval
from calib.lowflow._sample import LowFlowSample, is_step
from calib.lowflow._settings import VARIANTS, Settings
from calib.lowflow._thresholds import LEAST_EVENTS, suggest_threshold

TITLES = {
    "minima": "Annual minima",
    "flow": "Flow of droughts",
    "duration": "Duration of droughts",
    "deficit": "Deficit of droughts",
}
UNITS = {"minima": "m³/s", "flow": "m³/s", "duration": "d", "deficit": "m³"}
# The analysis says these once for all models, or in its own terms.
_SAID_ELSEWHERE = ("short_record", "extrapolated_periods", "negative_level")


@dataclass(frozen=True, eq=False)
class Model:
    """One fitted model. If its variant is not stationary, all figures are those of `year`.

    Attributes:
        variant, reason, variants: The chosen variant, why, and the tests of all.
        levels: `level`, `low`, `high` and the `interval`'s method, by return period.
        rival, rival_levels: A variant that the tests do not rule out, and its levels.
        fit: That of the values above zero, or None if they are too few.
        threshold, threshold_reason: The GPD's threshold u, and where it comes from.
        break_year: The first year after the step of a step variant.
        dry_rate: The share of dry years p₀, or the dry events a year.
        ratings: Of the fit's `left`, `middle` and `right` part, and of the `interval`.
    """

    variant: str
    reason: str
    variants: pd.DataFrame = field(repr=False)
    levels: pd.DataFrame = field(repr=False)
    rival: str | None
    rival_levels: pd.DataFrame | None = field(repr=False)
    fit: Fit | None
    threshold: float | None
    threshold_reason: str
    break_year: int | None
    year: int
    dry_rate: float
    ratings: dict[str, str]
    _curve: LowFlowCurve = field(repr=False)

    def return_level(self, return_period: ArrayLike) -> Any:
        """Return the level, or NaN if it is too frequent to pass the threshold."""
        periods = as_numbers(return_period, "The return period")
        if (periods <= (least := 1 if self.threshold is None else 0)).any():
            raise InputError(f"A return period must be above {least}, not {periods.min():g}.")
        return like(np.vectorize(self._curve.level, otypes=[float])(periods))

    def return_period(self, level: ArrayLike) -> Any:
        """Return the years: NaN short of the threshold, and infinite beyond the fit's bound."""
        values = as_numbers(level, "The level")
        if (values < 0).any():
            raise InputError("A flow, a duration or a deficit cannot be negative.")
        return like(self._curve.periods(values.ravel()).reshape(values.shape))

    def _probabilities(self) -> Floats:
        return _probabilities(self._curve, self.variant, self.break_year)


def minima_sample(minima: "pd.Series[float]", latest: int, distribution: str) -> LowFlowSample:
    wet = minima[minima > 0]
    dry = len(minima) - len(wet)
    return LowFlowSample(
        np.asarray(wet), np.asarray(wet.index), dry, len(minima), latest, distribution
    )


def minima_model(minima: "pd.Series[float]", latest: int, settings: Settings) -> Model:
    return _model("minima", minima_sample(minima, latest, settings.distribution), "", settings)


def peak_model(
    name: str, peaks: "pd.Series[float]", span: float, latest: int, settings: Settings
) -> Model:
    """Fit the events beyond a threshold. `peaks` are indexed by low-flow year."""
    sign, tail = (-1, "lower") if name == "flow" else (1, "upper")
    wet, dry = peaks[peaks > 0], int((peaks == 0).sum()) if name == "flow" else 0
    threshold, reason = settings.peak_thresholds.get(name), "set by the user"
    if threshold is None:
        try:
            found, reason = suggest_threshold(sign * np.asarray(wet), span)
        except InputError:
            if not dry:
                raise
            found, reason = 0, "only dry events count, as the others are too few"
        threshold = sign * found
    beyond = wet[sign * wet > sign * threshold]
    values, years = np.asarray(beyond, dtype=float), np.asarray(beyond.index)
    if len(values) < LEAST_EVENTS and not dry:
        extreme = f" The most extreme is {sign * (sign * wet).max():g}." if len(wet) else ""
        raise InputError(
            f"Too few events lie beyond the threshold {threshold:g} {UNITS[name]}: {len(values)}, "
            f"and {LEAST_EVENTS} are needed.{extreme} Choose a threshold that takes in more."
        )
    sample = LowFlowSample(values, years, dry, span, latest, "gpd", tail, float(threshold))
    return _model(name, sample, reason, settings)


def _model(name: str, sample: LowFlowSample, threshold_reason: str, settings: Settings) -> Model:
    with held_back() as messages:
        choice = _choice(name, sample, settings)
        curve = _curve(sample, choice, choice.variant)
        levels = curve.table(settings)
        messages += _cautions(curve, choice, levels)
    for message in messages:
        if message.code not in _SAID_ELSEWHERE:
            warn(about(TITLES[name], message))
    with held_back():
        rival_levels = (
            _curve(sample, choice, choice.rival).table(settings) if choice.rival else None
        )
    ratings = (
        rate_fit(_probabilities(curve, choice.variant, choice.break_year)) if curve.fit else {}
    )
    return Model(
        variant=choice.variant,
        reason=choice.reason,
        variants=choice.table,
        levels=levels,
        rival=choice.rival,
        rival_levels=rival_levels,
        fit=curve.fit,
        threshold=sample.threshold,
        threshold_reason=threshold_reason,
        break_year=choice.break_year if is_step(choice.variant) else None,
        year=sample.latest,
        dry_rate=curve.dry_rate,
        ratings=ratings | rate_interval(levels),
        _curve=curve,
    )


def _choice(name: str, sample: LowFlowSample, settings: Settings) -> Choice:
    if (count := len(sample.values)) < LEAST_EVENTS and sample.dry:
        reason = f"{sample.dry} values are zero, and the other {count} are too few for a fit."
        return Choice("stat", f"{reason} Only the levels that are zero can be given.")
    return choose(sample, VARIANTS[name], settings.variants.get(name), settings)


def _curve(sample: LowFlowSample, choice: Choice, variant: str) -> LowFlowCurve:
    return LowFlowCurve(sample, choice.fits.get(variant), sample.at(variant, choice.break_year))


def _probabilities(curve: LowFlowCurve, variant: str, break_year: int | None) -> Floats:
    """Return each value's place in the distribution of its own year."""
    sample = curve.sample
    assert curve.fit is not None
    return np.asarray(curve.fit.cdf(sample.values, at=sample.at(variant, break_year, sample.years)))


def _cautions(curve: LowFlowCurve, choice: Choice, levels: pd.DataFrame) -> list[Notice]:
    if curve.fit is None:
        return [
            Notice(choice.reason, code="no_fit", dry=curve.sample.dry, wet=len(curve.sample.values))
        ]
    found = cautions(curve.fit)
    if curve.fit.method != "mle":
        found.append(
            Notice(choice.reason, code="other_fit_method", wanted="mle", used=curve.fit.method)
        )
    if levels["level"].isna().any():
        found.append(
            Notice(
                "Events beyond the threshold are too rare for the shortest return periods.",
                code="rare_events",
                rate=curve.fit.rate,
            )
        )
    if ((levels["level"] == 0) & (1 / levels.index.to_numpy() > curve.dry_rate)).any():
        found.append(
            Notice(
                "The fit falls below zero at long return periods, so those levels are 0.",
                code="levels_set_to_zero",
            )
        )
    if curve.dry_rate and choice.variant != "stat":
        found.append(
            Notice(
                "The variant changes the flows above zero, but not how often the bed is dry.",
                code="constant_dry_share",
                variant=choice.variant,
                dry_rate=curve.dry_rate,
            )
        )
    return found
