"""Keeps all workers busy while a search asks for fewer runs than there are."""

from typing import TypeVar

import numpy as np

from .._shared.types import Floats
from .sweeps import scatter
from .trials import Part, Trials, Wish

_End = TypeVar("_End")
_ATTEMPTS = 5


def filled(search: Part[_End], trials: Trials, batch: int) -> Part[_End]:
    """Top each wish up to a multiple of `batch` runs, with points scattered about the best."""
    try:
        wish = next(search)
        while True:
            spare = _spare(wish.points, trials, batch)
            phases = [*wish.phases, *["scatter"] * len(spare)]
            runs = yield Wish(np.concatenate([wish.points, spare]), phases)
            wish = search.send(runs[: len(wish.points)])
    except StopIteration as stop:
        end: _End = stop.value
        return end


def _spare(points: Floats, trials: Trials, batch: int) -> Floats:
    if batch == 1 or not len(points):
        return trials.task.nothing
    asked = _to_be_run(points, trials)
    room, spare = -len(asked) % batch, dict[bytes, Floats]()
    for attempt in range(_ATTEMPTS):
        if len(spare) >= room:
            break
        # Whole numbers or constraints may leave little near the best run.
        drawn = scatter(trials, 2 * room) if attempt < 2 else trials.task.latin_hypercube(2 * room)
        spare |= {key: each for key, each in _to_be_run(drawn, trials).items() if key not in asked}
    return np.array([*spare.values()][:room]).reshape(-1, points.shape[1])


def _to_be_run(points: Floats, trials: Trials) -> dict[bytes, Floats]:
    points = trials.rounded(points)
    allowed = points[trials.task.feasible(points)]
    return {point.tobytes(): point for point in allowed if trials.is_new(point)}
