"""The annual flood as the largest of the types' floods (TMPS)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.notices import Notice, collected_warnings, held_back, warn
from calib._base.types import Floats
from calib.frequency._fits.curve import RETURN_PERIODS, RedrawnCurve
from calib.frequency._fits.mixture import Factor, invert_product, product
from calib.frequency._flood_types.days import as_dates, as_days
from calib.frequency._flood_types.flood_events import listed, positions, require_columns
from calib.frequency._flood_types.flood_types import by_hand, labels
from calib.frequency._flood_types.type_tail import LEAST_FLOODS, TypeTail
from calib.frequency._samples.flow import Flow
from calib.frequency._samples.maxima import maxima_table
from calib.frequency._samples.periods import as_periods, warn_if_far
from calib.frequency._samples.values import as_numbers, like

_TIMES_MEAN = 3
_SHORT_RECORD = 30  # years
_SURPRISE = 0.05  # a chance so small, of a flood that did occur, speaks against the curve
_FORMULAS = ("poisson", "one_a_year")
_METHODS = ("lmom", "mle")


class TypeMixture(RedrawnCurve):
    """F = Π exp(−λ(1 − G)) over the flood types. `calib.frequency.fit_types` makes it.

    Attributes:
        warnings: Those that the fit gave.
    """

    def __init__(
        self,
        tails: Mapping[str, TypeTail],
        events: pd.DataFrame,
        days: "pd.Series[float]",
        annual: pd.DataFrame,
        warnings: Sequence[Notice] = (),
    ) -> None:
        self._tails, self._events, self._days, self._annual = dict(tails), events, days, annual
        self.warnings = tuple(warnings)

    @property
    def years(self) -> float:
        """The length of the record without its gaps."""
        return next(iter(self._tails.values())).years

    @property
    def curves(self) -> dict[str, "TypeMixture"]:
        """Each type's own annual curve. Its level is 0 where a year so rare has no such event."""
        events, no_maxima = self._events, self._annual.iloc[:0]
        return {
            name: TypeMixture({name: tail}, events[events["type"] == name], self._days, no_maxima)
            for name, tail in self._tails.items()
        }

    @property
    def types(self) -> pd.DataFrame:
        """A row per type: its `events`, and the `floods` above its `threshold` with their fit."""
        rows = [
            {
                "events": len(tail.peaks),
                "threshold": tail.threshold,
                "floods": len(tail.excesses),
                "rate": len(tail.excesses) / tail.years,
                **dict(zip(("scale", "shape", "method"), tail.estimate, strict=True)),
                "largest": tail.peaks[-1],
            }
            for tail in self._tails.values()
        ]
        return pd.DataFrame(rows, pd.Index(list(self._tails), name="type"))

    @property
    def facts(self) -> dict[str, float]:
        """What bears on the curve's quality, besides its interval."""
        types, annual = self.types, self._annual
        with held_back():
            ten_years = self.return_level(10)
        return {
            "years": self.years,
            "floods": int(types["floods"].sum()),
            "fewest_floods": int(types["floods"].min()),
            "largest_shape": float(types["shape"].max()),
            "typed_by_hand": int(by_hand(self._events).count())
            if "computed_type" in self._events
            else 0,
            "annual_maxima": len(annual),
            "maxima_missed": int(annual["is_missed"].sum()),
            "maxima_above_hq10": int((annual["peak"] > ten_years).sum()),
        }

    def shares(self, return_periods: ArrayLike = RETURN_PERIODS) -> pd.DataFrame:
        """Return each type's share in the floods above the level of each return period."""
        periods = as_periods(return_periods).ravel()
        levels = self.return_level(periods)
        rates = {name: np.abs(np.log(tail.factor()(levels))) for name, tail in self._tails.items()}
        table = pd.DataFrame(rates, pd.Index(periods, name="return_period"))
        return table.div(table.sum(axis=1), axis=0)

    def cdf(self, value: ArrayLike) -> Any:
        """Return the probability of an annual maximum no greater than this."""
        return like(product(self._factors(), as_numbers(value, "The value")))

    @np.errstate(divide="ignore")
    def return_period(self, level: ArrayLike) -> Any:
        """Return a level's return period in years. It is infinite beyond the support."""
        warn_if_far(periods := 1 / (1 - np.asarray(self.cdf(level))), self.years)
        return like(periods)

    def __repr__(self) -> str:
        parts = ", ".join(f"{len(tail.excesses)} {name}" for name, tail in self._tails.items())
        return f"<TypeMixture: {self.years:.0f} years, floods: {parts}>"

    @property
    def _supporting_years(self) -> float:
        return self.years

    def _factors(self) -> list[Factor]:
        return [tail.factor() for tail in self._tails.values()]

    def _levels(self, chances: Floats) -> Floats:
        return invert_product(self._factors(), chances, low=0.0, step=self._events["peak"].max())

    def _redrawn(
        self, chances: Floats, method: str, count: int, rng: np.random.Generator
    ) -> Floats:
        factors = [tail.redrawn_factor(count, rng) for tail in self._tails.values()]
        return invert_product(factors, chances, low=0.0, step=self._events["peak"].max())


