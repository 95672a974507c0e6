"""The daily pattern that flow follows without rain."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.notices import held_back, warn
from calib._base.types import Bools, Floats, Ints
from calib.events._drift import drift
from calib.events._record import ROUNDING_MM, Rain, RainAndFlow, align

BaseFlow: TypeAlias = Literal["constant", "drifting"]
Recession: TypeAlias = Literal["fast", "slow"]

_DRY_DAY_MM = 0.1
_FALLBACK_QUANTILE = 0.1
_HOURS = np.arange(24.0)
_SATURDAY = 5
_WEEKDAY_OF_EPOCH = 3


@dataclass(frozen=True)
class DryWeather:
    """Dry-weather flow in m³/s for the 24 hours of a weekday and of a weekend day.

    Each value holds `minute` minutes past its hour, on the clock of `zone`, and the flow runs
    straight from one to the next. `dry_days` counts the days the values were taken from.
    """

    weekday: tuple[float, ...]
    weekend: tuple[float, ...]
    minute: float = 30.0
    zone: tzinfo | None = None
    dry_days: int = 0

    def __post_init__(self) -> None:
        for name in ("weekday", "weekend"):
            values = np.asarray(getattr(self, name), dtype=float)
            if values.shape != _HOURS.shape or not np.isfinite(values).all():
                raise InputError(f"{name} must hold 24 flows in m³/s, one for each hour.")
            object.__setattr__(self, name, tuple(values.tolist()))

    def on(self, index: pd.DatetimeIndex) -> "pd.Series[float]":
        """Return the flow in m³/s at the given stamps."""
        if not isinstance(index, pd.DatetimeIndex):
            raise InputError("A dry-weather pattern needs time stamps: give a DatetimeIndex.")
        local = index.tz_convert(self.zone) if self.zone and index.tz else index
        week = self.weekday * _SATURDAY + self.weekend * 2
        hours = _clock_minutes(local) / 60 + 24 * _WEEKDAY_OF_EPOCH - self.minute / 60
        values = np.interp(hours, np.arange(len(week)), week, period=len(week))
        return pd.Series(values, index=index, name="dry_weather")


def dry_weather(rain: Rain, flow: "pd.Series[float]") -> DryWeather:
    """Return the hourly medians of the flow on dry days, weekdays and weekends apart.

    A day counts if it and the day before have complete rain data and under 0.1 mm at every
    gauge. Without such days the pattern is the flow's 10 % quantile, with a warning.
    """
    return _estimate(align(rain, flow))


def dry_weather_curve(
    record: RainAndFlow,
    given: DryWeather | float | None,
    base_flow: BaseFlow = "constant",
    recession: Recession = "fast",
) -> Floats:
    """Return the dry-weather flow at every step, from the record unless it is given."""
    for name, value, kind in (
        ("base_flow", base_flow, BaseFlow),
        ("recession", recession, Recession),
    ):
        if value not in get_args(kind):
            raise unknown_name(name, value, get_args(kind))
    if base_flow == "constant" and (recession == "fast" or given is not None):
        return _repeating_curve(record, given)
    # The drift would distort the pattern, as when the dry weekends fall in a season of their own.
    with held_back():
        steady = record.flow - drift(record, _repeating_curve(record, given))
    curve = _repeating_curve(replace(record, flow=steady), given)
    offset = drift(record, curve)
    # Even a constant level needs this: slow inflow still runs on the pattern's dry days.
    moved = curve + (offset if base_flow == "drifting" else np.median(offset))
    return np.maximum(moved, np.minimum(curve, 0))


def _repeating_curve(record: RainAndFlow, given: DryWeather | float | None) -> Floats:
    if given is None:
        given = _estimate(record)
    if isinstance(given, DryWeather):
        return np.asarray(given.on(record.index), dtype=np.float64)
    if not checks.is_number(given):
        raise InputError(
            "dry_weather must be a constant in m³/s or a pattern from calib.events.dry_weather, "
            f"not a {type(given).__name__}."
        )
    return np.full(len(record.index), checks.number(given, "dry_weather", 0))


def _estimate(record: RainAndFlow) -> DryWeather:
    minutes = _clock_minutes(record.index)
    day = (minutes // 1440).astype(np.int64)
    counted = _on_dry_days(record, minutes, day - day.min()) & np.isfinite(record.flow)
    if not counted.any():
        return _without_dry_days(record)
    weekend = (day + _WEEKDAY_OF_EPOCH) % 7 >= _SATURDAY
    weekday_flow, weekend_flow = (
        _hourly_medians(record.flow[steps], minutes[steps])
        for steps in (_of_kind(counted, ~weekend, "weekday"), _of_kind(counted, weekend, "weekend"))
    )
    minute = float(np.mean(minutes % 60))
    dry_days = np.count_nonzero(np.bincount(day[counted] - day.min()))
    return DryWeather(weekday_flow, weekend_flow, minute, record.index.tz, int(dry_days))


def _on_dry_days(record: RainAndFlow, minutes: Floats, day: Ints) -> Bools:
    # A gap makes its day's sum NaN, and NaN is not dry.
    depth = np.max([np.bincount(day, weights=gauge) for gauge in record.gauges], axis=0)
    dry = depth < _DRY_DAY_MM - ROUNDING_MM
    dry[0] &= minutes[0] % 1440 < record.step_min
    dry[-1] &= minutes[-1] % 1440 + record.step_min >= 1440 - 1e-6
    return np.asarray((dry & np.r_[False, dry[:-1]])[day])


def _of_kind(counted: Bools, kind: Bools, name: str) -> Bools:
    steps = counted & kind
    if steps.any():
        return steps
    if kind.any():
        warn(
            f"No dry {name} follows a dry day, so weekdays and weekends share one dry-weather "
            "pattern. Use a longer record, or set dry_weather.",
            code="shared_dry_weather_pattern",
            lacking=name,
        )
    return counted


def _hourly_medians(flow: Floats, minutes: Floats) -> tuple[float, ...]:
    medians = pd.Series(flow).groupby((minutes // 60).astype(np.int64) % 24).median()
    return tuple(np.interp(_HOURS, medians.index, medians, period=24))


def _without_dry_days(record: RainAndFlow) -> DryWeather:
    level = float(np.nanquantile(record.flow, _FALLBACK_QUANTILE))
    warn(
        f"No dry days: no two days in a row have complete rain data, under {_DRY_DAY_MM} mm and "
        f"measured flow. The dry-weather flow is taken as the flow's 10 % quantile, {level:.3g} "
        "m³/s. Use a longer record, or set dry_weather.",
        code="no_dry_days",
        flow=level,
    )
    return DryWeather((level,) * 24, (level,) * 24)


def _clock_minutes(index: pd.DatetimeIndex) -> Floats:
    """Return the minutes since 1970 on the wall clock, which people's water use follows."""
    return np.asarray(
        (index.tz_localize(None).values - np.datetime64(0, "s")) / np.timedelta64(1, "m")
    )
