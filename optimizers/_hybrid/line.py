"""The search along one direction, which costs few runs beside the slopes that gave it."""

import numpy as np

from .._shared.runs import Trial
from .._shared.types import Floats
from .slopes import PHASE, neighbours
from .trials import Part, Trials, run

_MOST_TRIES = 12
_CLOSE = 0.4  # a length within this share of the parabola's best is good enough
_FAIR, _STRAIGHT = 0.05, 0.75  # shares of the gain that the slope promises
_CLOSE_TO_WALL = 0.05  # of the length
_LEAST_CUT, _MOST_GROWTH = 0.1, 8
_MOST_RUNGS = 16


def along(
    start: Trial, step: Floats, slope: float, shortest: float, batch: int
) -> Part[tuple[Trial, float]]:
    """Return the best run on a line and its length in steps, by parabolas through the runs.

    Args:
        start: Where the line begins.
        step: The first move to try.
        slope: The objective's derivative at the start, by the length.
        shortest: The length below which the slope says nothing.
        batch: So many lengths may be tried at once.
    """
    tried, length = {0.0: start}, 1.0
    longest = max(1 / np.abs(step).max(), 1)
    lengths = ladder = _ladder(batch)
    for _ in range(_MOST_TRIES):
        lengths = np.minimum(lengths, longest)
        runs = yield from run(start.values + lengths[:, None] * step, PHASE)
        tried.update(zip(lengths.tolist(), runs, strict=True))
        rises = {length: each.objective - start.objective for length, each in tried.items()}
        best = min(rises, key=rises.__getitem__)
        beyond = min((each for each in rises if each > best), default=0)
        if beyond and rises[best] < _STRAIGHT * slope * best:
            # A straight descent ends at a wall, and only slopes beside it tell how it runs.
            if beyond - best <= _CLOSE_TO_WALL * best:
                break
            lengths = np.linspace(best, beyond, len(ladder) + 2)[1:-1]
            continue
        length = min(_next_length(rises, best, slope), longest)
        has_enough = best > 0 and beyond > 0 and len(tried) > 4
        if length < shortest or abs(length - best) <= _CLOSE * best or has_enough:
            break
        lengths = length * ladder
    return tried[best], best


def leap(
    trials: Trials, start: Trial, step: Floats, slope: float, width: float, batch: int
) -> Part[tuple[Trial, float] | None]:
    """Try as many lengths as a batch holds together with the runs for their slopes.

    Return the best if it gains well. The next slopes are then known, and cost no wait. Places that
    are left go to further lengths, without their slopes.
    """
    count = batch // (len(step) + 1)
    if not count:
        return None
    lengths = _ladder(max(count, batch - count * len(step)))
    points = trials.rounded(start.values + lengths[:, None] * step)
    beside = [neighbours(trials, point, width)[0] for point in points[:count]]
    runs = yield from run(np.concatenate([points, *beside]), PHASE)
    objectives = np.array([each.objective for each in runs[: len(points)]])
    for place in (objectives[:count].argmin(), objectives.argmin()):
        if _FAIR < (objectives[place] - start.objective) / (slope * lengths[place]) < _STRAIGHT:
            return runs[place], float(lengths[place])
    return None


def _ladder(count: int) -> Floats:
    """Return 1, 1/2, 2, 1/4 and so on."""
    rungs = np.arange(min(count, _MOST_RUNGS))
    return np.asarray(2.0 ** np.where(rungs % 2, -(rungs + 1) / 2, rungs / 2))


def _next_length(rises: dict[float, float], best: float, slope: float) -> float:
    lengths = sorted(rises)
    place = lengths.index(best)
    if place == 0:
        least = lengths[1]
        if rises[least] == np.inf:
            return least / 4
        return max(_bottom(slope, least, rises[least]), _LEAST_CUT * least)
    if best == lengths[-1]:
        return min(_bottom(slope, best, rises[best]), _MOST_GROWTH * best)
    left, right = lengths[place - 1], lengths[place + 1]
    if rises[right] == np.inf:
        return min(_bottom(slope, best, rises[best]), (best + right) / 2)
    down = (rises[best] - rises[left]) / (best - left)
    up = (rises[right] - rises[best]) / (right - best)
    return (left + best) / 2 - down / (up - down) * (right - left) / 2 if up > down else best


def _bottom(slope: float, length: float, rise: float) -> float:
    """Return where the parabola with this slope at 0 and this rise at `length` is lowest."""
    bend = rise - slope * length
    return -slope * length**2 / (2 * bend) if bend > 0 else np.inf
