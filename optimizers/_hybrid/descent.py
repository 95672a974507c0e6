"""A local search in a trust region, which needs about one run a step."""

import math
from typing import NamedTuple

import numpy as np

from .._shared.runs import Trial
from .._shared.types import Bools, Floats
from .judge import Judge
from .quadratic import Quadratic, SlopeFit
from .region import TrustRegion
from .trials import Part, Trials, best_of, has_squares, run, succeeded


class _Style(NamedTuple):
    """What differs between a model of the residuals and one of the objective alone.

    Attributes:
        reach: A probe's distance, in radii.
        most_doubt: The gradient's doubt, in radii, above which probes are worth their runs.
        runs_per_axis, extra_runs: Make up the number of near runs that are fitted.
        distrust: See `Fit`.
        second_radius: With which a search begins afresh at its end.
    """

    phase: str
    reach: float
    most_doubt: float
    runs_per_axis: int
    extra_runs: int
    distrust: float
    second_radius: float


_SQUARES = _Style("least squares", 0.1, 2.0, 3, 2, 3e-2, 0.1)
_PLAIN = _Style("quadratic", 1.0, 1.5, 8, 0, 1e-5, 0.02)
_AXES_PER_RUN = 20  # with more parameters, a new model after every run would take too long
_LOOK_WIDTH, _MOST_BEND = 0.02, 0.3
_STALL, _FRESH_HOPE = 3, 30  # in the least gains that count
_BRISK = 0.1  # of the objective, gained over the last runs
_MOST_NEAR = 150
_LEAST_RADIUS, _MOST_RADIUS = 1e-13, 0.5
_BLIND = 100  # a doubt that says: no run has gone that way
_PENALTY = 1e8  # times the usual rise: a stand-in for failure, which no quadratic should follow
_OTHER_REACHES = (2.5, 0.4)


