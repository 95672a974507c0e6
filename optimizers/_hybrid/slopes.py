"""The objective's slopes by finite differences, beside bounds, constraints and failing runs."""

from typing import NamedTuple

import numpy as np

from .._shared.runs import Trial
from .._shared.types import Bools, Floats
from .trials import Part, Trials, best_of, run

PHASE = "quasi-Newton"
_CLIFF = 1e8  # times the change on the other side: a stand-in for failure, and no slope


class Slopes(NamedTuple):
    """What the runs along each axis have shown.

    Attributes:
        origin: The point beside which they lie.
        gradient: The slopes of the chords between them.
        offsets: How far each chord's middle lies from the point.
        free: The axes along which a step may go. A whole number stays unless its next is better.
        best: The best of the point and those runs.
    """

    origin: Floats
    gradient: Floats
    offsets: Floats
    free: Bools
    best: Trial


def slopes_at(trials: Trials, here: Trial, width: float, both_sides: bool) -> Part[Slopes]:
    """Run each axis upwards, and downwards too if asked or if upwards says nothing."""
    origin, n = here.values, len(here.values)
    points = neighbours(trials, origin, width)
    ends = points.diagonal(axis1=1, axis2=2)
    is_open = (ends != origin) & trials.task.feasible(points.reshape(-1, n)).reshape(2, n)
    wanted = is_open.copy()
    wanted[1] &= both_sides | trials.is_integer | ~is_open[0]
    rises, best = np.full((2, n), np.inf), here
    while wanted.any():
        runs = yield from run(points[wanted], PHASE)
        rises[wanted] = [each.objective - here.objective for each in runs]
        is_open, best = is_open & ~wanted, best_of([best, *runs])
        wanted = is_open & (rises[0] == np.inf)
    is_sound = np.isfinite(rises) & ~((rises > _CLIFF * np.abs(rises[::-1])) & (rises[::-1] != 0))
    moves, rises = np.where(is_sound, ends - origin, 0), np.where(is_sound, rises, 0)
    spans = moves[0] - moves[1]
    free = (spans > 0) & (~trials.is_integer | (rises.min(axis=0) < 0))
    gradient = (rises[0] - rises[1]) / np.where(spans > 0, spans, 1)
    return Slopes(origin, gradient, moves.mean(axis=0), free, best)


def neighbours(trials: Trials, origin: Floats, width: float) -> Floats:
    """Return the points above and below along each axis, as (side, axis, parameter)."""
    ends = np.array(
        [
            np.where(trials.is_integer, trials.next_whole(origin, sign), origin + sign * width)
            for sign in (1, -1)
        ]
    ).clip(0, 1)
    return np.where(np.eye(len(origin), dtype=bool), ends[:, None, :], origin)
