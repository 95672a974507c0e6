"""The size against which a search judges its gains."""

import numpy as np

from .types import Floats

# A gain is judged against the objective's size, but an offset would make any gain look small.
# So that size counts for no more than the first population's differences, and for no more than
# this share of them where nothing is known of the objective's zero.
_UNKNOWN_OFFSET = 1e-4


def largest_size(first_values: Floats, zero_is_perfect: bool) -> float:
    """Return the most that the objective's size counts for when a gain is judged."""
    return _differences(first_values) * (1 if zero_is_perfect else _UNKNOWN_OFFSET)


def _differences(values: Floats) -> float:
    """Return the range of the better quarter, which a few huge values leave untouched."""
    finite = np.sort(values[np.isfinite(values)])
    return (
        float(finite[min(len(finite) // 4 + 1, len(finite) - 1)] - finite[0]) if finite.size else 0
    )
