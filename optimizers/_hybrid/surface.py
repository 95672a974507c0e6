"""A few runs beside a point that tell what kind of surface it lies on."""

import numpy as np

from .._shared.runs import Trial
from .trials import Part, Trials, run, succeeded

_NOISE_WIDTH, _NOISE_RUNS = 1e-14, 8
_RAYS, _DISTANCES = 2, 0.15 * 0.65 ** np.arange(7, -1, -1)
_LEAST_DIPS = 2


def noise_at(trials: Trials, here: Trial) -> Part[float]:
    """Return the standard deviation of runs so near that only noise tells them apart."""
    moves = trials.task.rng.normal(0, _NOISE_WIDTH, (_NOISE_RUNS, len(here.values)))
    runs = succeeded((yield from run(here.values + moves, "probe")))
    # The usual gap between neighbours is blind to a cliff that runs through the points.
    gaps = np.diff(np.sort([each.objective for each in runs]))
    return len(runs) / 2.5 * float(np.median(gaps)) if len(gaps) > 2 else 0


def is_rippled(trials: Trials, here: Trial, tolerance: float) -> Part[bool]:
    """Return whether the objective rises and falls again on rays from the bottom of a basin."""
    ways = trials.task.rng.standard_normal((_RAYS, 1, len(here.values)))
    ways *= ~trials.is_integer / np.abs(ways).max(axis=2, keepdims=True)  # rounding makes ripples
    points = here.values + _DISTANCES[:, None] * ways
    runs = yield from run(points.reshape(-1, len(here.values)), "probe")
    objectives = np.array([each.objective for each in runs]).reshape(_RAYS, -1)
    changes = np.diff(objectives, prepend=here.objective)
    has_risen = np.cumsum(changes > tolerance, axis=1) > 0
    dips = has_risen & np.isfinite(changes) & (changes < -tolerance)
    return bool(dips.sum() >= _LEAST_DIPS)
