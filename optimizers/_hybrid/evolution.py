"""An evolution strategy that runs only those draws which a regression cannot rank for it.

The scheme is that of lq-CMA-ES (Hansen 2019).
"""

import math

import numpy as np

from .._shared.runs import Trial
from .._shared.types import Floats
from .distribution import Distribution
from .judge import Judge
from .regression import Regression, most_coefficients
from .trials import Part, Trials, best_of, run, succeeded

_REDRAWS = 20
_LEAST_SPREAD, _LEAST_SPREAD_BEHIND = 1e-8, 1e-4  # ahead of all other searches, and behind one
_BESIDE, _ARRIVED = 5e-3, 1e-3  # a distance from the record, and the least spread there
_HOPE = 30  # times the differences among its runs: it cannot make up a wider gap to the record
_NOISY_SPAN = 4  # generations
_MOST_MODELLED = 50  # parameters: with more, a regression takes too long and knows too little
_FITTED, _BEST_WEIGHT = 0.75, 20  # the better share of recent runs, and their weights down to 1
_RUNS_PER_COEFFICIENT = 1.1
_LEAST_TESTED, _LEAST_CONCORDANCE = 15, 0.85


def is_beside(one: Trial, other: Trial) -> bool:
    return one.distance_to(other) < _BESIDE


class Evolution:
    """A normal distribution that follows its better draws, and so sees past ripples and noise.

    Args:
        population: The draws of a generation.
        batch: The runs to ask for at once.

    Attributes:
        runs: All that it has asked for.
    """

    def __init__(
        self, trials: Trials, mean: Floats, sigma: float, *, population: int, batch: int
    ) -> None:
        self._trials, self._population, self._batch = trials, population, batch
        self._distribution = Distribution(mean, sigma, population)
        self.runs: list[Trial] = []
        self._recent: list[Trial] = []
        self._memory = 2 * most_coefficients(len(mean))
        self._bottom: Floats | None = None  # of the last regression: one of the next draws

    @property
    def spread(self) -> float:
        """The standard deviation along the cube's axes, as a geometric mean."""
        return float(np.exp(np.log(self._distribution.spreads).mean()))

    def search(self, judge: Judge, noise: float) -> Part[Trial]:
        """Evolve until the runs are alike or stop improving. Return the best."""
        medians, leaders = list[float](), list[Trial]()
        span = _NOISY_SPAN if noise else 10 + 10 * self._trials.task.dimensions // self._population
        while True:
            runs = yield from self._generation()
            leaders = [best := best_of([*leaders, *runs])]
            medians.append(sorted(each.objective for each in runs)[len(runs) // 2])
            if len(medians) > 3 and self._has_shrunk(judge, best):
                return best
            if len(medians) >= 3 * span:
                before, now = sorted(medians[-3 * span : -2 * span]), sorted(medians[-span:])
                gain = before[span // 2] - now[span // 2]
                if not gain > max(judge.tolerance(best.objective), noise / 2):
                    return best

    def _has_shrunk(self, judge: Judge, best: Trial) -> bool:
        """Whether the draws are too alike to gain, or to make up the gap to the record."""
        gap, least_spread = best.objective - judge.record.objective, _LEAST_SPREAD
        if gap >= 0:
            least_spread = _ARRIVED if is_beside(best, judge.record) else _LEAST_SPREAD_BEHIND
        lately = sorted(each.objective for each in self.runs[-2 * self._population :])
        small = max(judge.tolerance(best.objective), gap / _HOPE)
        is_level = lately[len(lately) // 2] - lately[0] <= small
        is_on_plateau = lately[len(lately) // 4] == best.objective
        return is_level or is_on_plateau or self.spread <= least_spread

    def _generation(self) -> Part[list[Trial]]:
        """Run the draws that look best, until the regression ranks the latest runs well."""
        z, points = self._draw()
        places, done = self._distribution.to_draws(points), dict[int, Trial]()
        model = self._fit() if self._batch < len(z) else None
        while True:
            order = np.argsort(model(places), kind="stable").tolist() if model else range(len(z))
            wanted = max(len(done) / 2, 1 + len(z) // 50) if model else len(z)
            count = math.ceil(wanted / self._batch) * self._batch
            rows = [row for row in order if row not in done][:count]
            runs = yield from run(points[rows], "evolution")
            done.update(zip(rows, runs, strict=True))
            self.runs += runs
            self._recent = [*self._recent, *succeeded(runs)][-max(self._memory, len(z)) :]
            model = self._fit()
            if len(done) == len(z):
                ranks = np.array([done[row].objective for row in range(len(z))])
                break
            # A regression knows nothing of where runs fail.
            is_sound = len(succeeded(self.runs[-len(z) :])) == len(self.runs[-len(z) :])
            if model and is_sound and self._ranks_well(model, len(done)):
                ranks = model(places)
                break
        bottom = model.bottom() if model else None
        self._bottom = None if bottom is None else self._distribution.unfolded(bottom).clip(0, 1)
        self._distribution.adapt(z[np.argsort(ranks, kind="stable")])
        return list(done.values())

    def _fit(self) -> Regression | None:
        n = self._trials.task.dimensions
        if len(self._recent) < n + 2 or n > _MOST_MODELLED:
            return None
        places, objectives = self._placed(self._recent)
        rows = np.argsort(objectives, kind="stable")[: max(int(_FITTED * len(places)), n + 2)]
        weights = np.linspace(_BEST_WEIGHT, 1, len(rows))
        return Regression(places[rows], objectives[rows], weights, _RUNS_PER_COEFFICIENT)

    def _ranks_well(self, model: Regression, done: int) -> bool:
        """Compare the model's order of the latest runs with the true one, by Kendall's tau."""
        count = max(_LEAST_TESTED, int(min(1.2 * done, 0.75 * self._population)))
        places, objectives = self._placed(self._recent[-count:])
        guesses = model(places)
        pairs = np.sign(guesses[:, None] - guesses) * np.sign(objectives[:, None] - objectives)
        return bool(pairs.sum() >= _LEAST_CONCORDANCE * len(places) * (len(places) - 1))

    def _placed(self, runs: list[Trial]) -> tuple[Floats, Floats]:
        """Return the runs' points in the distribution's own metric, and their objectives."""
        places = self._distribution.to_draws(np.array([each.values for each in runs]))
        return places, np.array([each.objective for each in runs])

    def _draw(self) -> tuple[Floats, Floats]:
        task, distribution = self._trials.task, self._distribution
        n = task.dimensions
        z = task.rng.standard_normal((self._population, n))
        if self._bottom is not None:  # no farther than a usual draw, which the updates expect
            towards = distribution.to_draws(self._bottom)
            z[0] = towards / max(np.linalg.norm(towards) / (np.sqrt(n) + 2 * n / (n + 2)), 1)
        for _ in range(_REDRAWS):
            if not (again := ~task.feasible(self._to_points(z))).any():
                break
            z[again] = task.rng.standard_normal((again.sum(), n))
        return z, self._to_points(z)

    def _to_points(self, z: Floats) -> Floats:
        return self._trials.rounded(self._distribution.to_points(z))
