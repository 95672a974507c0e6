"""A step along constraints. Those only say yes or no, but asking them costs no run."""

from collections.abc import Callable

import numpy as np

from calib.plugin import Task

from .types import Floats

_SAMPLES = 200


def slide(
    task: Task,
    origin: Floats,
    goal: Floats,
    metric: Floats,
    to_points: Callable[[Floats], Floats],
    to_steps: Callable[[Floats], Floats],
    rounds: int,
) -> Floats:
    """Return an allowed point whose step makes |metric · (step − goal)| small, by drawing lots."""
    rng, count = task.rng, len(goal)
    shape = np.linalg.inv(np.linalg.qr(metric, mode="r")).T
    best, cost = origin, float(np.linalg.norm(metric @ goal))
    for _ in range(rounds):
        now, scales = to_steps(best), 10 ** rng.uniform(-5, 0, (2, _SAMPLES, 1))
        aside = cost * rng.normal(size=(_SAMPLES, count)) @ shape / np.sqrt(count)
        points = to_points(now + scales[0] * (goal - now) + scales[1] * aside)
        costs = np.linalg.norm((to_steps(points) - goal) @ metric.T, axis=1)
        better = np.flatnonzero(costs < cost)
        if better.size and (allowed := better[task.feasible(points[better])]).size:
            pick = allowed[costs[allowed].argmin()]
            best, cost = points[pick], costs[pick]
    return best
