"""Runs that have been started together, and the parts in which workers take them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

from calib._base.types import Floats
from calib._workers.evaluators import Deliver, Outcome

Wait: TypeAlias = Callable[[], None]


@dataclass(eq=False)
class Job:
    """Rows of values for a method of the evaluator. `left` of them are not delivered yet."""

    values: Floats
    deliver: Deliver
    method: str
    left: int = field(init=False)

    def __post_init__(self) -> None:
        self.left = len(self.values)

    def parts(self, chunk: int, workers: int) -> list["Part"]:
        """Share the rows out, in parts of at most the `chunk` that the evaluator takes."""
        count = len(self.values)
        size = max(1, min(chunk, math.ceil(count / workers))) if self.method == "terms" else 1
        return [Part(self, slice(at, min(at + size, count))) for at in range(0, count, size)]


@dataclass(eq=False)
class Part:
    """`is_suspect` says that its worker has been lost once already."""

    job: Job
    rows: slice
    is_suspect: bool = False

    @property
    def values(self) -> Floats:
        return self.job.values[self.rows]

    def __len__(self) -> int:
        return int(self.rows.stop - self.rows.start)

    def singly(self) -> list["Part"]:
        return [
            Part(self.job, slice(row, row + 1)) for row in range(self.rows.start, self.rows.stop)
        ]

    def deliver(self, outcome: Outcome, within: slice | None = None) -> None:
        """Deliver its outcome, or that of some rows `within` it."""
        first, (start, stop, _) = self.rows.start, (within or slice(None)).indices(len(self))
        self.job.left -= stop - start
        self.job.deliver(slice(first + start, first + stop), outcome)
