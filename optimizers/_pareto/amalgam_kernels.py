"""The compiled parts of the tuned AMALGAM.

Unlike threaded matrix products, their sums give the same bits on any number of cores.
"""

import numpy as np

from calib.plugin import inline, kernel

from .._shared.types import Floats, Ints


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


def slopes_of_many(points: Floats, scaled: Floats, weights: Floats) -> Floats:
    """The same without the objectives' covariances, whose number grows with the square."""
    losses = np.einsum("rk,mk->mr", scaled / (1 + scaled), weights)
    losses -= losses.mean(axis=1, keepdims=True)
    spreads = losses.std(axis=1, keepdims=True)
    moments = np.einsum("mr,rj->mj", losses, points - points[0]) / len(points)
    return np.asarray(moments / np.where(spreads > 1e-10, spreads, np.inf))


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


@kernel
def squared_leads(points: Floats, rivals: Floats) -> Floats:
    """Return (point, rival): Σ d², over the objectives in which the point is better by d."""
    leads, columns = np.zeros((len(points), len(rivals))), rivals.T.copy()
    for point in range(len(points)):
        for k in range(len(columns)):
            own, column, row = points[point, k], columns[k], leads[point]
            for rival in range(len(column)):
                row[rival] += max(column[rival] - own, 0.0) ** 2
    return leads


@kernel
def thin_out(leads: Floats, bonus: Floats, count: int) -> Floats:
    """Drop the point with the least lead over any other, until `count` are left.

    Return the least leads of those, bonus included, and -1 for the dropped.
    """
    size = len(leads)
    gone, nearest, least = np.zeros(size), np.zeros(size, dtype=np.int64), np.empty(size)
    for point in range(size):
        leads[point, point] = np.inf
        nearest[point] = _least_of_sum(leads[point], gone)
        least[point] = leads[point, nearest[point]] + bonus[point]
    while size > count:
        # Leads only grow as rivals go, so one is brought up to date only when it is the least.
        point = _least_of_sum(least, gone)
        if gone[nearest[point]]:
            nearest[point] = _least_of_sum(leads[point], gone)
            least[point] = leads[point, nearest[point]] + bonus[point]
        else:
            gone[point], size = np.inf, size - 1
    for point in range(len(leads)):
        rival = _least_of_sum(leads[point], gone) if not gone[point] else point
        least[point] = -1 if gone[point] else leads[point, rival] + bonus[point]
    return least


@inline
def _least_of_sum(first: Floats, second: Floats) -> int:
    place, least = 0, np.inf
    for j in range(len(first)):
        if first[j] + second[j] < least:
            place, least = j, first[j] + second[j]
    return place
