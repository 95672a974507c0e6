"""An evolution strategy that adapts its covariance, CMA-ES. Symbols follow Hansen (2016)."""

import numpy as np

from calib.plugin import Task

from .._shared.runs import Trial
from .._shared.types import Floats
from .judge import Judge
from .trials import Part, run

_REDRAWS = 20
_LEAST_SPREAD, _LEAST_SPREAD_BEHIND = 1e-7, 1e-4  # ahead of all other searches, and behind one


class Evolution:
    """A normal distribution that follows its better draws, and so sees past ripples and noise.

    It lives in unbounded space, which mirrors at the cube's faces fold into the cube.
    """

    def __init__(self, task: Task, mean: Floats, sigma: float, population: int) -> None:
        self._task, self._mean, self._sigma, self._population = task, mean, sigma, population
        n = task.dimensions
        weights = np.log((population + 1) / 2) - np.log(np.arange(1, population // 2 + 1))
        self._weights = weights / weights.sum()
        self._mu = mu = 1 / (self._weights**2).sum()
        self._c_sigma, self._c_c = (mu + 2) / (n + mu + 5), (4 + mu / n) / (n + 4 + 2 * mu / n)
        self._d_sigma = 1 + 2 * max(0, np.sqrt((mu - 1) / (n + 1)) - 1) + self._c_sigma
        self._c_1 = 2 / ((n + 1.3) ** 2 + mu)
        self._c_mu = min(0.9 - self._c_1, 2 * (mu - 1.75 + 1 / mu) / ((n + 2) ** 2 + mu))
        self._p_sigma, self._p_c, self._covariance = np.zeros(n), np.zeros(n), np.eye(n)

    @property
    def spread(self) -> float:
        """The standard deviation along the cube's axes, as a geometric mean."""
        return float(self._sigma * np.exp(np.log(self._covariance.diagonal()).mean() / 2))

    def search(self, judge: Judge) -> Part[list[Trial]]:
        """Evolve until the draws are alike or stop improving. Return all runs."""
        seen, medians, best = list[Trial](), list[float](), np.inf
        record, span = judge.record.objective, 10 + 10 * len(self._mean) // self._population
        while self.spread > (_LEAST_SPREAD if best < record else _LEAST_SPREAD_BEHIND):
            seen += (runs := (yield from self._generation()))
            objectives = sorted(each.objective for each in runs)
            medians.append(objectives[len(runs) // 2])
            best = min(best, objectives[0])
            small = max(judge.tolerance(best), (best - record) / 100)
            if len(medians) > 3 and max(medians[-3:]) - objectives[0] <= small:
                break
            if len(medians) >= 3 * span:
                before, now = sorted(medians[-3 * span : -2 * span]), sorted(medians[-span:])
                if not before[span // 2] - now[span // 2] > judge.tolerance(best):
                    break
        return seen

    def _generation(self) -> Part[list[Trial]]:
        self._covariance.flat[:: len(self._mean) + 1] *= 1 + 1e-12
        root = np.asarray(np.linalg.cholesky(self._covariance), dtype=float)
        z, points = self._draw(root)
        runs = yield from run(points, "evolution")
        order = np.argsort([each.objective for each in runs], kind="stable")
        chosen = z[order[: len(self._weights)]]
        self._adapt(chosen, chosen @ root.T)
        return runs

    def _draw(self, root: Floats) -> tuple[Floats, Floats]:
        z, again = np.empty((self._population, len(root))), np.ones(self._population, dtype=bool)
        for _ in range(_REDRAWS):
            z[again] = self._task.rng.standard_normal((again.sum(), len(root)))
            points = 1 - np.abs((self._mean + self._sigma * z @ root.T) % 2 - 1)
            if not (again := ~self._task.feasible(points)).any():
                break
        return z, points

    def _adapt(self, z: Floats, y: Floats) -> None:
        n, w, c_sigma, c_c = len(self._mean), self._weights, self._c_sigma, self._c_c
        self._mean = self._mean + self._sigma * w @ y
        self._p_sigma += (
            np.sqrt(c_sigma * (2 - c_sigma) * self._mu) * w @ z - c_sigma * self._p_sigma
        )
        length = np.linalg.norm(self._p_sigma) / (np.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2)))
        is_steady = length < 1.4 + 2 / (n + 1)
        self._p_c += is_steady * np.sqrt(c_c * (2 - c_c) * self._mu) * w @ y - c_c * self._p_c
        self._covariance *= 1 - self._c_1 - self._c_mu
        self._covariance += self._c_1 * np.outer(self._p_c, self._p_c) + self._c_mu * (y.T * w) @ y
        self._sigma *= np.exp(min(c_sigma / self._d_sigma * (length - 1), 1))
        # Wider draws than this would only be mirrored back and forth.
        self._sigma = min(self._sigma, 0.5 / np.sqrt(self._covariance.diagonal().max()))
