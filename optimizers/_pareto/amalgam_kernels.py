"""The compiled parts of the tuned AMALGAM.

Unlike threaded matrix products, their sums give the same bits on any number of cores.
"""

import numpy as np

from calib._base.compile import inline, kernel
from calib._base.types import Floats, Ints


@kernel
def slopes(points: Floats, scaled: Floats, weights: Floats) -> Floats:
    """Return, for each row of weights, cov(x, loss) / sd(loss) with the loss that they mix."""
    count, dimensions = points.shape
    # Bounded, so that a few very poor or failed runs do not decide the slope.
    both = np.hstack((points - points[0], scaled / (1 + scaled)))
    means, moments = np.zeros(both.shape[1]), np.zeros((scaled.shape[1], both.shape[1]))
    for run in range(count):
        _add(means, 1 / count, both[run])
    for run in range(count):
        _add(both[run], -1.0, means)
        for k in range(len(moments)):
            _add(moments[k], both[run, dimensions + k] / count, both[run])
    steps = np.zeros((len(weights), dimensions))
    for row, mix in enumerate(weights):
        mixed, variance = np.zeros(len(means)), 0.0
        for k in range(len(mix)):
            _add(mixed, mix[k], moments[k])
        for k in range(len(mix)):
            variance += mix[k] * mixed[dimensions + k]
        if variance > 1e-20:
            _add(steps[row], variance**-0.5, mixed)
    return steps


@inline
def _add(total: Floats, factor: float, values: Floats) -> None:
    for j in range(len(total)):
        total[j] += factor * values[j]


@kernel
def copies(points: Floats, first: int) -> Ints:
    """Return the rows, from `first` on, that equal an earlier one."""
    is_copy = np.zeros(len(points), dtype=np.bool_)
    for row in range(first, len(points)):
        for earlier in range(row):
            j = 0
            while j < points.shape[1] and points[row, j] == points[earlier, j]:
                j += 1
            is_copy[row] |= j == points.shape[1]
    return np.flatnonzero(is_copy)
