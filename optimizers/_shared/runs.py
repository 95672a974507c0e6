"""A model run, as the searches that follow slopes remember it."""

from typing import NamedTuple

import numpy as np

from .types import Floats


class Trial(NamedTuple):
    values: Floats
    objective: float
    residuals: Floats
    weights: Floats

    def distance_to(self, other: "Trial") -> float:
        """Return the largest difference of a value."""
        return float(np.abs(self.values - other.values).max())