class Descent:
    """Takes the step that a quadratic model promises, and probes where the model is in doubt.

    Args:
        batch: The least runs of a step.
        hope: Give up behind the record by more than this many times the latest gains.
        precision: The share of the judge's tolerance that still counts as a gain.
        most_runs: After these it goes on only while it gains briskly, so as not to eat the budget.
    """

    def __init__(
        self,
        trials: Trials,
        judge: Judge,
        start: Trial,
        *,
        batch: int,
        hope: float = np.inf,
        precision: float = 1,
        most_runs: float = np.inf,
    ) -> None:
        self._trials, self._judge, self._here = trials, judge, start
        self._count = count = trials.task.dimensions
        self._batch, self._hope, self._precision = (
            max(batch, count // _AXES_PER_RUN),
            hope,
            precision,
        )
        self._runs_left = most_runs
        self._near, self._held = list(trials.runs), np.zeros(count, dtype=bool)
        self._hessian, self._trail, self._radius = np.zeros((count, count)), list[float](), 1.0

    @property
    def _has_squares(self) -> bool:
        return has_squares(self._here)

    @property
    def _style(self) -> _Style:
        return _SQUARES if self._has_squares else _PLAIN

    @property
    def _size(self) -> int:
        size = self._style.runs_per_axis * self._count + self._style.extra_runs
        return max(min(size, _MOST_NEAR), 2 * self._count + 1)

    def search(self, radius: float) -> Part[Trial]:
        """Descend, and begin afresh at the end for as long as that gains. Return the best run."""
        before = np.inf
        while True:
            yield from self._descend(radius)
            yield from self._walk_integers()
            here = self._here
            if before - here.objective <= self._small() or self._judge.is_exact(here):
                return here
            if self._is_spent() or self._judge.is_futile(here, _FRESH_HOPE * self._small()):
                return here
            before, radius = here.objective, self._style.second_radius
            yield from self._look_around()

    def _descend(self, radius: float) -> Part[None]:
        self._radius, self._trail = radius, [self._here.objective]
        is_wary, idle = False, 0
        while idle < 3 and self._goes_on() and (region := self._region()):
            point = (
                region.best_point()
                if region.doubt < _BLIND or not self._probes(region, 1)
                else self._here.values
            )
            here, (gain, length) = self._here, region.promise(point)
            if not (gain > self._small() / 100 and self._trials.is_new(point)):
                if probes := self._probes(region, self._count):
                    yield from self._run(probes)
                else:
                    self._radius, idle = self._radius / 5, idle + 1
                continue
            runs = yield from self._run(self._batch_with(point, region, is_wary))
            ratio = (here.objective - runs[0].objective) / gain
            is_wary, idle = ratio < 0.1, 0 if ratio * gain > self._small() / 10 else idle
            self._resize(region, ratio, length)

    def _goes_on(self) -> bool:
        if self._is_spent():
            return False
        lately = self._lately()
        is_futile = self._judge.is_futile(self._here, self._hope * lately)
        return self._radius > _LEAST_RADIUS and lately > _STALL * self._small() and not is_futile

    def _is_spent(self) -> bool:
        is_brisk = self._lately() > _BRISK * abs(self._here.objective)
        return self._runs_left <= 0 and not (is_brisk and self._lately() < np.inf)

    def _lately(self) -> float:
        """Return the gain over the last runs, enough of them to make a new model a few times."""
        window = 3 * self._count + 10 + 4 * self._batch
        return self._trail[-window] - self._trail[-1] if len(self._trail) > window else np.inf

    def _small(self) -> float:
        return self._precision * self._judge.tolerance(self._here.objective)

    def _resize(self, region: TrustRegion, ratio: float, length: float) -> None:
        if ratio > 0.7:
            self._radius = min(self._radius * max(2 * length, 0.5), _MOST_RADIUS)
        elif ratio >= 0.1:
            self._radius *= min(max(length, 0.5), 1)
        elif not self._probes(region, 1):  # the radius is to blame, not a lack of runs
            self._radius *= max(min(0.6, length), 0.2)

    def _probes(self, region: TrustRegion, most: int) -> list[Floats]:
        return region.probes(self._style.reach, self._style.most_doubt, most)

    def _batch_with(self, point: Floats, region: TrustRegion, is_wary: bool) -> list[Floats]:
        """Add probes after a poor step, and fill the batch with more of them and other steps."""
        probes = self._probes(region, math.ceil(self._count / 4)) if is_wary else []
        if (room := self._batch - 1) <= len(probes):
            return [point, *probes]
        others = [region.best_point(reach) for reach in _OTHER_REACHES[: (room - len(probes)) // 2]]
        others = [each for each in others if (each != point).any()]
        return [point, *others, *region.probes(self._style.reach, 0, room - len(others))]

    def _run(self, points: list[Floats] | Floats) -> Part[list[Trial]]:
        runs = yield from run(np.array(points), self._style.phase)
        self._near += succeeded(runs)
        self._runs_left -= len(runs)
        self._here = best_of([self._here, *runs])
        self._trail += [self._here.objective] * len(runs)
        return runs

    def _region(self) -> TrustRegion | None:
        """Return None if no axis is free, or the objectives overflow a model."""
        if not (free := self._free_axes()).any():
            return None
        model = self._model(free)
        return (
            TrustRegion(self._trials, self._here.values, self._radius, free, model)
            if model.is_finite
            else None
        )

    def _free_axes(self) -> Bools:
        """An integer stays as it is once its next value lies outside the trust region."""
        trials, point = self._trials, self._here.values
        if not trials.is_integer.any():
            return ~self._held
        gaps = np.maximum(trials.next_whole(point, 1) - point, point - trials.next_whole(point, -1))
        return ~self._held & (gaps <= 1.5 * self._radius)

    def _model(self, free: Bools) -> Quadratic:
        here, (near, offsets, rises) = self._here, self._nearest(free)
        fit = SlopeFit(offsets, self._style.distrust)
        if self._has_squares:
            roots = np.sqrt(here.weights)
            others = np.array([each.residuals for each in near]).reshape(-1, len(roots))
            return fit.of_residuals(roots * here.residuals, roots * others)
        block, area = np.ix_(free, free), self._radius**2
        model = fit.of_objective(rises, self._hessian[block] * area)
        self._hessian[block] = model.hessian / area
        return model

    def _nearest(self, free: Bools) -> tuple[list[Trial], Floats, Floats]:
        """Return the runs to fit, their offsets and their rises. Far ones are forgotten."""
        here, near = self._here, self._near
        if self._has_squares:
            near = [each for each in near if not math.isnan(each.residuals[-1])]
        offsets = (np.array([each.values for each in near]) - here.values) / self._radius
        rises = np.array([each.objective for each in near]) - here.objective
        distances = (offsets**2).sum(axis=1)
        order = np.argsort(distances, kind="stable")
        self._near = [near[row] for row in order[: 2 * self._size].tolist()]
        rows = order[((distances > 1e-12) & ~offsets[:, ~free].any(axis=1))[order]][: self._size]
        sizes = np.sort(np.abs(rises[rows]))
        if sizes.size and (usual := sizes[len(sizes) // 2]):
            rows = rows[rises[rows] < _PENALTY * usual]
        return [near[row] for row in rows.tolist()], offsets[rows][:, free], rises[rows]

    def _walk_integers(self) -> Part[None]:
        trials, before = self._trials, None
        while trials.is_integer.any() and self._here is not before:
            before, axes = self._here, np.eye(self._count, dtype=bool)[trials.is_integer]
            ways = [trials.next_whole(before.values, sign) for sign in (1, -1)]
            yield from self._run(np.vstack([np.where(axes, way, before.values) for way in ways]))

    def _look_around(self) -> Part[None]:
        """Forget all runs, probe each axis both ways, and hold those on which the model jumps.

        A threshold's jumps would otherwise be blamed on the parameters that moved with it.
        """
        here, width = self._here, _LOOK_WIDTH * self._trials.task.rng.uniform(0.5, 1.5)
        self._near, self._hessian = [here], np.zeros_like(self._hessian)
        moves = width * np.eye(self._count)
        runs = yield from self._run(np.vstack([here.values + moves, here.values - moves]))
        if self._has_squares:
            changes = np.array([each.residuals for each in runs]) - here.residuals
            above, below = np.split(changes * np.sqrt(here.weights), 2)
            bends, slopes = (np.linalg.norm(above + sign * below, axis=1) for sign in (1, -1))
            self._held = (np.abs(here.values - 0.5) < 0.5 - width) & (bends > _MOST_BEND * slopes)
