"""The score from 1 to 5, and ratings in words."""

import math
from typing import overload

import numpy as np

from calib import InputError, Metric
from calib._errors import unknown_name
from calib._types import Floats
from calib.plugin import Comparison

from . import _metrics

_WORDS = ("very good", "good", "satisfactory", "questionable")
_NSE_LIMITS = (0.9, 0.75, 0.5, 0.0)
_ERROR_LIMITS = (0.1, 0.2, 0.3, 0.5)


@overload
def score_from(nse: float, vol: float, dymax: float) -> float: ...
@overload
def score_from(nse: Floats, vol: Floats, dymax: Floats) -> Floats: ...
def score_from(nse: float | Floats, vol: float | Floats, dymax: float | Floats) -> float | Floats:
    """Return the mean of 1 + 4(1 − nse), 1 + 8|vol| and 1 + 8|dymax|, each capped at 5.

    1 is perfect, and below 3 is acceptable.
    """
    parts = (1 + 4 * (1 - nse), 1 + 8 * np.abs(vol), 1 + 8 * np.abs(dymax))
    return sum(np.minimum(part, 5.0) for part in parts) / 3


def rating(metric: str, value: float) -> str:
    """Rate a value of "nse", "vol" or "dymax", from "very good" to "unusable"."""
    if metric not in ("nse", "vol", "dymax"):
        raise unknown_name("rated metric", metric, ("nse", "vol", "dymax"))
    if math.isnan(value):
        raise InputError(f"Cannot rate {metric}: the value is NaN.")
    if metric == "nse":
        passed = [value > limit for limit in _NSE_LIMITS]
    else:
        passed = [abs(value) < limit for limit in _ERROR_LIMITS]
    return _WORDS[passed.index(True)] if any(passed) else "unusable"


def _score(c: Comparison) -> Floats:
    return score_from(_metrics.nse.formula(c), _metrics.vol.formula(c), _metrics.dymax.formula(c))


score = Metric("score", _score, direction="minimize", best=1, needs=("variation", "volume", "peak"))
