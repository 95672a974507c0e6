"""Local searches from a short sample, and a global search where they disagree."""

from dataclasses import dataclass
from typing import ClassVar

from calib.plugin import (
    MOST_POPULATION,
    Capabilities,
    Steps,
    Stop,
    Task,
    checked_count,
    checked_number,
)

from .attempts import Attempts
from .rounds import Rounds
from .trials import Part, Trials, run, succeeded

_LEAST_SAMPLE, _MOST_SAMPLE = 10, 30
_FLAT_SAMPLES = 30


@dataclass(frozen=True, kw_only=True)
class Hybrid:
    """What "auto" takes for one objective: few runs on a smooth surface, and more on a rough one.

    Attributes:
        batch: The least runs of a step, and so the workers that are always busy. More than one
            saves time, and costs runs.
        min_gain: Objectives that differ by less than this share count as the same.
        patience: On a rough surface, stop after this many global rounds without a gain.
    """

    name: ClassVar[str] = "hybrid"
    capabilities: ClassVar[Capabilities] = Capabilities(short_residuals=True)

    batch: int = 1
    min_gain: float = 1e-3
    patience: int = 3

    def __post_init__(self) -> None:
        checked_count(self.batch, "batch", 1, MOST_POPULATION)
        checked_number(self.min_gain, "min_gain", 0, 1, positive=True)
        checked_count(self.patience, "patience", 0)

    def minimum_budget(self, dimensions: int) -> int:
        return int(max(min(dimensions, _MOST_SAMPLE), _LEAST_SAMPLE))

    def search(self, task: Task) -> Steps:
        trials = Trials(task)
        return trials.serve(_search(self, trials))


def _search(options: Hybrid, trials: Trials) -> Part[str]:
    task, size = trials.task, options.minimum_budget(trials.task.dimensions)
    # Start points may crowd in one spot, so they never take the place of the whole sample.
    count = len(task.start) + max(max(size, options.batch) - len(task.start), size // 2)
    given = succeeded((yield from run(task.first_points(count), "sample"))[: len(task.start)])
    for _ in range(_FLAT_SAMPLES):
        if len({each.objective for each in trials.runs}) > 1:
            break
        yield from run(task.latin_hypercube(max(size, options.batch)), "sample")
    if len(trials.runs) != 1 and len({each.objective for each in trials.runs}) < 2:
        return Stop(
            "stuck",
            f"all {len(trials.runs)} runs with a result have the same objective. "
            "Check that the model reads its parameters, or give a start where it works",
        )
    reason = None
    if len(trials.best.residuals) > task.dimensions:
        reason = yield from Attempts(options, trials, size, given).search()
    if reason is None:
        reason = yield from Rounds(options, trials, size, given).search()
    return f"all {len(trials)} combinations have been run" if trials.is_exhausted else reason
