"""The stores and the wetness of rain-derived inflow. Each keeps its state in a first array."""

import math

import numpy as np

from calib.plugin import kernel

from .._shared.types import Floats


@kernel
def passed_rain(stored: Floats, size: float, depths: Floats, dried: Floats) -> Floats:
    """Return each wet step's mm that pass a store, which has lost `dried` mm since the last."""
    content, passed = stored[0], np.empty(len(depths))
    for step, depth in enumerate(depths):
        content = max(content - dried[step], 0.0)
        taken = min((content - size) * math.expm1(-depth / size), depth)
        content += taken
        passed[step] = depth - taken
    stored[0] = content
    return passed


@kernel
def wet_shares(remembered: Floats, half: float, depths: Floats, ages: Floats) -> Floats:
    """Return the share of the wet areas that sheds. `ages` are pauses in time constants."""
    wetness, shares = remembered[0], np.empty(len(depths))
    for step, depth in enumerate(depths):
        # The wetness halfway through the step's rain makes the result independent of the step.
        midway = wetness * math.exp(-ages[step]) + depth / 2
        wetness = midway + depth / 2
        shares[step] = midway**2 / (midway**2 + half**2)
    remembered[0] = wetness
    return shares
