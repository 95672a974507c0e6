"""The size against which a search judges its gains."""

import numpy as np

from .types import Floats

# A gain is judged against the objective's size, but an offset would make any gain look small.
# So that size counts for no more than the objective's differences across the ranges, and for no
# more than this share of them where nothing is known of the objective's zero.
_UNKNOWN_OFFSET = 1e-4
_BLOWN_UP = 100  # times the differences that the best run's surroundings suggest


class Yardstick:
    """The objective's differences across the ranges, as far as the model is sound there.

    A first sample suggests them. But a model may blow up over most of its range, so a search has
    to `check` them near its best run, where the model does not.
    """

    def __init__(self, sample: Floats, zero_is_perfect: bool) -> None:
        finite = np.sort(sample[np.isfinite(sample)])
        self._differences = (
            float(np.ptp(finite[: better_quarter(len(finite))])) if finite.size else 0
        )
        self._share = 1 if zero_is_perfect else _UNKNOWN_OFFSET

    @property
    def largest_size(self) -> float:
        """The most that the objective's size counts for when a gain is judged."""
        return self._differences * self._share

    def check(self, rise: float, distance: float) -> bool:
        """Take in that the objective rises so much so near. Return whether that was news.

        A parabola carries the rise across the cube. It overrates a kink or noise, which is safe.
        """
        across = rise / distance**2 if distance > 1e-100 else 0
        if is_news := 0 < _BLOWN_UP * across < self._differences:
            self._differences = across
        return is_news


def better_quarter(count: int) -> int:
    """Return how many of the best runs tell the differences, untouched by a few huge values."""
    return count // 4 + 2
