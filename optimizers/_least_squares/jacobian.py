"""The derivatives of the residuals, by finite differences that stay within the bounds."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from calib.plugin import Task

from .._shared.runs import Trial
from .._shared.types import Bools, Floats
from .axes import Axes

_MEMORY = 0.1  # the share of its first size below which a value's increment stops shrinking
_LEAST_STRETCH, _MOST_STRETCH = 1e-3, 100


class Jacobian(NamedTuple):
    """The `matrix` (residual, parameter), the `best` run seen, and where runs were `blocked`.

    The last marks the parameters that could not be lowered, and those that could not be raised.
    """

    matrix: Floats
    best: Trial
    blocked: tuple[Bools, Bools]


def corrected(jacobian: Jacobian, axes: Axes, before: Trial, after: Trial) -> Jacobian:
    """Return it with the least change that explains what a step did (Broyden's update)."""
    move = axes.offsets(before.values, after.values)
    direction = move / axes.sizes(before.values) ** 2
    surprise = after.residuals - before.residuals - jacobian.matrix @ move
    change = np.outer(surprise, direction / (direction @ move))
    return jacobian._replace(matrix=jacobian.matrix + change)


def run_all(
    task: Task, points: Floats, iteration: int, purpose: str
) -> Generator[Floats, Floats, list[Trial]]:
    objectives = yield points
    task.note(iteration=iteration, purpose=purpose)
    rows = zip(points, objectives[:, 0].tolist(), task.residuals, task.weights, strict=True)
    return [Trial(*row) for row in rows]


def run_best_of(
    task: Task, points: Floats, iteration: int, purpose: str
) -> Generator[Floats, Floats, Trial]:
    runs = yield from run_all(task, points, iteration, purpose)
    return min(runs, key=lambda run: run.objective)


class Differences:
    """Asks for a whole Jacobian in one batch. Only columns that tell nothing are asked again."""

    def __init__(self, task: Task, axes: Axes) -> None:
        self._task, self._axes = task, axes
        # Outputs with few digits hide a small increment, and 1 % of a level of 350 m overshoots.
        self._stretch = np.ones(task.dimensions)

    def at(
        self, here: Trial, step: float, is_central: bool, iteration: int
    ) -> Generator[Floats, Floats, Jacobian]:
        count = self._task.dimensions
        matrix, blocked = np.zeros((len(here.residuals), count)), np.zeros((2, count), dtype=bool)
        best, wanted = here, list(range(count))
        while probes := [
            (column, point)
            for column in wanted
            for point in self._probes(here.values, column, step, blocked)[: 1 + is_central]
        ]:
            points = np.array([point for _, point in probes])
            runs = yield from run_all(self._task, points, iteration, "jacobian")
            best = min(best, *runs, key=lambda run: run.objective)
            by_column: dict[int, list[Trial]] = {}
            for (column, point), run in zip(probes, runs, strict=True):
                own = by_column.setdefault(column, [])
                if run.objective < np.inf:
                    own.append(run)
                blocked[int(point[column] > here.values[column]), column] |= np.isinf(run.objective)
            for column, own in by_column.items():
                if own:
                    matrix[:, column] = self._slope(here, column, own)
            wanted = [c for c, own in by_column.items() if not own or self._adapts(here, c, own)]
        return Jacobian(matrix, best, (blocked[0], blocked[1]))

    def _probes(self, values: Floats, column: int, step: float, blocked: Bools) -> list[Floats]:
        """Return the points above and below that can be tried, the one with more room first."""
        axes, direction = self._axes, np.arange(len(values)) == column
        increment = step * self._stretch[column] * axes.sizes(values, _MEMORY)[column]
        found = []
        for sign in (1, -1):
            point = axes.moved(values, sign * increment * direction)
            if axes.is_integer[column] and point[column] == values[column]:
                point = np.clip(values + sign * direction, axes.low, axes.high)
            room = abs(axes.offsets(values, point)[column]) / increment
            if room > 1e-3 and not blocked[int(sign > 0), column]:
                found.append((room < 0.5, point))
        return [point for _, point in sorted(found, key=lambda pair: pair[0])]

    def _slope(self, here: Trial, column: int, runs: list[Trial]) -> Floats:
        """Return the slope of the line through two runs, or of the parabola through three."""
        offsets = [self._axes.offsets(here.values, run.values)[column] for run in runs]
        slopes = [(r.residuals - here.residuals) / h for r, h in zip(runs, offsets, strict=True)]
        if len(runs) == 1:
            return np.asarray(slopes[0])
        return np.asarray((slopes[0] * offsets[1] - slopes[1] * offsets[0]) / np.diff(offsets))

    def _adapts(self, here: Trial, column: int, runs: list[Trial]) -> bool:
        """Change an increment that was of no use, and return whether to try again."""
        stretch, changes = self._stretch[column], [run.residuals - here.residuals for run in runs]
        if not np.any(changes):
            self._stretch[column] *= 10 if 1 <= stretch < _MOST_STRETCH else 1
        elif _LEAST_STRETCH < stretch <= 1 and self._overshoots(here, column, runs):
            self._stretch[column] /= 10
        return bool(self._stretch[column] != stretch)

    def _overshoots(self, here: Trial, column: int, runs: list[Trial]) -> bool:
        """Whether the two sides disagree on the slope, by more than noise could explain."""
        if len(runs) < 2 or max(run.objective for run in runs) < 1.2 * here.objective:
            return False
        above, below = (self._slope(here, column, [run]) for run in runs)
        return bool(np.linalg.norm(above - below) > np.linalg.norm(above + below) / 4)
