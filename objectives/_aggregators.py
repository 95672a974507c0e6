"""Ways to merge losses into one objective. The last axis holds the terms to merge."""

import numpy as np

from ._types import Floats


class Distance:
    """sqrt(Σ wᵢ (Fᵢ − bestᵢ)²)."""

    power = 2

    def __call__(self, losses: Floats, weights: Floats) -> Floats:
        return np.asarray(np.sqrt((weights * losses**2).sum(axis=-1)))


class WeightedSum:
    """Σ wᵢ lossᵢ. A metric without a best value keeps its sign."""

    power = 1

    def __call__(self, losses: Floats, weights: Floats) -> Floats:
        return np.asarray((weights * losses).sum(axis=-1))
