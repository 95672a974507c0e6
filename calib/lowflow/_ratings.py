"""Words for how well a model fits, and for how sure its levels are."""

import numpy as np
import pandas as pd
import scipy

from calib._base.types import Floats

RULE = (
    "The sample is cut into thirds, from its lowest values on the left to its highest on the "
    "right. A third is good if each value lies within the 90 % band of its rank, fair within the "
    "99 % band, and poor otherwise. The interval of the level nearest to 100 years is narrow up to "
    "40 % of that level, moderate up to 100 %, and wide beyond."
)


def rate_fit(probabilities: Floats) -> dict[str, str]:
    """Rate the fitted probabilities of a sample. Each, by its rank, follows a beta distribution."""
    ranks = np.arange(1, len(probabilities) + 1)
    below = scipy.special.betainc(ranks, ranks[::-1], np.sort(probabilities))
    worst = (part.min() for part in np.array_split(2 * np.minimum(below, 1 - below), 3))
    words = ("good" if p >= 0.1 else "fair" if p >= 0.01 else "poor" for p in worst)
    return dict(zip(("left", "middle", "right"), words, strict=True))


def rate_interval(levels: pd.DataFrame) -> dict[str, str]:
    level, low, high = level_and_limits(levels, headline_period(levels))
    width = high - low
    if np.isnan(width):
        return {}
    return {
        "interval": "narrow" if width <= 0.4 * level else "moderate" if width <= level else "wide"
    }


def level_and_limits(levels: pd.DataFrame, period: float) -> list[float]:
    return [float(levels[name].loc[period]) for name in ("level", "low", "high")]


def headline_period(levels: pd.DataFrame) -> float:
    return float(min(levels.index, key=lambda period: abs(period - 100)))
