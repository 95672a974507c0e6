"""NSGA-II's ranking and survival, which AMALGAM shares."""

from dataclasses import dataclass

import numpy as np

from calib.plugin import crowding_distances, pareto_ranks

from .._shared.types import Floats, Ints

MOST_MEMBERS = 10_000  # survival compares every pair, so its memory grows with the square


def population_for(population: int, batch: int) -> int:
    """Return the size of a generation, which fills a batch."""
    return min(max(int(population), batch), MOST_MEMBERS)


@dataclass(frozen=True)
class Population:
    points: Floats
    objectives: Floats
    ranks: Ints
    crowding: Floats

    @classmethod
    def ranked(cls, points: Floats, objectives: Floats) -> "Population":
        ranks = pareto_ranks(objectives)
        crowding = crowding_distances(objectives, ranks)
        crowding[np.bincount(ranks)[ranks] <= 2] = np.inf
        return cls(points, objectives, ranks, crowding)

    def joined(self, points: Floats, objectives: Floats) -> "Population":
        """Return parents and children together, ranked anew. The children come last."""
        return Population.ranked(
            np.concatenate([self.points, points]), np.concatenate([self.objectives, objectives])
        )

    def fittest(self, count: int) -> Ints:
        """Return the rows that survive: by rank, and within a rank those with most room."""
        return np.lexsort((-self.crowding, self.ranks))[:count]

    def take(self, rows: Ints) -> "Population":
        return Population(
            self.points[rows], self.objectives[rows], self.ranks[rows], self.crowding[rows]
        )

    def standing(self, count: int) -> dict[str, Floats | Ints]:
        """Return the rank and crowding distance of the last `count` points, for the search log."""
        return {"rank": self.ranks[-count:], "crowding": self.crowding[-count:]}
