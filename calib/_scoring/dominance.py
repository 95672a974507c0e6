"""Which points are dominated, without comparing every pair."""

import numpy as np

from calib._base.types import Bools, Floats, Ints

_LEAF = 256  # points, at most
_GROWTH = 8
_SAMPLE = 64  # points of a node that choose the objective by which it is split


class Dominance:
    """A k-d tree of points, in which a node is searched only if its best corner would dominate.

    Node 1 is the root, and node n has the halves 2n and 2n + 1. The leaves share out the points.
    """

    def __init__(self, objectives: Floats) -> None:
        self._objectives, self._order = objectives, np.arange(len(objectives))
        if objectives.shape[1] == 1 or not len(objectives):
            return
        leaves = 1 << ((len(objectives) - 1) // _LEAF).bit_length()
        edges = np.arange(leaves + 1) * len(objectives) // leaves
        self._order = _tree_order(objectives, edges)
        self._places = np.argsort(self._order)
        self._is_known, self._is_dominated = np.zeros((2, len(objectives)), dtype=bool)
        self._points = np.ascontiguousarray(objectives[self._order], dtype=float)
        self._signatures = _signatures(self._points)
        self._corners = corners = np.zeros((2 * leaves, objectives.shape[1]))
        corners[leaves:] = np.fmin.reduceat(self._points, edges[:-1])
        while leaves := leaves // 2:
            halves = corners[2 * leaves : 4 * leaves]
            corners[leaves : 2 * leaves] = np.fmin(halves[::2], halves[1::2])

    def marks(self) -> Bools:
        """Mark the points that are not dominated."""
        marks = np.empty(len(self._order), dtype=bool)
        marks[self._order] = ~self._are_dominated(self._order)
        return marks

    def least_by(self, key: Floats) -> int:
        """Return the first row with the least key that is not dominated, asking few of them."""
        count = 1
        while True:
            cut = np.partition(key, count - 1)[count - 1]
            rows = np.flatnonzero(key <= cut)
            if (found := rows[~self._are_dominated(rows)]).size:
                return int(found[key[found].argmin()])
            count = min(_GROWTH * len(rows), len(key))

    def _are_dominated(self, rows: Ints) -> Bools:
        if self._objectives.shape[1] == 1 or not len(rows):
            return np.asarray(self._objectives[rows, 0] != self._objectives.min(initial=np.inf))
        from calib._scoring.pareto_kernels import mark_dominated

        if (new := rows[~self._is_known[rows]]).size:
            tree = self._points, self._signatures, self._corners
            self._is_dominated[new] = mark_dominated(*tree, self._places[new])
            self._is_known[new] = True
        return np.asarray(self._is_dominated[rows])


def _tree_order(objectives: Floats, edges: Ints) -> Ints:
    """Halve the points again and again, each time in the objective that is still widest."""
    order, width = np.arange(len(objectives)), len(edges) - 1
    whole = _spreads(objectives, order)
    while width > 1:
        for first in range(0, len(edges) - 1, width):
            start, middle, stop = edges[first], edges[first + width // 2], edges[first + width]
            rows = order[start:stop]
            with np.errstate(all="ignore"):
                column = np.nan_to_num(_spreads(objectives, rows) / whole).argmax()
            order[start:stop] = rows[np.argpartition(objectives[rows, column], middle - start)]
        width //= 2
    return order


def _spreads(objectives: Floats, rows: Ints) -> Floats:
    """Return the range of the middle half of some of these rows, for each objective."""
    sample = np.sort(objectives[rows[:: len(rows) // _SAMPLE + 1]], axis=0)
    with np.errstate(all="ignore"):
        return np.asarray(sample[3 * len(sample) // 4] - sample[len(sample) // 4])


def _signatures(objectives: Floats) -> Ints:
    """Give each point 63 bits, each set if it is above some quantile of some objective.

    A point that dominates another has no bit that the other lacks, which is quick to test.
    """
    used = min(objectives.shape[1], 63)
    levels = 63 // used
    sample = np.sort(objectives[:: max(1, len(objectives) // 1000), :used], axis=0)
    cuts = sample[(np.arange(1, levels + 1) * len(sample)) // (levels + 1)]
    signatures = np.zeros(len(objectives), dtype=np.int64)
    for column in range(used):
        level = np.searchsorted(cuts[:, column], objectives[:, column])
        signatures |= ((1 << level) - 1) << (column * levels)
    return signatures
