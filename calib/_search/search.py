"""One running search, as the controller drives it."""

from typing import Any

import numpy as np

from calib._base.errors import CalibError
from calib._base.stops import Stop, read_stop
from calib._base.types import Floats
from calib._search.protocol import Ahead, Optimizer, Task

_NOT_TOLD = np.empty((0, 0))


class Search:
    """Checks what an optimizer asks for, and passes the answers on."""

    def __init__(self, optimizer: Optimizer, task: Task) -> None:
        self._name, self.task = optimizer.name, task
        self._steps = optimizer.search(task)
        self._asked = next(self._steps)
        self.stop: Stop | None = None

    @property
    def waits(self) -> bool:
        """Whether it wants to be told a batch before it asks again."""
        return not isinstance(self._asked, Ahead)

    def ask(self, *, has_open: bool = False) -> Floats:
        """Return the next points. There may be none if it waits for a batch that is open."""
        asked = self._asked.points if isinstance(self._asked, Ahead) else self._asked
        points = np.array(asked, dtype=float)
        has_shape = points.ndim == 2 and points.shape[1] == self.task.dimensions
        has_rows = has_shape and (len(points) or (has_open and self.waits))
        scale = self.task._scale
        low, high = (scale.low, scale.high) if scale else (0, 1)
        if not (has_rows and (points >= low).all() and (points <= high).all()):
            raise CalibError(
                f"The optimizer {self._name!r} must ask for rows of {self.task.dimensions} "
                f"numbers from {low} to {high}, but asked for {points!r}."
            )
        return points

    def tell(self, objectives: Floats = _NOT_TOLD) -> None:
        """Pass on the results of the oldest open batch, or nothing if it does not wait."""
        try:
            self._asked = self._steps.send(objectives)
        except StopIteration as end:
            self.stop = _as_stop(end.value)

    def take_notes(self) -> dict[str, Any]:
        """Return the optimizer's notes on the batch just told."""
        notes, self.task._notes = self.task._notes, {}
        return notes


def _as_stop(returned: object) -> Stop:
    if isinstance(returned, Stop):
        return returned
    return read_stop(str(returned or "the optimizer gave no reason"), ("limit", "stuck"))
