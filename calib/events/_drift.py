"""The slow drift of a sewer's base flow, read from the days that rain does not reach."""

import numpy as np
import pandas as pd

from calib._base.types import Floats
from calib.events._record import RainAndFlow

_SHOWER_MM = 1.0
_SETTLING_DAYS = 4
_WINDOW, _WET_WINDOW = "15D", "25D"
_LEAST_DAYS = 8  # the lowest of fewer may well lie on a recession
_LEAST_COVERAGE = 0.75


def drift(record: RainAndFlow, curve: Floats) -> Floats:
    """Return how far the base flow lies above the dry-weather curve, at every step."""
    steps = pd.DataFrame(
        {
            "excess": record.flow - curve,
            "rain": record.rain,
            "is_known": np.isfinite(record.flow),
            "has_rain": ~record.rain_missing,
            "position": np.arange(len(curve)),
        },
        index=record.index.tz_localize(None).normalize(),
    )
    days = steps.groupby(level=0).agg(
        {"excess": "mean", "rain": "sum", "is_known": "sum", "has_rain": "sum", "position": "mean"}
    )
    enough = _LEAST_COVERAGE * 1440 / record.step_min
    level = days["excess"].where(days["is_known"] >= enough)
    is_dry = (days["rain"] < _SHOWER_MM) & (days["has_rain"] >= enough)
    base = _base_levels(level, is_dry)
    if base.empty:
        return np.zeros(len(curve))
    return np.asarray(np.interp(steps["position"], days["position"][base.index], base))


def _base_levels(level: "pd.Series[float]", is_dry: "pd.Series[bool]") -> "pd.Series[float]":
    """Return the level on the days that show the base flow."""
    settled = level.where(is_dry.rolling(_SETTLING_DAYS + 1, min_periods=2).min() == 1)
    # The median passes over an odd day, and over the last of a recession.
    usual = settled.rolling(_WINDOW, center=True).median()
    # A wet season has no settled day. Its lowest days are the nearest that it comes to the base.
    least = level.rolling(_WET_WINDOW, center=True, min_periods=_LEAST_DAYS).min()
    lowest = level.where(is_dry & (level <= least))
    return usual.where(settled.notna()).fillna(lowest.where(usual.isna())).dropna()
