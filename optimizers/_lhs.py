"""Latin hypercube sampling."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from calib.plugin import Ahead, Capabilities, Steps, Task

from ._shared.types import Floats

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
        batches = _batches(task)
        if task.batch > 1:  # nothing here depends on a result, so no run need be waited for
            yield Ahead(next(batches))
        while True:
            _ = yield next(batches)


def _batches(task: Task) -> Iterator[Floats]:
    points = task.first_points(task.budget)
    while True:
        yield from np.split(points, range(_FIRST_BATCH, len(points), max(_BATCH, task.batch)))
        points = task.latin_hypercube(task.budget)
