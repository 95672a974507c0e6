"""Ways to merge losses into one objective. The last axis holds the terms to merge."""

import numpy as np

from ._types import Floats


def distance(losses: Floats, weights: Floats) -> Floats:
    """sqrt(Σ wᵢ (Fᵢ − bestᵢ)²)."""
    return np.asarray(np.sqrt((weights * losses**2).sum(axis=-1)))


def weighted_sum(losses: Floats, weights: Floats) -> Floats:
    """Σ wᵢ lossᵢ. A metric without a best value keeps its sign."""
    return np.asarray((weights * losses).sum(axis=-1))
