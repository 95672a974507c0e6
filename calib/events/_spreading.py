"""Ways to spread a choice over the events' attributes.

Each takes an array with a row per event and a column per attribute, and returns `count`
different row numbers in the order chosen.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from calib._base.types import Floats, Ints


def by_rank(values: Floats, count: int) -> list[int]:
    """Take each attribute's extremes, then the middle of the widest gap between chosen ranks."""
    order, ranks = np.argsort(values, axis=0, kind="stable"), _ranks(values)
    chosen = list(dict.fromkeys(order[[0, -1]].T.ravel().tolist()))
    while len(chosen) < count:
        taken = np.sort(ranks[chosen], axis=0).T
        gaps = np.diff(taken)
        attribute, gap = np.unravel_index(gaps.argmax(), gaps.shape)
        chosen.append(int(order[taken[attribute, gap] + gaps[attribute, gap] // 2, attribute]))
    return chosen[:count]


def by_grid(values: Floats, count: int) -> list[int]:
    """Take the event nearest the centre of each of equal cells in rank space."""
    positions = (_ranks(values) + 0.5) / len(values)
    chosen: list[int] = []
    for centre in _cell_centres(values.shape[1], count):
        chosen.append(_nearest_free(np.linalg.norm(positions - centre, axis=1), chosen))
    return chosen


def by_quantile(values: Floats, count: int) -> list[int]:
    """Take the events nearest the 50, 95 and 5 % quantiles of each attribute, then between."""
    targets = ((level, column) for level in _quantile_levels() for column in values.T)
    chosen: list[int] = []
    for level, column in itertools.islice(targets, count):
        chosen.append(_nearest_free(np.abs(column - np.quantile(column, level)), chosen))
    return chosen


def at_random(values: Floats, count: int, seed: int) -> list[int]:
    """Take the head of one shuffle, so that a larger choice contains every smaller one."""
    return [int(row) for row in np.random.default_rng(seed).permutation(len(values))[:count]]


def _ranks(values: Floats) -> Ints:
    return np.argsort(np.argsort(values, axis=0, kind="stable"), axis=0)


def _cell_centres(dimensions: int, count: int) -> Iterator[Floats]:
    """Yield cells of the smallest grid that has enough, each farthest from those before it."""
    side = next(side for side in itertools.count(1) if side**dimensions >= count)
    cells = np.array(list(itertools.product(reversed(range(side)), repeat=dimensions)))
    distance = np.full(len(cells), np.inf)
    for _ in range(count):
        cell = cells[distance.argmax()]
        yield (cell + 0.5) / side
        distance = np.minimum(distance, np.linalg.norm(cells - cell, axis=1))


def _quantile_levels() -> Iterator[float]:
    yield from (0.5, 0.95, 0.05)
    for power in itertools.count(2):
        yield from (odd / 2**power for odd in range(2**power - 1, 0, -2))


def _nearest_free(distance: Floats, chosen: list[int]) -> int:
    distance[chosen] = np.inf
    return int(distance.argmin())
