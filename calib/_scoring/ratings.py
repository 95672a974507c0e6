"""Ratings of a fit: in words, and as the score from 1 to 5."""

import math
from typing import overload

import numpy as np

from calib._base.errors import InputError, unknown_name
from calib._base.types import Floats

ACCEPTABLE = 3.0  # a score below this
QUESTIONABLE, UNUSABLE = "questionable", "unusable"
WORDS = ("very good", "good", "satisfactory", QUESTIONABLE, UNUSABLE)
NSE_LIMITS = (0.9, 0.75, 0.5, 0.0)
ERROR_LIMITS = (0.1, 0.2, 0.3, 0.5)


def _as_efficiency(value: float) -> list[bool]:
    return [value > limit for limit in NSE_LIMITS]


def _as_error(value: float) -> list[bool]:
    return [abs(value) < limit for limit in ERROR_LIMITS]


_LIMITS_PASSED = {"nse": _as_efficiency, "vol": _as_error, "dymax": _as_error}
RATED = tuple(_LIMITS_PASSED)


def rating(metric: str, value: float) -> str:
    """Rate a value of "nse", "vol" or "dymax", from "very good" to "unusable"."""
    if metric not in RATED:
        raise unknown_name("rated metric", metric, RATED)
    if math.isnan(value):
        raise InputError(f"Cannot rate {metric}: the value is NaN.")
    passed = _LIMITS_PASSED[metric](value)
    return WORDS[[*passed, True].index(True)]


@overload
def score_from(nse: float, vol: float, dymax: float) -> float: ...
@overload
def score_from(nse: Floats, vol: Floats, dymax: Floats) -> Floats: ...
def score_from(nse: float | Floats, vol: float | Floats, dymax: float | Floats) -> float | Floats:
    """Return the mean of 1 + 4(1 − nse), 1 + 8|vol| and 1 + 8|dymax|, each capped at 5.

    1 is perfect. Storm flow is acceptable below 3, if the model beats the observations' mean.
    """
    parts = (1 + 4 * (1 - nse), 1 + 8 * np.abs(vol), 1 + 8 * np.abs(dymax))
    return sum(np.minimum(part, 5.0) for part in parts) / 3
