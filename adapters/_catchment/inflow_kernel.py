"""The loss store and the wetness of rain-derived inflow, compiled."""

import math

import numpy as np

from calib.plugin import kernel

from .._shared.types import Floats


@kernel
def passed_rain(
    state: Floats,
    depths: Floats,
    pauses: Floats,
    minutes: float,
    law: tuple[float, float, float, float],
) -> tuple[Floats, Floats]:
    """Return each wet step's mm that pass the loss store, and the part that wetness lets in.

    `state` holds the store's content and the wetness. `law` holds the store's size, its drying in
    mm a minute, the wetness's time constant in minutes, and the wetness of half the effect.
    """
    size, drying, memory, half = law
    stored, wetness = state[0], state[1]
    passed, gated = np.empty(len(depths)), np.empty(len(depths))
    for step, depth in enumerate(depths):
        elapsed = pauses[step] + minutes
        stored = max(stored - drying * elapsed, 0.0)
        taken = min((stored - size) * math.expm1(-depth / size), depth)
        stored += taken
        # The wetness halfway through the step's rain makes the result independent of the step.
        midway = wetness * math.exp(-elapsed / memory) + depth / 2
        wetness = midway + depth / 2
        passed[step] = depth - taken
        gated[step] = passed[step] * midway**2 / (midway**2 + half**2)
    state[0], state[1] = stored, wetness
    return passed, gated
