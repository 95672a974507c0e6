"""The score from 1 to 5."""

from typing import overload

import numpy as np

from calib import Metric
from calib.plugin import Comparison

from . import _metrics
from ._types import Floats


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


def _score(c: Comparison) -> Floats:
    return score_from(_metrics.nse.formula(c), _metrics.vol.formula(c), _metrics.dymax.formula(c))


score = Metric("score", _score, direction="minimize", best=1, needs=("variation", "volume", "peak"))
