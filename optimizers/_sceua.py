"""Shuffled complex evolution, SCE-UA (Duan, Sorooshian and Gupta 1992)."""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from calib.plugin import (
    MOST_POPULATION,
    Ahead,
    Capabilities,
    Steps,
    Stop,
    Task,
    checked_count,
    checked_number,
)

from ._shared.gains import Yardstick, better_quarter
from ._shared.types import Floats

_Evolution: TypeAlias = Generator[Floats, float, None]

_FLAT_POPULATIONS = 5
_MOST_FIRST_SHARE = 0.5  # of the budget, which a wide batch may make the first population take
_FAR_BEHIND = 1e3  # times the best objective's size


@dataclass(frozen=True, kw_only=True)
class SCEUA:
    """A global search for one objective.

    Attributes:
        complexes: By default one per parameter, and at least two. They advance side by side,
            so this many workers can be kept busy, and the call's `batch` raises the default.
        min_gain, patience: Stop when the best and the median objective have both gained less
            than this share over this many shuffles.
        min_spread: Stop when the population spans less than this share of every range.
    """

    name: ClassVar[str] = "sceua"
    capabilities: ClassVar[Capabilities] = Capabilities()

    complexes: int | None = None
    min_gain: float = 1e-3
    patience: int = 5
    min_spread: float = 1e-7

    def __post_init__(self) -> None:
        if self.complexes is not None:
            checked_count(self.complexes, "complexes", 1, MOST_POPULATION)
        checked_count(self.patience, "patience", 1)
        checked_number(self.min_gain, "min_gain", 0, 1)
        checked_number(self.min_spread, "min_spread", 0, 1)

    def minimum_budget(self, dimensions: int) -> int:
        return self._count(dimensions) * (2 * dimensions + 1)

    def search(self, task: Task) -> Steps:
        for _ in range(_FLAT_POPULATIONS):
            if reason := (yield from self._shuffle(task)):
                return reason
        return Stop(
            "stuck",
            "all runs with a result have the same objective. Check that the model reads its "
            "parameters, or give a start where it works",
        )

    def _shuffle(self, task: Task) -> Generator[Floats | Ahead, Floats, str | None]:
        """Evolve a population to its end. Return no reason if it never left a plateau."""
        count, size = self._count(task.dimensions), 2 * task.dimensions + 1
        if self.complexes is None:
            count = max(count, min(task.batch, int(_MOST_FIRST_SHARE * task.budget) // size))
        points = task.first_points(count * size)
        values = (yield points)[:, 0].copy()
        yardstick, better = Yardstick(values, task.zero_is_perfect), better_quarter(len(values))
        trail, is_flat = [], True
        while True:
            order = np.argsort(values, kind="stable")
            points, values = points[order], values[order]
            trail.append((float(values[0]), float(values[len(values) // 2])))
            is_flat = is_flat and bool(np.isin(values, (trail[0][0], np.inf)).all())
            rise = float(values[:better][-1]) - float(values[0])
            yardstick.check(rise, float(np.ptp(points[:better], axis=0).min()))
            if reason := self._why_done(points, trail, yardstick.largest_size):
                return None if is_flat else reason
            # Dealt out by rank. These are views, which evolve in place.
            complexes = [(points[k::count], values[k::count]) for k in range(count)]
            evolutions = [_evolve(*each, task.rng) for each in complexes]
            yield from _in_turns(evolutions, task) if task.batch > 1 else _side_by_side(evolutions)

    def _why_done(
        self, points: Floats, trail: Sequence[tuple[float, float]], largest: float
    ) -> str | None:
        if np.ptp(points, axis=0).max() < self.min_spread:
            return f"the population spans less than {self.min_spread:g} of every range"
        if self._has_stalled(trail, largest):
            return f"less than {self.min_gain * 100:g} % gain over {self.patience} shuffles"
        return None

    def _count(self, dimensions: int) -> int:
        return int(self.complexes or max(2, dimensions))

    def _has_stalled(self, trail: Sequence[tuple[float, float]], largest: float) -> bool:
        if len(trail) <= self.patience:
            return False
        small = self.min_gain * min(abs(trail[-1][0]), largest)
        pairs = zip(trail[-1 - self.patience], trail[-1], strict=True)
        # Where the model blows up, the median stands still though the search has hardly begun.
        best, median = trail[-1]
        is_blown_up = median - best > _FAR_BEHIND * max(abs(best), small)
        is_still = all(before - now <= small for before, now in pairs)
        return self.min_gain > 0 and is_still and not is_blown_up


def _side_by_side(evolutions: Sequence[_Evolution]) -> Generator[Floats, Floats, None]:
    """Batch the next point of every complex, whichever step each is at."""
    asked = [(evolution, next(evolution)) for evolution in evolutions]
    while asked:
        values = yield np.array([point for _, point in asked])
        told, asked = asked, []
        for (evolution, _), value in zip(told, values[:, 0].tolist(), strict=True):
            try:
                asked.append((evolution, evolution.send(value)))
            except StopIteration:
                continue


def _in_turns(
    evolutions: Sequence[_Evolution], task: Task
) -> Generator[Floats | Ahead, Floats, None]:
    """Ask for the same points as `_side_by_side`, but for each as soon as its turn has come."""
    line = deque(evolutions)
    for evolution in line:
        yield Ahead(next(evolution)[None])
    points = task.nothing
    while line:
        value, evolution = float((yield points)[0, 0]), line.popleft()
        try:
            points = evolution.send(value)[None]
            line.append(evolution)
        except StopIteration:
            points = task.nothing


def _evolve(points: Floats, values: Floats, rng: np.random.Generator) -> _Evolution:
    """Take as many steps as the complex has points. It is sorted, best first, before and after."""
    size, dimensions = points.shape
    # The least of exponential draws divided by weights are a weighted sample without replacement.
    keys = rng.exponential(size=(size, size)) / np.arange(size, 0, -1)
    subcomplexes = np.sort(np.argsort(keys, axis=1)[:, : dimensions + 1], axis=1)
    # Only the ranking is kept in order meanwhile, since lists are quicker to change than arrays.
    rows, ranked = list(range(size)), values.tolist()
    for *better, worst in subcomplexes.tolist():
        row, old = rows[worst], ranked[worst]
        centroid = np.add.reduce(points.take([rows[rank] for rank in better], axis=0)) / dimensions
        trial = centroid + centroid - points[row]
        if min(coordinates := trial.tolist()) < 0 or max(coordinates) > 1:
            trial = _random_point(points, rng)
        value = yield trial
        if not value < old:
            trial = (centroid + points[row]) / 2
            value = yield trial
        if not value < old:
            trial = _random_point(points, rng)
            value = yield trial
        points[row] = trial
        del rows[worst], ranked[worst]
        rank = min(max(worst, bisect_left(ranked, value)), bisect_right(ranked, value))
        rows.insert(rank, row)
        ranked.insert(rank, value)
    points[:], values[:] = points[rows], ranked


def _random_point(points: Floats, rng: np.random.Generator) -> Floats:
    """Draw from the smallest box that holds the complex."""
    low, high = points.min(axis=0), points.max(axis=0)
    return np.asarray(np.minimum(low + rng.random(len(low)) * (high - low), high))
