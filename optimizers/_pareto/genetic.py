"""NSGA-II's tournament, crossover and mutation, in the unit cube."""

import numpy as np

from .._shared.types import Floats, Ints
from .population import Population

_MOST_TRIES = 20
_CROSSED_COORDINATES = 0.6
# Some children go unmutated: on rough surfaces, mutation spoils a good mix of two parents.
_MUTATED_CHILDREN = 0.7


def breed(
    population: Population,
    count: int,
    rng: np.random.Generator,
    *,
    crossover: float = 0.9,
    crossover_index: float = 15,
    mutation_index: float = 20,
) -> Floats:
    """Return `count` children. A copy of a parent would waste a run, so it is mutated again."""
    pairs = (count + 1) // 2
    first, second = population.points[_tournament(population, 2 * pairs, rng).reshape(2, pairs)]
    parents = np.concatenate([first, second])[:count]
    children = _cross(first, second, crossover, crossover_index, rng)[:count]
    to_mutate = rng.random(count) < _MUTATED_CHILDREN
    for _ in range(_MOST_TRIES):
        children[to_mutate] = _mutate(children[to_mutate], mutation_index, rng)
        to_mutate = (children == parents).all(axis=1)
        if not to_mutate.any():
            break
    return children


def _tournament(population: Population, count: int, rng: np.random.Generator) -> Ints:
    """Pick winners of duels, on rank and then on room. All points duel equally often."""
    size = len(population.points)
    rounds = [rng.permutation(size) for _ in range(-(-2 * count // size))]
    a, b = np.concatenate(rounds)[: 2 * count].reshape(count, 2).T
    ranks, crowding = population.ranks, population.crowding
    a_wins = np.where(ranks[a] == ranks[b], crowding[a] >= crowding[b], ranks[a] < ranks[b])
    return np.where(a_wins, a, b)


def _cross(
    first: Floats, second: Floats, share: float, index: float, rng: np.random.Generator
) -> Floats:
    """Simulated binary crossover, with its distribution cut at the bounds."""
    low, high = np.minimum(first, second), np.maximum(first, second)
    crossed = (rng.random((len(low), 1)) < share) & (rng.random(low.shape) < _CROSSED_COORDINATES)
    crossed &= high - low > 1e-14
    low, high = low[crossed], high[crossed]
    gap, chance = high - low, rng.random(len(low))
    lower = (low + high - gap * _spread_factor(low / gap, chance, index)) / 2
    upper = (low + high + gap * _spread_factor((1 - high) / gap, chance, index)) / 2
    swapped = rng.random(len(low)) < 0.5
    first, second = first.copy(), second.copy()
    first[crossed], second[crossed] = np.where(swapped, [upper, lower], [lower, upper])
    return np.asarray(np.clip(np.concatenate([first, second]), 0, 1))


def _spread_factor(room: Floats, chance: Floats, index: float) -> Floats:
    """Return β: how far apart children are, in gaps between their parents."""
    area = chance * (2 - (1 + 2 * room) ** -(index + 1.0))
    return np.asarray(np.where(area <= 1, area, 1 / (2 - area)) ** (1 / (index + 1)))


def _mutate(points: Floats, index: float, rng: np.random.Generator) -> Floats:
    """Polynomial mutation of one coordinate in p, with its distribution cut at the bounds."""
    chosen = rng.random(points.shape) < min(0.5, 1 / points.shape[1])
    values = points[chosen]
    upward, chance = rng.random(len(values)) < 0.5, rng.random(len(values))
    room = np.where(upward, 1 - values, values)
    step = 1 - (chance + (1 - chance) * (1 - room) ** (index + 1)) ** (1 / (index + 1))
    mutated = points.copy()
    mutated[chosen] = np.clip(values + np.where(upward, step, -step), 0, 1)
    return mutated
