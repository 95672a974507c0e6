"""Checks of arguments that may be numbers or arrays."""

from typing import Any

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.types import Floats


def floats(values: Any, name: str) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only: {error}.") from None


def sizes(values: Any, name: str, *, zero: bool = False) -> Floats:
    """Return finite values above 0, or with `zero` of 0 or more."""
    array = floats(values, name)
    bad = ~(np.isfinite(array) & (array >= 0 if zero else array > 0))
    if bad.any():
        limit = "0 or more" if zero else "above 0"
        raise InputError(f"{name} must be finite and {limit}, not {array[bad][0]:g}.")
    return array


def column(values: Any, name: str) -> Floats:
    """Return a flat array without gaps."""
    array = floats(values, name)
    if array.ndim != 1 or not np.isfinite(array).all():
        raise InputError(f"{name} must be a flat list of finite numbers. Drop the gaps.")
    return array


def like(given: Any, values: Floats) -> Any:
    """Return a Series for a Series, a float for a number, and else the array."""
    if isinstance(given, pd.Series):
        return pd.Series(values, given.index)
    return values if np.ndim(values) else float(values)
