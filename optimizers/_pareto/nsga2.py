"""The non-dominated sorting genetic algorithm, NSGA-II (Deb and others 2002)."""

import itertools
from dataclasses import dataclass
from typing import ClassVar

from calib.plugin import Capabilities, Steps, Task, checked_count, checked_number

from .genetic import breed
from .population import MOST_MEMBERS, Population, population_for


@dataclass(frozen=True, kw_only=True)
class NSGA2:
    """A genetic search for the Pareto set. It runs until the budget is spent.

    Attributes:
        population: The points that survive, and the children of each generation.
        crossover: The share of pairs that cross.
        crossover_index, mutation_index: The higher, the nearer children stay to their parents.
    """

    name: ClassVar[str] = "nsga2"
    capabilities: ClassVar[Capabilities] = Capabilities(several_objectives=True, spends_budget=True)

    population: int = 100
    crossover: float = 0.9
    crossover_index: float = 15
    mutation_index: float = 20

    def __post_init__(self) -> None:
        checked_count(self.population, "population", 4, MOST_MEMBERS)
        checked_number(self.crossover, "crossover", 0, 1)
        checked_number(self.crossover_index, "crossover_index", 0)
        checked_number(self.mutation_index, "mutation_index", 0)

    def minimum_budget(self, dimensions: int) -> int:
        return int(self.population)

    def search(self, task: Task) -> Steps:
        size = population_for(self.population, task.batch)
        points = task.first_points(size)
        parents = Population.ranked(points, (yield points))
        task.note(generation=0, **parents.standing(size))
        generations = itertools.count(1)
        while True:
            children = breed(
                parents,
                size,
                task.rng,
                crossover=self.crossover,
                crossover_index=self.crossover_index,
                mutation_index=self.mutation_index,
            )
            everyone = parents.joined(children, (yield children))
            task.note(generation=next(generations), **everyone.standing(size))
            parents = everyone.take(everyone.fittest(size))
