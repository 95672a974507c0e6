"""AMALGAM (Vrugt and Robinson 2007): four operators compete for the next generation."""

import itertools
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from calib import _checks
from calib._types import Floats, Ints
from calib.plugin import Capabilities, Steps, Task

from ._genetic import breed
from ._operators import Swarm, differential_evolution, metropolis, reflect
from ._population import Population

_OPERATORS = np.array(["genetic", "swarm", "differential", "metropolis"])


@dataclass(frozen=True, kw_only=True)
class AMALGAM:
    """A search for the Pareto set that favours the operators whose children survive.

    It runs until the budget is spent.

    Attributes:
        population: The points that survive, and the children of each generation.
        min_share: The share of children that every operator keeps.
    """

    name: ClassVar[str] = "amalgam"
    capabilities: ClassVar[Capabilities] = Capabilities(several_objectives=True)

    population: int = 100
    min_share: float = 0.05

    def __post_init__(self) -> None:
        _checks.whole_number(self.population, "population", len(_OPERATORS))
        _checks.number(self.min_share, "min_share", 0, 1 / len(_OPERATORS))

    def minimum_budget(self, dimensions: int) -> int:
        return int(self.population)

    def search(self, task: Task) -> Steps:
        size = int(self.population)
        points = task.first_points(size)
        parents = Population.ranked(points, (yield points))
        task.note(generation=0, operator="hypercube", share=1.0, **parents.standing(size))
        swarm, generations = Swarm.at_rest(parents), itertools.count(1)
        counts = self._deal(np.ones(len(_OPERATORS)))
        while True:
            makers = np.repeat(np.arange(len(_OPERATORS)), counts)
            sources = task.rng.permutation(size)
            children = _children(parents, swarm, sources, counts, task.rng)
            everyone = parents.joined(children, (yield children))
            task.note(
                generation=next(generations),
                operator=_OPERATORS[makers],
                share=counts[makers] / size,
                **everyone.standing(size),
            )
            survivors = everyone.fittest(size)
            swarm = swarm.with_children(everyone, sources, _OPERATORS[makers] == "swarm")
            parents, swarm = everyone.take(survivors), swarm.take(survivors)
            won = np.bincount(makers[survivors[survivors >= size] - size], minlength=len(counts))
            counts = self._deal(won / counts) if won.any() else counts

    def _deal(self, merits: Floats) -> Ints:
        """Share out the children in proportion to merit, with at least the floor for each."""
        size = int(self.population)
        floor = min(max(1, int(np.ceil(self.min_share * size))), size // len(merits))
        counts = np.full(len(merits), floor)
        for _ in range(size - counts.sum()):
            counts[np.argmax(merits / (counts + 0.5))] += 1  # Sainte-Laguë's apportionment
        return counts


def _children(
    parents: Population, swarm: Swarm, sources: Ints, counts: Ints, rng: np.random.Generator
) -> Floats:
    genetic, flying, evolving, jumping = np.split(sources, np.cumsum(counts)[:-1])
    children = [
        breed(parents, len(genetic), rng),
        swarm.fly(parents, flying, rng),
        differential_evolution(parents, evolving, rng),
        metropolis(parents, jumping, rng),
    ]
    return reflect(np.concatenate(children))
