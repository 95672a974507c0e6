"""A step in whole numbers and in the parameters that have to move with them."""

import numpy as np

from .._shared.runs import Trial
from .._shared.types import Floats
from .quadratic import Quadratic
from .region import TrustRegion
from .slopes import PHASE, neighbours
from .trials import Part, Trials, best_of, run

MOST_AXES = 20  # the runs grow with the square of their number
_WIDTH = 1e-3
_REACHES = (1, 0.3, 0.1)
_MOST_TRIED = 4


def newton_step(trials: Trials, here: Trial) -> Part[Trial]:
    """Return the best run after a step to the bottom of a quadratic that is measured in full.

    Steps of a whole number are too few and too coarse to learn a tilted valley from.
    """
    origin, n = here.values, len(here.values)
    up, down = neighbours(trials, origin, _WIDTH).diagonal(axis1=1, axis2=2) - origin
    first = np.where(up > 0, up, down)  # at a bound, both moves go the same way
    second = np.where((up > 0) & (down < 0), down, 2 * first)
    rows, columns = np.triu_indices(n, 1)
    moves = np.vstack(
        [np.diag(first), np.diag(second), np.diag(first)[rows] + np.diag(first)[columns]]
    )
    runs = yield from run(origin + moves, PHASE)
    rises = np.array([each.objective for each in runs]) - here.objective
    chords = rises[:n] / first, rises[n : 2 * n] / second
    bends = 2 * (chords[0] - chords[1]) / (first - second)
    hessian = np.zeros((n, n))
    hessian[rows, columns] = (rises[2 * n :] - rises[rows] - rises[columns]) / (
        first[rows] * first[columns]
    )
    model = Quadratic(
        chords[0] - bends * first / 2, hessian + hessian.T + np.diag(bends), np.zeros((1, 1))
    )
    if model.is_finite:
        points = _candidates(trials, origin, model)
        gains = np.array([model.gain(point - origin) for point in points])
        chosen = np.argsort(-gains, kind="stable")[: min(_MOST_TRIED, int((gains > 0).sum()))]
        runs += yield from run(points[chosen], PHASE)
    return best_of([here, *runs])


def _candidates(trials: Trials, origin: Floats, model: Quadratic) -> Floats:
    """Return the model's best points: at some reaches, and with each whole number's next value."""
    everywhere = TrustRegion(trials, origin, 1, np.ones(len(origin), dtype=bool), model)
    points = [everywhere.best_point(reach) for reach in _REACHES]
    for side in neighbours(trials, origin, _WIDTH):
        for axis in np.flatnonzero(trials.is_integer & trials.task.feasible(side)):
            if (free := np.arange(len(origin)) != axis).any():
                gradient = model.gradient + model.hessian @ (side[axis] - origin)
                rest = Quadratic(gradient[free], model.hessian[np.ix_(free, free)], model.doubt)
                points.append(TrustRegion(trials, side[axis], 1, free, rest).best_point())
    return np.unique(points, axis=0)
