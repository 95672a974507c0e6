"""The depths of an intensity-duration table, fitted to a rain record."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import Notice, held_back, warn
from calib._base.timeaxis import describe_step, on_regular_grid, step_of
from calib._base.types import Floats
from calib.frequency import fit

_LEAST_COVER = 0.9
_LEAST_YEARS = 5


def fitted_depths(
    rain: "pd.Series[float]",
    durations: Sequence[float],
    periods: Sequence[float],
    distribution: str,
    step_correction: bool,
) -> tuple[Floats, list[Notice]]:
    """Return mm as (duration, return period), and the warnings."""
    record = on_regular_grid(rain, "The rain")
    if len(negative := record[record < 0]):
        raise InputError(
            f"The rain is negative at {negative.index[0]}. Replace codes for gaps with NaN."
        )
    index = pd.DatetimeIndex(record.index)
    step, years, rows = step_of(index), index.year.to_numpy(), []
    counts = [_steps_in(duration, step) for duration in durations]
    with held_back() as messages:
        whole, wet = _whole_years(record.groupby(years).count(), step), record.fillna(0)
        for count in counts:
            maxima = wet.rolling(count, min_periods=1).sum().groupby(years).max()[whole]
            factor = count / (count - 1 / 8) if step_correction else 1
            rows.append(factor * fit(maxima, distribution, "lmom").return_level(periods))
        return _consistent(np.array(rows), np.array(durations)[:, None]), messages


def _steps_in(duration: float, step: pd.Timedelta) -> int:
    count = duration * 60 / step.total_seconds()
    if abs(count - round(count)) > 1e-9 * count:
        raise InputError(
            f"The storm duration of {duration:g} min is no multiple of the rain's step of "
            f"{describe_step(step)}. Choose durations that are, or use a finer record."
        )
    return round(count)


def _whole_years(counts: "pd.Series[int]", step: pd.Timedelta) -> "pd.Series[bool]":
    whole = counts >= _LEAST_COVER * (pd.Timedelta(days=365) / step)
    if whole.sum() < _LEAST_YEARS:
        raise InputError(
            f"The rain covers {whole.sum()} calendar years to {_LEAST_COVER:.0%}, and "
            f"{_LEAST_YEARS} are the least for a table. If the record lists wet steps only, read "
            "it with step= and absent='zero'."
        )
    if len(left := whole.index[~whole]):
        warn(
            f"Years of rain left out for their gaps: {', '.join(map(str, left))}.",
            code="years_left_out",
            years=left,
        )
    return whole


def _consistent(depths: Floats, durations: Floats) -> Floats:
    """Raise depths where separate fits cross, so that a longer storm is wetter and gentler."""
    wetter = np.maximum.accumulate(depths)
    raised: Floats = np.maximum.accumulate((wetter / durations)[::-1])[::-1] * durations
    if (most := (raised / depths).max() - 1) > 0.01:
        warn(
            f"The fits of the durations cross, so depths were raised, by up to {most:.0%}.",
            code="raised_depths",
            share=most,
        )
    return raised
