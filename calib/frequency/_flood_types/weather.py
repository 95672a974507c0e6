"""The rain and melt that fed each flood."""

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib._base.notices import warn
from calib.frequency._flood_types.days import as_days, span
from calib.frequency._flood_types.flood_events import positions

_COLDEST, _HOTTEST = -80, 50  # °C, as a day's mean
_WET = 1.0  # mm a day
_LEAD = 2  # days by which the rain may start before the flood


def daily_water(
    precipitation: "pd.Series[float]",
    temperature: "pd.Series[float] | None",
    melt: "pd.Series[float] | float | None",
    snow_threshold: float,
    melt_factor: float,
) -> pd.DataFrame:
    """Return `rain` and `melt` in mm for the common period. Both are NaN in any gap."""
    if temperature is None and melt is None:
        raise InputError("Give temperature, or a series as melt=. Without snow, give melt=0.")
    given = {"precipitation": as_days(precipitation, "The precipitation")}
    if temperature is not None:
        given["temperature"] = _celsius(temperature)
    if melt is not None:
        is_none = checks.is_number(melt) and not melt
        given["melt"] = given["precipitation"] * 0 if is_none else as_days(melt, "The melt")
    weather = _common(given)
    water = pd.DataFrame({"rain": weather["precipitation"]})
    if temperature is not None:
        from calib._hydrology.snow import degree_day

        water["rain"], water["melt"] = degree_day(
            weather["precipitation"].fillna(0).to_numpy(copy=True),
            weather["temperature"].interpolate(limit_direction="both").to_numpy(copy=True),
            checks.number(snow_threshold, "snow_threshold"),
            checks.positive(melt_factor, "melt_factor"),
        )
    if melt is not None:
        water["melt"] = weather["melt"]
    if (is_gap := weather.isna().any(axis=1)).any() and melt is None:
        warn(
            f"The weather lacks {is_gap.sum()} days, the first on {is_gap.idxmax():%Y-%m-%d}. Snow "
            "that fell then is missing from the later melt.",
            code="weather_gaps",
            missing=is_gap.sum(),
            first=is_gap.idxmax(),
        )
    water.loc[is_gap] = np.nan
    return water


def event_water(events: pd.DataFrame, water: pd.DataFrame) -> pd.DataFrame:
    """Sum from the rain's start to the day before the end. No day counts for two events."""
    starts, ends = (
        positions(events, key, water["rain"], "the weather") for key in ("start", "end")
    )
    amounts, sums, taken = water.to_numpy(), np.empty((len(events), 2)), 0
    for row in starts.argsort():
        first, earliest = starts[row], max(starts[row] - _LEAD, taken)
        while first > earliest and amounts[first - 1 : first + 1, 0].min() >= _WET:
            first -= 1
        sums[row], taken = amounts[first : ends[row]].sum(axis=0), ends[row]
    return pd.DataFrame(sums, events.index, water.columns)


def _celsius(temperature: "pd.Series[float]") -> "pd.Series[float]":
    days = as_days(temperature, "The temperature", least=_COLDEST)
    if days.max() > _HOTTEST:
        raise InputError(f"The temperature reaches {days.max():g}. Give daily means in °C.")
    return days


def _common(given: dict[str, "pd.Series[float]"]) -> pd.DataFrame:
    weather = pd.concat(given, axis=1, join="inner")
    if weather.dropna().empty:
        periods = ", ".join(f"the {name} from {span(days)}" for name, days in given.items())
        raise InputError(f"The series share no day. They run: {periods}. Check their dates.")
    return weather
