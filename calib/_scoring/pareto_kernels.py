"""Compiled dominance and crowding. To be ranked, no point may dominate an earlier one."""

import numpy as np

from calib._base.compile import inline, kernel
from calib._base.types import Bools, Floats, Ints

_DEEPEST = 64


@inline
def _dominates(points: Floats, a: int, b: int) -> bool:
    is_better = False
    for k in range(points.shape[1]):
        if points[a, k] > points[b, k]:
            return False
        is_better |= points[a, k] < points[b, k]
    return is_better


@inline
def _any_subset(signatures: Ints, lacking: int) -> bool:
    count = 0
    for j in range(len(signatures)):
        count += (signatures[j] & lacking) == 0
    return count > 0


@kernel
def mark_dominated(points: Floats, signatures: Ints, corners: Floats, asked: Ints) -> Bools:
    """Search a `Dominance` tree for a point that dominates each of the `asked` rows."""
    marks, stack = np.zeros(len(asked), dtype=np.bool_), np.empty(_DEEPEST, dtype=np.int64)
    leaves, culprit = len(corners) // 2, 0
    for place, point in enumerate(asked):
        # Neighbours are asked in a row, and mostly lose to the same point.
        marks[place], depth, stack[0] = _dominates(points, culprit, point), 1, 1
        while depth and not marks[place]:
            depth -= 1
            node = stack[depth]
            if not _is_within_reach(corners, node, points, point):
                continue
            if node < leaves:
                stack[depth], stack[depth + 1] = 2 * node + 1, 2 * node
                depth += 2
                continue
            start = (node - leaves) * len(points) // leaves
            stop, lacking = (node - leaves + 1) * len(points) // leaves, ~signatures[point]
            if _any_subset(signatures[start:stop], lacking):
                for other in range(start, stop):
                    if (signatures[other] & lacking) == 0 and _dominates(points, other, point):
                        marks[place], culprit = True, other
                        break
    return marks


@inline
def _is_within_reach(corners: Floats, node: int, points: Floats, point: int) -> bool:
    """Whether the least values of a node's points would dominate this one."""
    worse = better = 0
    for k in range(points.shape[1]):
        worse += corners[node, k] > points[point, k]
        better += corners[node, k] < points[point, k]
    return worse == 0 and better > 0


@kernel
def rank_sorted(columns: Floats) -> Ints:
    """Rank points that come as (objective, point), in lexicographic order."""
    count = columns.shape[1]
    ranks, behind = np.zeros(count, dtype=np.int64), np.empty(count, dtype=np.int64)
    for point in range(1, count):
        if _repeats(columns, point):
            ranks[point] = ranks[point - 1]
            continue
        for earlier in range(point):
            behind[earlier] = ranks[earlier] + 1
        # An objective at a time and without branches, so that the loop vectorises.
        for k in range(1, len(columns)):
            column, own, left = columns[k], columns[k, point], 0
            for earlier in range(point):
                behind[earlier] = behind[earlier] if column[earlier] <= own else 0
                left |= behind[earlier]
            if not left:
                break
        else:
            rank = 0
            for earlier in range(point):
                rank = max(rank, behind[earlier])
            ranks[point] = rank
    return ranks


@kernel
def rank_sorted_pairs(columns: Floats) -> Ints:
    """The same for one or two objectives, where a front's last point speaks for all of it."""
    ranks, lasts = np.zeros(columns.shape[1], dtype=np.int64), np.empty(columns.shape[1])
    fronts = 0
    for point in range(len(ranks)):
        if point and _repeats(columns, point):
            ranks[point] = ranks[point - 1]
        else:
            rank = np.searchsorted(lasts[:fronts], columns[-1, point], side="right")
            ranks[point], lasts[rank], fronts = rank, columns[-1, point], max(fronts, rank + 1)
    return ranks


@inline
def _repeats(columns: Floats, point: int) -> bool:
    k = 0
    while k < len(columns) and columns[k, point] == columns[k, point - 1]:
        k += 1
    return k == len(columns)


@kernel
def crowd_fronts(points: Floats, orders: Ints, ranks: Ints) -> Floats:
    """Return crowding distances. Each row of `orders` sorts the points by one objective."""
    distances, ends, start = np.zeros(len(points)), np.cumsum(np.bincount(ranks)), 0
    orders = _by_front(orders, ranks, ends)
    for end in ends:
        if _is_finite(points, orders[0, start:end]):
            for place in range(start, end):
                for k in range(len(orders)):
                    gap = _gap(points, orders, k, start, place, end - 1)
                    distances[orders[k, place]] += gap
        start = end
    return distances


@inline
def _by_front(orders: Ints, ranks: Ints, ends: Ints) -> Ints:
    grouped = np.empty(orders.shape, dtype=np.int64)
    for k in range(len(orders)):
        places = ends.copy()
        for point in orders[k, ::-1]:
            places[ranks[point]] -= 1
            grouped[k, places[ranks[point]]] = point
    return grouped


@inline
def _is_finite(points: Floats, rows: Ints) -> bool:
    is_finite = True
    for row in rows:
        for k in range(points.shape[1]):
            is_finite &= np.isfinite(points[row, k])
    return is_finite


@inline
def _gap(points: Floats, orders: Ints, k: int, first: int, place: int, last: int) -> float:
    least = points[orders[k, first], k]
    span = points[orders[k, last], k] - least
    if span == 0:
        return 0.0  # a constant objective has no extremes
    if place in (first, last):
        return np.inf
    below, above = points[orders[k, place - 1], k], points[orders[k, place + 1], k]
    return float((above - least) / span - (below - least) / span)
