"""Time axes: their step, their zone, and whether two of them can be compared."""

from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calib._base.errors import InputError, within
from calib._base.labels import one_series
from calib._base.limits import LONGEST_BREAK_STEPS, LONGEST_BREAK_YEARS, MOST_STEPS
from calib._base.types import Ints

_DAY = pd.Timedelta(days=1)
_BREAK_RATIO = 3  # to the rest of the record


def step_of(index: pd.DatetimeIndex) -> pd.Timedelta:
    """Return the most common distance between the stamps of a sorted index of two or more."""
    distances, counts = np.unique(np.diff(_ticks(index)), return_counts=True)
    return pd.Timedelta(np.timedelta64(int(distances[counts.argmax()]), index.unit))


def instants(index: "pd.Index[Any]") -> NDArray[Any]:
    """Return an index as a plain array. Stamps with a zone are in UTC."""
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
        index = index.tz_convert(None)
    return index.to_numpy()


def describe_step(step: pd.Timedelta) -> str:
    """Return a step as people write it: '5 min', '1 d'."""
    seconds = step.total_seconds()
    for unit, length in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds % length == 0:
            return f"{seconds / length:g} {unit}"
    return f"{seconds:g} s"


def step_as_option(step: pd.Timedelta) -> str:
    """Return a step as an option takes it: '5min', '1d'."""
    return describe_step(step).replace(" ", "")


def as_time_series(series: object, what: str) -> "pd.Series[float]":
    """Return a sorted float copy of a Series with a time index, or say what is wrong with it."""
    with within(what):
        series = one_series(series)
    if not isinstance(series, pd.Series) or not isinstance(series.index, pd.DatetimeIndex):
        raise InputError(
            f"{what} must be a pandas Series with a time index, as calib.read_series returns, "
            "a DataArray over time, or a table of a time column and one other."
        )
    return as_float_series(series, what)


def as_float_series(series: "pd.Series[float]", what: str) -> "pd.Series[float]":
    """Return a sorted float copy of a Series whose stamps are unique and values not infinite."""
    if series.index.hasnans:
        raise InputError(f"{what} has rows without a time stamp. Drop them.")
    if series.index.has_duplicates:
        stamp = series.index[series.index.duplicated()][0]
        raise InputError(f"{what} has the stamp {stamp} more than once. Keep one row per stamp.")
    try:
        values = series.to_numpy(dtype=float, na_value=np.nan, copy=True)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must hold numbers only: {error}.") from None
    if np.isinf(values).any():
        stamp = series.index[np.isinf(values)][0]
        raise InputError(f"{what} is infinite at {stamp}. Use NaN for a gap.")
    return pd.Series(values, index=series.index, name=series.name).sort_index()


