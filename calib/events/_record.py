"""Rain and flow, checked and brought onto one regular time axis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd

from calib._base.errors import InputError, within
from calib._base.labels import time_indexed
from calib._base.notices import warn
from calib._base.timeaxis import on_regular_grid, require_comparable
from calib._base.types import Bools, Floats

Rain: TypeAlias = "pd.Series[float] | pd.DataFrame | Mapping[str, pd.Series[float]]"

# Depths are sums of decimal fractions: fifty tips of 0.1 mm must count as 5 mm.
ROUNDING_MM = 1e-6
_LEAST_CATCH = 1 / 3
_FEW_SHOWERS_MM = 30  # these may well miss a sound gauge


@dataclass(frozen=True, eq=False)
class RainAndFlow:
    """Rain in mm per step (a row per gauge) and flow in m³/s. Gaps are NaN."""

    index: pd.DatetimeIndex
    gauges: Floats
    flow: Floats

    @cached_property
    def step_min(self) -> float:
        # The median, because days in a zone with summer time are not all equally long.
        return float(self.index[:8].to_series().diff().median() / pd.Timedelta(minutes=1))

    @cached_property
    def rain(self) -> Floats:
        """The mean of the gauges that report, and 0 where none does."""
        reporting = np.maximum(np.isfinite(self.gauges).sum(axis=0), 1)
        return np.asarray(np.nansum(self.gauges, axis=0) / reporting)

    @cached_property
    def rain_missing(self) -> Bools:
        return np.asarray(np.isnan(self.gauges).any(axis=0))

    def steps(self, minutes: float) -> int:
        """Return the nearest whole number of steps, from one to as many as an index can hold."""
        return max(1, round(min(minutes / self.step_min, 2**31)))


def align(rain: Rain, flow: "pd.Series[float]") -> RainAndFlow:
    """Return the record over the time that the rain gauges cover."""
    gauges = {name: _checked_gauge(series, name) for name, series in _named_gauges(rain).items()}
    flow = on_regular_grid(flow, "the flow")
    for name, gauge in gauges.items():
        if not gauge.index.equals(flow.index):  # the usual case needs no costly comparison
            require_comparable(_axis(gauge), _axis(flow), (name, "the flow"))
    index = _common_axis(list(gauges.values()))
    record = RainAndFlow(
        index,
        np.array([gauge.reindex(index).to_numpy() for gauge in gauges.values()]),
        np.asarray(flow.reindex(index), dtype=np.float64),
    )
    if np.isnan(record.flow).all():
        raise InputError("The flow has no value while rain is recorded. Check the dates of both.")
    warn_of_low_gauges(list(gauges), record.gauges)
    return record


def warn_of_low_gauges(names: Sequence[str], gauges: Floats) -> None:
    """Warn of a gauge that catches far less than the wettest, as a blocked one does."""
    if len(gauges) < 2:
        return
    totals = gauges[:, np.isfinite(gauges).all(axis=0)].sum(axis=1)
    if totals.max() > _FEW_SHOWERS_MM and totals.min() < _LEAST_CATCH * totals.max():
        warn(
            f"The {names[totals.argmin()]} has {totals.min():.4g} mm while the "
            f"{names[totals.argmax()]} has {totals.max():.4g} mm. If it was blocked or off, it "
            "lowers the mean rain: mark that time as a gap, or leave the gauge out.",
            code="low_rain_gauge",
            gauge=names[totals.argmin()],
            depth=totals.min(),
            wettest_gauge=names[totals.argmax()],
            wettest_depth=totals.max(),
        )


def _named_gauges(rain: Rain) -> dict[str, object]:
    with within("The rain"):
        rain = time_indexed(rain)
    if not isinstance(rain, pd.DataFrame | Mapping):
        return {"the rain": rain}
    gauges: dict[str, object] = {f"rain gauge {name!r}": series for name, series in rain.items()}
    if not gauges:
        raise InputError("The rain has no gauge. Give a Series, or a column per gauge.")
    if isinstance(rain, pd.DataFrame) and rain.columns.has_duplicates:
        raise InputError("Two rain gauges have the same name. Give each column its own.")
    return gauges


def _checked_gauge(series: object, name: str) -> "pd.Series[float]":
    gauge = on_regular_grid(series, name)
    if gauge.isna().all():
        raise InputError(f"There is no value in {name}. Check the column, or leave it out.")
    if gauge.min() < 0:
        raise InputError(
            f"A depth cannot be negative, but {name} is {gauge.min():g} at {gauge.idxmin()}. "
            "Use NaN for a gap."
        )
    return gauge


def _common_axis(gauges: "list[pd.Series[float]]") -> pd.DatetimeIndex:
    index = _axis(gauges[0])
    if all(index.equals(gauge.index) for gauge in gauges):
        return index
    for gauge in gauges[1:]:
        index = index.union(_axis(gauge).tz_convert(index.tz) if index.tz else _axis(gauge))
    return _axis(on_regular_grid(pd.Series(0.0, index), "the rain"))


def _axis(series: "pd.Series[float]") -> pd.DatetimeIndex:
    return pd.DatetimeIndex(series.index)
