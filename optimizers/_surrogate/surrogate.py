"""A search that models its runs, and spends new ones where that model promises most."""

from collections import deque
from dataclasses import dataclass
from typing import ClassVar

from calib.plugin import Ahead, Capabilities, Steps, Task, checked_count, checked_number

from .._shared.threads import repeatable_algebra

_LEAST_STEP, _MOST_STEP = 4, 100  # runs that are planned at once, at a cost of their square
_STEPS_IN_FLIGHT = 4  # into which a wide batch is cut


@dataclass(frozen=True, kw_only=True)
class Surrogate:
    """Finds the compromise and the front around it in few runs, and stops when they have settled.

    Attributes:
        min_gain: The share of the objectives' ranges over the front below which a gain is none.
        patience: The runs without a gain after which it stops. By default 60 and 10 for each
            free parameter.
    """

    name: ClassVar[str] = "surrogate"
    capabilities: ClassVar[Capabilities] = Capabilities(several_objectives=True, reads_terms=True)
    limit_options: ClassVar[tuple[str, ...]] = ("min_gain", "patience")

    min_gain: float = 0.002
    patience: int | None = None

    def __post_init__(self) -> None:
        checked_number(self.min_gain, "min_gain", 0, 1)
        if self.patience is not None:
            checked_count(self.patience, "patience", 1)

    def minimum_budget(self, dimensions: int) -> int:
        return max(10, 2 * dimensions + 2)

    def search(self, task: Task) -> Steps:
        # These load scipy and numba, which listing the optimizers should not wait for.
        from .planner import Batch, Planner
        from .record import Record
        from .settling import Settling

        record = Record(task)
        planner = Planner(task, record, self.minimum_budget(task.dimensions))
        settling = Settling(record, self.min_gain, self.patience or 60 + 10 * task.dimensions)
        step = min(max(_LEAST_STEP, task.batch // _STEPS_IN_FLIGHT), _MOST_STEP)
        # A step more than the batch keeps the workers busy while the oldest step is waited for.
        in_flight = task.batch + step if task.batch > 1 else step
        asked: deque[Batch] = deque()
        while True:
            with repeatable_algebra():
                batch = planner.next_batch(step, asked)
            if len(batch.points):
                asked.append(batch)
                if sum(len(each.points) for each in asked) < in_flight:
                    yield Ahead(batch.points)
                    continue
            elif not asked:
                return settling.without_new_points()
            objectives = yield batch.points
            told = asked.popleft()
            task.note(phase=told.phases)
            with repeatable_algebra():
                record.add(told.points, objectives, task.terms)
                if stop := settling.verdict(told.expected):
                    return stop
