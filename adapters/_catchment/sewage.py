"""Dry-weather flow: a given one, or that of inhabitants with a daily profile."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd

from calib import InputError
from calib.events import DryWeather
from calib.plugin import checked_number

from .._shared.forcing import Rain, is_series, on_rain_axis
from .._shared.types import Floats

_HOURS = 24
_LITRES_PER_DAY_IN_M3_PER_SECOND = 86_400_000


@runtime_checkable
class Pattern(Protocol):
    def on(self, index: pd.DatetimeIndex, /) -> "pd.Series[float]":
        """Return the flow in m³/s at these stamps."""


DryWeatherLike: TypeAlias = "pd.Series[float] | Pattern | Sequence[float] | float"


def varying_flow(given: DryWeatherLike, rain: Rain) -> Floats | None:
    """Return a Series or pattern at each step of the rain, and None for anything else."""
    if is_series(given):
        return on_rain_axis(given, rain, "The dry-weather flow")[0]
    if isinstance(given, list | tuple):
        if len(given) != _HOURS:
            raise InputError("dry_weather must hold 24 flows in m³/s, for each hour from 0:00 on.")
        hourly = tuple(checked_number(each, "each hour of dry_weather", 0) for each in given)
        given = DryWeather(hourly, hourly, minute=0)
    return varying_flow(given.on(rain.index), rain) if isinstance(given, Pattern) else None


def constant_flow(given: DryWeatherLike) -> float:
    if is_series(given) or isinstance(given, Pattern | list | tuple):
        return 0.0
    return checked_number(given, "dry_weather, in m³/s or as a Series or pattern,", 0)


def mean_sewage(values: Mapping[str, Any]) -> Any:
    """Return the inhabitants' mean flow in m³/s, for numbers or arrays of them."""
    return values["inhabitants"] * values["water_use"] / _LITRES_PER_DAY_IN_M3_PER_SECOND


def checked_profile(profile: Any, inhabitants: float | None) -> tuple[float, ...] | None:
    if profile is None:
        return None
    if inhabitants is None:
        raise InputError("profile spreads the inhabitants' water over the day. Give inhabitants.")
    if not isinstance(profile, Sequence | np.ndarray | pd.Series) or len(profile) != _HOURS:
        raise InputError("profile must hold 24 numbers, one for each hour from midnight on.")
    weights = tuple(checked_number(each, "each hour of profile", 0) for each in profile)
    if not any(weights):
        raise InputError("profile is 0 at every hour. For an even flow, leave it out.")
    return weights


class DayClock:
    """The time of day of each step, on the wall clock that people's water use follows.

    Attributes:
        slots: For each step, which of the record's times of day it starts at.
    """

    def __init__(self, rain: Rain) -> None:
        wall = rain.index.tz_localize(None)
        hours = np.asarray((wall - wall.normalize()) / pd.Timedelta(hours=1))
        self.slots, self._hours = pd.factorize(hours)
        self._length = rain.minutes / 60

    def by_slot(self, profile: Sequence[float]) -> Floats:
        """Return the profile's mean over a step, scaled so that a day's mean is 1."""
        used = np.r_[0, np.cumsum(profile)] * (_HOURS / sum(profile))
        days, hours = np.divmod([self._hours, self._hours + self._length], _HOURS)
        start, end = _HOURS * days + np.interp(hours, np.arange(_HOURS + 1), used)
        return np.asarray((end - start) / self._length)

    def factors(self, profile: Sequence[float]) -> Floats:
        """Return the same for each step of the record."""
        return self.by_slot(profile)[self.slots]
