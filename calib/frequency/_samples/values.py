"""Checks of samples, and of the numbers that users ask about."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError
from calib._base.limits import MOST_YEARS
from calib._base.types import Floats

_EARLIEST_YEAR = 1000  # an index that stays below it numbers rows


def as_numbers(values: ArrayLike, what: str) -> Floats:
    """Return a fresh array of finite floats."""
    try:
        given = np.asarray(values)
        if given.dtype.kind in "cmM":
            raise TypeError
        numbers = given.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be made of real numbers.") from None
    except OverflowError:
        raise InputError(f"{what} holds too large a number.") from None
    if isinstance(values, np.ma.MaskedArray):
        numbers[np.ma.getmaskarray(values)] = np.nan
    if not np.isfinite(numbers).all():
        bad = np.flatnonzero(~np.isfinite(numbers))
        place = values.index[bad[0]] if isinstance(values, pd.Series) else f"position {bad[0]}"
        raise InputError(
            f"{what} has NaN or infinite values: {len(bad)}, the first at {place}. "
            "Leave them out, as with .dropna()."
        )
    return numbers


def as_sample(values: ArrayLike, least: int = 1) -> Floats:
    """Return a flat array of at least so many finite floats."""
    sample = as_numbers(values, "The sample")
    if sample.ndim != 1:
        raise InputError("The sample must be one flat series. For several, use fit_many.")
    if len(sample) < least:
        raise InputError(f"Too few values: the sample has {len(sample)}, and {least} are needed.")
    return sample


def require_variation(sample: Floats) -> None:
    low, high = sample.min(), sample.max()
    if high - low <= 1e-13 * abs(high):
        raise InputError(f"The sample is constant: every value is {high:g}. Check the data.")


def as_record(values: ArrayLike, least: int) -> "pd.Series[float]":
    """Return the values in the order of their time index, or else numbered from 0."""
    record = pd.Series(as_sample(values, least))
    if not isinstance(values, pd.Series):
        return record
    index: Any = values.index
    if not (isinstance(index, pd.DatetimeIndex) or pd.api.types.is_numeric_dtype(index)):
        raise InputError("The sample's index must hold years or time stamps. Or give an array.")
    if index.has_duplicates or index.hasnans:
        raise InputError(
            "The sample's index has a repeated or missing time. Give each value its own."
        )
    return record.set_axis(index).sort_index()


def calendar_years(values: object) -> list[int]:
    """Return the years that label a mapping or a Series, or none if its labels are not years."""
    if isinstance(values, Mapping):
        return [
            checks.whole_number(year, "A flood's year", -100_000, MOST_YEARS) for year in values
        ]
    index: Any = values.index if isinstance(values, pd.Series) else None
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        index = index.year
    if index is None or index.dtype.kind not in "iuf" or index.hasnans:
        return []
    return [int(year) for year in index] if index.max() >= _EARLIEST_YEAR else []


def confidence(level: object) -> float:
    """Return the level of an interval."""
    result = checks.number(level, "level")
    if not 0 < result < 1:
        raise InputError(f"level must lie between 0 and 1, as 0.95 does, not {level!r}.")
    return result


def like(numbers: Floats) -> Any:
    """Return a float for a single number, and otherwise the array."""
    return float(numbers) if np.ndim(numbers) == 0 else numbers


def nothing_beyond(threshold: float, values: Floats, *, is_lower: bool = False) -> InputError:
    if is_lower:
        detail = f"falls below the threshold {threshold:g}: the minimum is {values.min():g}. Raise"
    else:
        detail = f"exceeds the threshold {threshold:g}: the maximum is {values.max():g}. Lower"
    return InputError(f"Nothing {detail} the threshold.")
