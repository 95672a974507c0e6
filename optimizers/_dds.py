"""Dynamically dimensioned search, DDS (Tolson and Shoemaker 2007)."""

import math
from collections import deque
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from calib.plugin import (
    MOST_POPULATION,
    Ahead,
    Capabilities,
    Steps,
    Task,
    checked_count,
    checked_number,
)

from ._shared.operators import reflect, some_coordinates
from ._shared.types import Floats

_LEAST_START, _START_SHARE = 5, 0.005


@dataclass(frozen=True, kw_only=True)
class DDS:
    """A greedy search that changes ever fewer parameters as the budget runs out.

    It aims at a good fit of many parameters in few runs, and runs until the budget is spent.

    Attributes:
        step: The standard deviation of a change, as a share of the parameter's range (r).
        batch: The neighbours of the best point that are tried at once.
    """

    name: ClassVar[str] = "dds"
    capabilities: ClassVar[Capabilities] = Capabilities(spends_budget=True)

    step: float = 0.2
    batch: int = 1

    def __post_init__(self) -> None:
        checked_number(self.step, "step", 0, 1, positive=True)
        checked_count(self.batch, "batch", 1, MOST_POPULATION)

    def minimum_budget(self, dimensions: int) -> int:
        return _LEAST_START

    def search(self, task: Task) -> Steps:
        share_of_budget = min(round(_START_SHARE * task.budget), MOST_POPULATION)
        count = max(_LEAST_START, int(self.batch), share_of_budget)
        points = task.first_points(max(count, min(len(task.start), task.budget)))
        best, least, tried, share = points[0], math.inf, 0, 1.0
        planned = max(task.budget - len(points), 2)
        # With the call's batch, each result sends out one neighbour, and waits for no other.
        size, ahead = (1, task.batch - 1) if task.batch > 1 else (int(self.batch), 0)
        asked = deque([(points, share)])
        while True:
            values = (yield points)[:, 0]
            told, its_share = asked.popleft()
            task.note(share=its_share)
            if values.min() <= least:  # an equal value moves on, and so crosses a plateau
                best, least = told[values.argmin()], values.min()
            while len(asked) <= ahead:
                share = max(1 - math.log(tried + 1) / math.log(planned), 0)
                points = self._neighbours(best, share, size, task.rng)
                tried += int(task.feasible(points).sum())
                asked.append((points, share))
                if len(asked) <= ahead:
                    yield Ahead(points)

    def _neighbours(
        self, best: Floats, share: float, count: int, rng: np.random.Generator
    ) -> Floats:
        """Change each parameter with the chance `share`, and at least one."""
        shape = (count, len(best))
        moved = best + some_coordinates(shape, share, rng) * rng.normal(0, self.step, shape)
        # Mirroring alone never reaches an optimum on a bound; clipping there would repeat a run.
        clipped = (rng.random(shape) < 0.5) & (best > 0) & (best < 1)
        return np.where(clipped, moved.clip(0, 1), reflect(moved))
