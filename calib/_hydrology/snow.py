"""Degree-day snow, for models and for telling melt floods from rain floods."""

import numpy as np

from calib._base.compile import kernel
from calib._base.types import Floats


@kernel
def degree_day(
    precipitation: Floats, temperature: Floats, threshold: float, factor: float
) -> tuple[Floats, Floats]:
    """Return each step's rain and melt in mm, starting without snow.

    At or below `threshold` (°C) precipitation falls as snow. Above it, the snow melts by
    `factor` mm per degree and step.
    """
    rain, melt = np.zeros(len(precipitation)), np.zeros(len(precipitation))
    snow = 0.0
    for step in range(len(precipitation)):
        warmth = temperature[step] - threshold
        if warmth > 0:
            rain[step], melt[step] = precipitation[step], min(snow, factor * warmth)
            snow -= melt[step]
        else:
            snow += precipitation[step]
    return rain, melt
