"""Notices when the clocks of a rain gauge and a flow meter disagree."""

import numpy as np
import pandas as pd

from calib._base.notices import warn
from calib._base.timeaxis import describe_step, step_of
from calib._base.types import Bools, Floats, Ints
from calib.series._source.steps import in_ticks, ticks

# Daylight saving time shifts only a part of the year, so each stretch is judged alone.
_STRETCH = pd.Timedelta(days=30)
_FEWEST_STEPS = 1000
_FARTHEST = pd.Timedelta(hours=13)  # as far as a time zone can be from UTC
_FEWEST_LAGS = 3
_FEWEST_WET_STEPS = 20
_LEAST_CORRELATION = 0.2
_LEAST_STANDARD_ERRORS = 6
_LEAST_CONTRAST = 1.75


def warn_if_flow_leads_rain(rain: "pd.Series[float]", flow: "pd.Series[float]") -> None:
    """Warn if the flow rises before the rain that causes it. Both are sorted, on one step."""
    found = find_lead(rain, flow)
    if found is not None:
        lead, start, end = found
        warn(
            f"Flow leads rain by about {describe_step(lead)}, most clearly between "
            f"{start:%Y-%m-%d} and {end:%Y-%m-%d}. The two clocks probably differ, by a time zone "
            "or by daylight saving time. Read the series with timezone=, stamps= or shift=.",
            code="flow_leads_rain",
            minutes=lead / pd.Timedelta(minutes=1),
            start=start,
            end=end,
        )


def find_lead(
    rain: "pd.Series[float]", flow: "pd.Series[float]"
) -> tuple[pd.Timedelta, pd.Timestamp, pd.Timestamp] | None:
    """Return the lead and the stretch in which it shows best, if there is one."""
    if min(len(rain), len(flow)) < _FEWEST_WET_STEPS:
        return None
    index, step = pd.DatetimeIndex(rain.index), step_of(pd.DatetimeIndex(rain.index[:10_000]))
    length, lags = max(_FEWEST_STEPS, _STRETCH // step), max(_FEWEST_LAGS, _FARTHEST // step)
    places, rain_values = _places(rain, index, step), np.asarray(rain, dtype=np.float64)
    flow_places, flow_values = _places(flow, index, step), np.asarray(flow, dtype=np.float64)
    best, found = 0.0, None
    for start in np.unique(places[rain_values > 0] // length) * length:
        depths = _stretch(places, rain_values, start, length)
        rises = np.diff(_stretch(flow_places, flow_values, start - 1, length + 1)).clip(min=0)
        strength, steps = _lead(depths, rises, lags)
        if strength > best:
            first = index[0] + int(start) * step
            best, found = strength, (steps * step, first, min(first + length * step, index[-1]))
    return found


def _places(series: "pd.Series[float]", axis: pd.DatetimeIndex, step: pd.Timedelta) -> Ints:
    offsets = ticks(pd.DatetimeIndex(series.index)) - ticks(axis[:1])[0]
    return np.asarray((offsets + in_ticks(step) // 2) // in_ticks(step))


def _stretch(places: Ints, values: Floats, start: int, length: int) -> Floats:
    rows = slice(*np.searchsorted(places, [start, start + length]))
    stretch = np.full(length, np.nan)
    stretch[places[rows] - start] = values[rows]
    return stretch


def _lead(depths: Floats, rises: Floats, lags: int) -> tuple[float, int]:
    """Return the correlation and the steps of a lead that far outdoes every lag; else zeros."""
    known = np.isfinite(depths) & np.isfinite(rises)
    if (depths[known] > 0).sum() < _FEWEST_WET_STEPS:
        return 0.0, 0
    correlation = _correlation(_standardised(depths, known), _standardised(rises, known), lags)
    before, after = correlation[:lags], correlation[lags:]
    chance = _LEAST_STANDARD_ERRORS / np.sqrt(known.sum())
    if before.max() < max(_LEAST_CORRELATION, chance, _LEAST_CONTRAST * after.max()):
        return 0.0, 0
    return float(before.max()), lags - int(before.argmax())


def _standardised(values: Floats, known: Bools) -> Floats:
    # The root keeps one cloudburst or one spike of the meter from deciding alone.
    roots = np.sqrt(values[known].clip(min=0))
    result = np.zeros(len(values))
    result[known] = roots - roots.mean()
    return result / (np.sqrt(np.square(result).sum()) or 1.0)


def _correlation(depths: Floats, rises: Floats, lags: int) -> Floats:
    """Return the correlation for flow that is from `lags` steps early to as many late."""
    size = -(-(len(depths) + lags) // 1024) * 1024
    circular = np.fft.irfft(np.fft.rfft(depths, size).conj() * np.fft.rfft(rises, size), size)
    return np.concatenate([circular[-lags:], circular[: lags + 1]])
