"""Latin hypercube sampling."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from calib.plugin import Capabilities, Steps, Task

_FIRST_BATCH = 64  # small, so that a model that always fails is noticed early
_BATCH = 1024


@dataclass(frozen=True)
class LHS:
    """One Latin hypercube as large as the budget. A raised budget adds further ones."""

    name: ClassVar[str] = "lhs"
    capabilities: ClassVar[Capabilities] = Capabilities(
        several_objectives=True, spreads_evenly=True, spends_budget=True
    )

    def minimum_budget(self, dimensions: int) -> int:
        return 1

    def search(self, task: Task) -> Steps:
        points = task.first_points(task.budget)
        while True:
            for batch in np.split(points, range(_FIRST_BATCH, len(points), _BATCH)):
                _ = yield batch
            points = task.latin_hypercube(task.budget)