def fit_types(
    events: pd.DataFrame,
    flow: "pd.Series[float]",
    *,
    method: str = "lmom",
    thresholds: float | Mapping[str, float] | None = None,
    formula: str = "poisson",
) -> TypeMixture:
    """Fit each type's peaks above its threshold, and combine the types into the annual curve.

    Args:
        events: With `peak_time`, `peak` and `type`, as `flood_types` returns.
        flow: The daily record in which they were sought. Its length gives the types' rates.
        method: "lmom" or "mle". Where one fails for a type, the other stands in.
        thresholds: One for all types, or a mapping for some. The default is three times the
            monthly mean flows, weighted by the type's events in each month.
        formula: "one_a_year" is Π [G(1 − F(u)) + F(u)], which is right only if each type has
            one event a year.
    """
    for kind, name, known in (("method", method, _METHODS), ("formula", formula, _FORMULAS)):
        if name not in known:
            raise unknown_name(kind, name, known)
    days = as_days(flow, "The flow")
    table, years = _checked(events, days), Flow(days).years
    limits = _thresholds(table, days, thresholds)
    _require_floods(table, limits)
    peaks = {name: np.sort(table.loc[table["type"] == name, "peak"]) for name in limits}
    tails = {
        name: TypeTail(peaks[name], limit, years, method, formula == "poisson")
        for name, limit in limits.items()
    }
    annual = _annual_maxima(table, days, max(limits.values()))
    messages: list[Notice] = []
    with collected_warnings(messages):
        for name, tail in tails.items():
            tail.warn_of_doubts(name)
        _warn_of_record(annual, years)
        _warn_if_too_low(tails, table["peak"].max(), years)
    return TypeMixture(tails, table, days, annual, messages)


def _checked(events: pd.DataFrame, days: "pd.Series[float]") -> pd.DataFrame:
    require_columns(events, "peak_time", "peak", "type")
    table = events.assign(
        type=labels(events["type"]), peak=as_numbers(events["peak"], "The column 'peak'")
    )
    if len(untyped := table.index[table["type"].isna()]):
        raise InputError(
            f"Events without a type: {listed(untyped)}. Leaving them out would understate the "
            "floods. Call flood_types, type them by hand, or set the flow to NaN where the "
            "weather is missing and separate the events again."
        )
    if (is_gap := days.isna().to_numpy()[positions(table, "peak_time", days, "the flow")]).any():
        raise InputError(
            f"Events peak in a gap of the flow: {listed(table.index[is_gap])}. Give the flow in "
            "which they were sought."
        )
    return table


def _thresholds(table: pd.DataFrame, days: "pd.Series[float]", given: Any) -> dict[str, float]:
    monthly = days.groupby(pd.DatetimeIndex(days.index).month).mean()
    usual = monthly[as_dates(table["peak_time"]).month].set_axis(table.index)
    limits: dict[Any, float] = (_TIMES_MEAN * usual.groupby(table["type"]).mean()).to_dict()
    if not isinstance(given, Mapping):
        given = {} if given is None else dict.fromkeys(limits, given)
    for name, limit in given.items():
        if name not in limits:
            raise unknown_name("type", name, limits)
        limits[name] = checks.number(limit, f"The threshold of {name}", 0)
    return limits


def _require_floods(table: pd.DataFrame, limits: Mapping[str, float]) -> None:
    if (count := (table["peak"] > table["type"].map(limits)).sum()) < LEAST_FLOODS:
        raise InputError(
            f"Too few floods: {count} of the {len(table)} events exceed their type's threshold, "
            f"and {LEAST_FLOODS} are needed. The largest peak is {table['peak'].max():g}. Lower "
            "thresholds=, or give a longer record."
        )
    largest, name = table.iloc[int(np.argmax(table["peak"]))][["peak", "type"]]
    if largest <= limits[name]:
        raise InputError(
            f"The threshold of {name}, {limits[name]:g}, is not below the record's largest flood "
            f"of {largest:g}, which is of that type. Rare levels would be too low. Lower it."
        )


def _annual_maxima(table: pd.DataFrame, days: "pd.Series[float]", limit: float) -> pd.DataFrame:
    """Return the record's maxima, and whether each is a flood that the events lack."""
    try:
        annual = maxima_table(days).query("used")
    except InputError:  # no year is whole, as at a gauge that ice stops every winter
        annual = maxima_table(days, max_missing=1).iloc[:0]
    peaks, times = as_dates(table["peak_time"]).to_numpy(), annual["time"].to_numpy()
    is_near = np.abs(times[:, None] - peaks) < np.timedelta64(7, "D")
    return annual.assign(is_missed=(annual["peak"] > limit) & ~np.asarray(is_near.any(axis=1)))


def _warn_if_too_low(tails: Mapping[str, TypeTail], largest: float, years: float) -> None:
    spared = float(product([tail.factor() for tail in tails.values()], np.array(largest)))
    if (chance := 1 - spared**years) < _SURPRISE:
        warn(
            f"The curve's rare levels may be too low: it gives the observed flood of {largest:.4g} "
            f"a chance of only {chance:.1%} in {years:.0f} years. Try higher thresholds=, and "
            "compare it with a fit of the annual maxima.",
            code="unlikely_flood",
            flood=largest,
            chance=chance,
            years=years,
        )


def _warn_of_record(annual: pd.DataFrame, years: float) -> None:
    if years < _SHORT_RECORD - 0.5:
        warn(
            f"The record is short: {years:.0f} years, where {_SHORT_RECORD} are advised.",
            code="short_record",
            years=years,
            advised=_SHORT_RECORD,
        )
    if annual.empty:
        warn(
            "No water year of the flow is whole. The curve holds only for the seasons observed.",
            code="no_whole_year",
        )
    if len(missed := annual.index[annual["is_missed"]]):
        warn(
            f"The events lack the largest flood of these water years: {listed(missed)}. The "
            "curve is too low without them. Add them, lower deviations= of flood_events, or cut "
            "the flow to the events' period.",
            code="missed_floods",
            years=missed,
        )
