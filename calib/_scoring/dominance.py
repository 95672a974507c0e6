"""Which points are dominated, without comparing every pair."""

import numpy as np

from calib._base.types import Bools, Floats, Ints

_LEAF = 256  # points, at most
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

    def first_of(self, rows: Ints) -> int:
        """Return the first of these rows that is not dominated. It asks no more than it must."""
        start = 0
        while (part := rows[start : 2 * start + 1]).size:
            if (found := part[~self._are_dominated(part)]).size:
                return int(found[0])
            start += len(part)
        raise ValueError("All of these points are dominated.")

    def _are_dominated(self, rows: Ints) -> Bools:
        if self._objectives.shape[1] == 1 or not len(rows):
            return np.asarray(self._objectives[rows, 0] != self._objectives.min(initial=np.inf))
        from calib._scoring.pareto_kernels import mark_dominated

        return mark_dominated(self._points, self._signatures, self._corners, self._places[rows])


def _tree_order(objectives: Floats, edges: Ints) -> Ints:
    """Halve the points again and again, each time in the objective whose ranks spread most."""
    order, width = np.arange(len(objectives)), len(edges) - 1
    ruler = np.sort(objectives[:: len(objectives) // 1000 + 1], axis=0)
    ranks = np.array([np.searchsorted(*pair) for pair in zip(ruler.T, objectives.T, strict=True)])
    while width > 1:
        for first in range(0, len(edges) - 1, width):
            start, middle, stop = edges[first], edges[first + width // 2], edges[first + width]
            rows = order[start:stop]
            column = ranks[:, rows[:: len(rows) // _SAMPLE]].std(axis=1).argmax()
            order[start:stop] = rows[np.argpartition(objectives[rows, column], middle - start)]
        width //= 2
    return order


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
