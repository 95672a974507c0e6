"""The compiled loop of the degree-day snow."""

import numpy as np

from calib._base.compile import kernel
from calib._base.types import Floats


@kernel
def rain_and_melt(
    precipitation: Floats, temperature: Floats, threshold: float, factor: float
) -> tuple[Floats, Floats]:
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
