"""The bowl beneath a rippled surface: a quadratic regression over widely spread runs."""

from collections.abc import Sequence

import numpy as np

from .._shared.runs import Trial
from .._shared.types import Floats

_MOST_COEFFICIENTS, _RUNS_PER_COEFFICIENT = 500, 1.5


def bottom_of_trend(runs: Sequence[Trial]) -> Floats | None:
    """Return the regression's lowest point, if there are enough runs and it has one."""
    points = np.array([each.values for each in runs]) - 0.5
    count = points.shape[1]
    rows, columns = np.triu_indices(count)
    if 1 + count + len(rows) > min(_MOST_COEFFICIENTS, len(runs) / _RUNS_PER_COEFFICIENT):
        rows = columns = np.arange(count)  # too few runs to tell how parameters interact
    if len(runs) < _RUNS_PER_COEFFICIENT * (1 + count + len(rows)):
        return None
    objectives = np.array([each.objective for each in runs])
    objectives = objectives / (np.abs(objectives).max() or 1)
    terms = np.column_stack([points, points[:, rows] * points[:, columns], np.ones(len(runs))])
    fitted = np.linalg.lstsq(terms, objectives - objectives.min())[0]
    hessian = np.zeros((count, count))
    hessian[rows, columns] = fitted[count:-1]
    hessian += hessian.T.copy()
    if np.linalg.eigvalsh(hessian)[0] <= 1e-12:
        return None
    return np.clip(0.5 - np.linalg.solve(hessian, fitted[:count]), 0, 1)
