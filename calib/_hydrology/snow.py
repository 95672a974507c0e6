"""Degree-day snow, for models and for telling melt floods from rain floods."""

import numpy as np
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError
from calib._base.types import Floats


def degree_day(
    precipitation: ArrayLike, temperature: ArrayLike, threshold: float, factor: float
) -> tuple[Floats, Floats]:
    """Return each step's rain and melt in mm, starting without snow.

    At or below `threshold` (°C), and where the temperature is NaN, precipitation falls as snow.
    Above it, the snow melts by `factor` mm per degree and step.
    """
    from calib._hydrology.snow_kernel import rain_and_melt

    depths, degrees = np.asarray(precipitation, dtype=float), np.asarray(temperature, dtype=float)
    if depths.ndim != 1 or depths.shape != degrees.shape:
        raise InputError("Give precipitation and temperature as flat arrays of the same length.")
    return rain_and_melt(
        depths, degrees, checks.number(threshold, "threshold"), checks.number(factor, "factor", 0)
    )
