"""Compiled dominance tests. Points come sorted so that none dominates an earlier one."""

import numpy as np

from calib._compile import inline, kernel
from calib._types import Bools, Floats, Ints

_BLOCK = 32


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
def mark_non_dominated(points: Floats, signatures: Ints) -> Bools:
    marks = np.zeros(len(points), dtype=np.bool_)
    front, front_signatures = np.empty(len(points), np.int64), np.empty_like(signatures)
    size = 0
    for point in range(len(points)):
        lacking, is_dominated, start = ~signatures[point], False, 0
        while start < size and not is_dominated:
            stop = min(start + _BLOCK, size)
            if _any_subset(front_signatures[start:stop], lacking):
                for j in range(start, stop):
                    if (front_signatures[j] & lacking) == 0 and _dominates(points, front[j], point):
                        is_dominated = True
                        break
            start = stop
        if not is_dominated:
            marks[point], front[size], front_signatures[size] = True, point, signatures[point]
            size += 1
    return marks


@kernel
def rank_sorted(points: Floats) -> Ints:
    ranks = np.zeros(len(points), dtype=np.int64)
    for point in range(len(points)):
        for earlier in range(point - 1, -1, -1):
            if ranks[earlier] >= ranks[point] and _dominates(points, earlier, point):
                ranks[point] = ranks[earlier] + 1
    return ranks
