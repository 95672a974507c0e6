"""AMALGAM as published. Stored runs replay it, so its arithmetic and its draws must not change."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._shared.operators import reflect
from .._shared.types import Bools, Floats, Ints
from .genetic import breed
from .population import Population


class PublishedForm:
    """Each parent has one child, survival is NSGA-II's, and merit is survivors per child."""

    operators: ClassVar[tuple[str, ...]] = ("genetic", "swarm", "differential", "metropolis")

    def __init__(self, first: Population) -> None:
        self.parents, self._swarm = first, Swarm.at_rest(first)

    def children(self, counts: Ints, rng: np.random.Generator) -> Floats:
        self._sources = rng.permutation(len(self.parents.points))
        genetic, flying, evolving, jumping = np.split(self._sources, np.cumsum(counts)[:-1])
        children = [
            breed(self.parents, len(genetic), rng),
            self._swarm.fly(self.parents, flying, rng),
            differential_evolution(self.parents, evolving, rng),
            metropolis(self.parents, jumping, rng),
        ]
        return reflect(np.concatenate(children))

    def select(self, everyone: Population, makers: Ints) -> Floats | None:
        size, flew = len(makers), makers == self.operators.index("swarm")
        survivors = everyone.fittest(size)
        self._swarm = self._swarm.with_children(everyone, self._sources, flew).take(survivors)
        self.parents = everyone.take(survivors)
        won = np.bincount(makers[survivors[survivors >= size] - size], None, len(self.operators))
        return won / np.bincount(makers) if won.any() else None


@dataclass(frozen=True)
class Swarm:
    """For each point of the population, its velocity and the best place of its line of descent."""

    velocities: Floats
    best_points: Floats
    best_objectives: Floats

    @classmethod
    def at_rest(cls, population: Population) -> "Swarm":
        return cls(np.zeros_like(population.points), population.points, population.objectives)

    def fly(self, population: Population, rows: Ints, rng: np.random.Generator) -> Floats:
        """v ← w·v + 1.5·r₁(own best − x) + 1.5·r₂(swarm best − x), then x + v + R·x."""
        x, one_each = population.points[rows], (len(rows), 1)
        leader = population.points[_from_ideal(population.objectives, population).argmin()]
        velocities = (
            rng.uniform(0.5, 1, one_each) * self.velocities[rows]
            + 1.5 * rng.random(one_each) * (self.best_points[rows] - x)
            + 1.5 * rng.random(one_each) * (leader - x)
        )
        return np.asarray(x + velocities + rng.uniform(-1, 1, one_each) * x)

    def with_children(self, everyone: Population, sources: Ints, flew: Bools) -> "Swarm":
        """Add the children. Those that flew keep their momentum and memory; others start anew."""
        size = len(sources)
        points, objectives = everyone.points[size:], everyone.objectives[size:]
        remembered = self.best_objectives[sources]
        keeps = flew & (_from_ideal(remembered, everyone) < _from_ideal(objectives, everyone))
        children = (
            np.where(flew[:, None], points - everyone.points[sources], 0),
            np.where(keeps[:, None], self.best_points[sources], points),
            np.where(keeps[:, None], remembered, objectives),
        )
        parents = (self.velocities, self.best_points, self.best_objectives)
        return Swarm(*map(np.concatenate, zip(parents, children, strict=True)))

    def take(self, rows: Ints) -> "Swarm":
        return Swarm(self.velocities[rows], self.best_points[rows], self.best_objectives[rows])


def differential_evolution(population: Population, rows: Ints, rng: np.random.Generator) -> Floats:
    """x + K(a − x) + F(b − c), with three other points a, b and c."""
    size, one_each = len(population.points), (len(rows), 1)
    offsets = 1 + np.argsort(rng.random((len(rows), size - 1)), axis=1)[:, :3]
    x, (a, b, c) = population.points[rows], population.points[(rows + offsets.T) % size]
    pull, push = rng.uniform(0.2, 0.6, one_each), rng.uniform(0.6, 1, one_each)
    return np.asarray(x + pull * (a - x) + push * (b - c))


def metropolis(population: Population, rows: Ints, rng: np.random.Generator) -> Floats:
    """Normal(x, 2.4²/p × the covariance of the non-dominated points)."""
    dimensions = population.points.shape[1]
    # A front of p points or fewer spans no volume, so the next best points fill it up.
    count = max(np.count_nonzero(population.ranks == 0), dimensions + 1)
    front = population.points[population.fittest(int(count))]
    deviations = (front - front.mean(axis=0)) / np.sqrt(len(front) - 1)
    # A normal mix of the deviations has their covariance. einsum, unlike a threaded matrix
    # product, gives the same bits on any number of cores.
    jumps = np.einsum("ij,jk->ik", rng.standard_normal((len(rows), len(front))), deviations)
    return np.asarray(population.points[rows] + 2.4 / np.sqrt(dimensions) * jumps)


def _from_ideal(objectives: Floats, population: Population) -> Floats:
    """Return the squared distance from the ideal point, in units of the population's range."""
    known = population.objectives[np.isfinite(population.objectives).all(axis=1)]
    if not len(known):
        return np.zeros(len(objectives))
    span = np.ptp(known, axis=0)
    with np.errstate(over="ignore"):
        scaled = (objectives - known.min(axis=0)) / np.where(span > 0, span, 1)
        return np.asarray((scaled**2).sum(axis=1))
