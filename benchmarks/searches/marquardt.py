"""A parallel Levenberg-Marquardt search: one batch for the Jacobian, and one of dampings."""

import itertools

import numpy as np

_INCREMENT = 0.01  # of the range
_LEAST_GAIN, _PATIENCE = 1e-3, 3


def with_restarts(objective, seed, dampings=15):
    """Descend from one random point after another."""
    rng = np.random.default_rng(seed)
    while True:
        descend(objective, rng.random(objective.dimensions), dampings)


def descend(objective, point, dampings, *, increment=_INCREMENT, jacobians=None):
    """Return where three iterations in a row gain little, or the Jacobians are spent."""
    residuals, level, slow = objective.residuals_at(point), 1e-3, 0
    for _ in itertools.islice(itertools.count(), jacobians):
        moves = np.where(point + increment <= 1, increment, -increment)
        jacobian = (objective.residuals(point + np.diag(moves)) - residuals).T / moves
        levels = level * np.logspace(-3, 2, dampings)
        trials = np.clip(point + _steps(jacobian, residuals, point, levels), 0, 1)
        found = objective.residuals(trials)
        best = (found**2).sum(axis=1).argmin()
        gain = 1 - found[best] @ found[best] / (residuals @ residuals)
        if gain > 0:
            point, residuals, level = trials[best], found[best], levels[best]
        else:
            level = 10 * levels[-1]
        slow = slow + 1 if gain < _LEAST_GAIN else 0
        if slow == _PATIENCE:
            break
    return point


def _steps(jacobian, residuals, point, levels):
    """Return a step for each damping. A parameter that is pressed against its bound stays."""
    gradient = jacobian.T @ residuals
    is_free = ~(((point == 0) & (gradient > 0)) | ((point == 1) & (gradient < 0)))
    curvatures, axes = np.linalg.eigh((jacobian * is_free).T @ (jacobian * is_free))
    dampings = levels[:, None] * max(curvatures[-1], 1e-30)
    return -((gradient * is_free) @ axes / (np.abs(curvatures) + dampings)) @ axes.T
