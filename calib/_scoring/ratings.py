"""Ratings of a fit in words."""

import math

from calib._base.errors import InputError, unknown_name

ACCEPTABLE = 3.0  # a score below this
RATED = ("nse", "vol", "dymax")
WORDS = ("very good", "good", "satisfactory", "questionable", "unusable")
NSE_LIMITS = (0.9, 0.75, 0.5, 0.0)
ERROR_LIMITS = (0.1, 0.2, 0.3, 0.5)


def rating(metric: str, value: float) -> str:
    """Rate a value of "nse", "vol" or "dymax", from "very good" to "unusable"."""
    if metric not in RATED:
        raise unknown_name("rated metric", metric, RATED)
    if math.isnan(value):
        raise InputError(f"Cannot rate {metric}: the value is NaN.")
    if metric == "nse":
        passed = [value > limit for limit in NSE_LIMITS]
    else:
        passed = [abs(value) < limit for limit in ERROR_LIMITS]
    return WORDS[[*passed, True].index(True)]