def on_regular_grid(series: object, what: str) -> "pd.Series[float]":
    """Return the series with a row for every step. Absent rows become NaN."""
    checked = as_time_series(series, what)
    index = pd.DatetimeIndex(checked.index)
    if len(index) < 2:
        raise InputError(f"{what} needs at least two rows, to show its time step.")
    step, ticks = step_of(index), _ticks(index)
    off_grid = (ticks - ticks[0]) % (step // pd.Timedelta(1, index.unit)) != 0
    if off_grid.any():
        raise InputError(
            f"{what} has a step of {describe_step(step)}, but the stamp {index[off_grid][0]} "
            "is off that grid. Resample it to a regular step."
        )
    require_plausible_span(index, step, what)
    frequency = f"{step.days}D" if _is_daily(index) else step
    grid = pd.date_range(index[0], index[-1], freq=frequency, unit=index.unit, name=index.name)
    return checked if len(grid) == len(index) else checked.reindex(grid)


def require_plausible_span(index: pd.DatetimeIndex, step: pd.Timedelta, what: str) -> None:
    """Refuse sorted stamps before a row is made for every step from the first to the last."""
    if len(index) < 2:
        return
    # In floats, since nanoseconds overflow after 292 years.
    tick = pd.Timedelta(1, index.unit) / _DAY
    days = np.diff(instants(index).view(np.int64).astype(float)) * tick
    step_days = step / _DAY
    # A wrong year makes a break of nearly a year at the least.
    is_break = days > np.clip(LONGEST_BREAK_STEPS * step_days, 300, LONGEST_BREAK_YEARS * 365.25)
    if days[is_break].sum() > _BREAK_RATIO * days[~is_break].sum():
        row = int(days.argmax())
        raise InputError(
            f"{what} jumps from {index[row]} to {index[row + 1]}, which is "
            f"{days[row] / step_days:,.0f} steps of {describe_step(step)}, beyond the limit for a "
            "break in a record. Look for a mistyped year."
        )
    require_few_steps(days.sum() / step_days, what)


def require_few_steps(count: float, what: str = "the series") -> None:
    """Refuse a series that would fill the memory."""
    if count > MOST_STEPS:
        raise InputError(
            f"{what} would have {count:,.0f} steps, and the limit is {MOST_STEPS:,}. "
            "Look for a mistyped year, or give a longer step=."
        )


def require_same_zone(
    first: pd.DatetimeIndex, second: pd.DatetimeIndex, names: tuple[str, str]
) -> None:
    """Refuse two axes whose clocks differ."""
    if first.tz is None or second.tz is None:
        if first.tz is second.tz:
            return
        fix = "Give both their zone with tz_localize"
    else:
        if first.tz == second.tz or _wall(first).equals(_wall(first.tz_convert(second.tz))):
            return
        fix = "Bring both to one zone with tz_convert"
    raise InputError(
        f"The time zones differ: {names[0]} has {first.tz or 'none'}, "
        f"{names[1]} has {second.tz or 'none'}. {fix}."
    )


def require_comparable(
    first: pd.DatetimeIndex, second: pd.DatetimeIndex, names: tuple[str, str]
) -> None:
    """Refuse two sorted axes that differ in zone or step, or share no stamp."""
    require_same_zone(first, second, names)
    if first.equals(second):
        return
    if min(len(first), len(second)) > 1 and step_of(first) != step_of(second):
        raise InputError(
            f"The time steps differ: {names[0]} has {describe_step(step_of(first))}, "
            f"{names[1]} has {describe_step(step_of(second))}. Resample one to the other's step."
        )
    if first[-1] < second[0] or second[-1] < first[0]:
        raise InputError(
            f"The series do not overlap: {names[0]} runs from {first[0]} to {first[-1]}, "
            f"{names[1]} from {second[0]} to {second[-1]}. Check the dates of both."
        )
    if not first.isin(second).any():
        raise InputError(
            f"The series share no stamp: {names[0]} starts at {first[0]}, {names[1]} at "
            f"{second[0]}. Shift or resample one onto the other's stamps."
        )


def _wall(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return index.tz_localize(None)


def _is_daily(index: pd.DatetimeIndex) -> bool:
    """Whether all stamps are at one time of day. Such days have 23 or 25 hours twice a year."""
    if index.tz is None:
        return False
    wall = _wall(index)
    return bool(((wall - wall[0]) % _DAY == pd.Timedelta(0)).all()) and wall.is_unique


def _ticks(index: pd.DatetimeIndex) -> Ints:
    return instants(_wall(index) if _is_daily(index) else index).view(np.int64)


def on_clock(times: pd.DatetimeIndex, zone: tzinfo | None) -> pd.DatetimeIndex:
    """Put times without a zone on a record's clock, as pandas does when it slices one."""
    if zone is None or times.tz is not None:
        return times
    local = times.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    if local.hasnans:
        raise InputError(
            f"The change of clocks in {zone} skips or repeats {times[local.isna()][0]}. "
            "Write the time with its offset from UTC, such as +01:00."
        )
    return local


class RegularSeries:
    """A model's input series, checked and with a row for every step. Absent rows are NaN.

    Args:
        series: Numbers over time, as a Series or in any form that `time_indexed` takes.
        what: How errors begin when they speak of it, such as "The rain".

    Attributes:
        series, index, step: The sorted float copy, its stamps, and the time between them.
    """

    def __init__(self, series: "pd.Series[float]", what: str) -> None:
        self.series, self.what = on_regular_grid(series, what), what
        self.index = pd.DatetimeIndex(self.series.index)
        self.step = step_of(self.index)

    @property
    def step_text(self) -> str:
        """The step as people write it, such as "5 min"."""
        return describe_step(self.step)

    def require_same_zone(self, other: "RegularSeries") -> None:
        """Raise an `InputError` if the clocks of the two differ."""
        require_same_zone(self.index, other.index, (self._name, other._name))

    def require_comparable(self, other: "RegularSeries") -> None:
        """Raise an `InputError` if the two differ in zone or step, or share no stamp."""
        require_comparable(self.index, other.index, (self._name, other._name))

    @property
    def _name(self) -> str:
        return self.what[:1].lower() + self.what[1:]
