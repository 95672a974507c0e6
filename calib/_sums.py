"""The compiled pass that reduces simulations to a few sums per event."""

import numpy as np

from calib._compile import kernel
from calib._types import Floats, Ints


@kernel
def event_sums(simulated: Floats, observed: Floats, edges: Ints, means: Floats) -> Floats:
    """Return the fields of `Sums` as an array (field, event, set), from `simulated` (step, set).

    The sets are the inner loop, so it vectorises while each set's sums keep their order.
    """
    sets = simulated.shape[1]
    sums = np.zeros((7, len(means), sets))
    for event in range(len(means)):
        error, squared, absolute = sums[0, event], sums[1, event], sums[2, event]
        shifted, variation, covariation = sums[3, event], sums[4, event], sums[5, event]
        peak, first = sums[6, event], simulated[edges[event]]
        peak[:] = first
        for step in range(edges[event], edges[event + 1]):
            row, value = simulated[step], observed[step]
            anomaly = value - means[event]
            for j in range(sets):
                residual = row[j] - value
                error[j] += residual
                squared[j] += residual * residual
                absolute[j] += abs(residual)
                peak[j] = row[j] if row[j] > peak[j] else peak[j]
            for j in range(sets):
                # Measured from the first value, a constant series has a variation of exactly 0.
                shift = row[j] - first[j]
                shifted[j] += shift
                variation[j] += shift * shift
                covariation[j] += shift * anomaly
        count = edges[event + 1] - edges[event]
        for j in range(sets):
            variation[j] = max(variation[j] - shifted[j] * shifted[j] / count, 0.0)
    return sums
