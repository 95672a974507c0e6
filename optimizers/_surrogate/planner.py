"""Chooses the next runs."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from calib.plugin import Task

from .._shared.lattice import Lattice
from .._shared.types import Bools, Floats
from .emulator import Emulator
from .forecast import Forecast
from .record import Ranges, Record
from .shortfalls import shortfalls

_LEAST_SOUND = 4  # runs, for a model of them
_DRAWS = 1000  # without a new point, after which none is taken to be left
_TURNS = ("compromise", "extreme", "front", "front", "compromise", "extreme", "front", "doubt")
_COMPROMISE_GAIN, _EXTREME_GAIN = 3e-4, 0.01  # the least that are worth a run
_HOPE = 2.0
_DOUBTED = 100


class Batch(NamedTuple):
    """Points, the purpose of each, and the objectives that were expected there, or NaN."""

    points: Floats
    phases: list[str]
    expected: Floats


class Planner:
    """Never asks for a point twice, nor for one that breaks a constraint."""

    def __init__(self, task: Task, record: Record, sample_size: int) -> None:
        self._task, self._record, self._lattice = task, record, Lattice(task)
        self._emulator = Emulator(record)
        self._forecast = Forecast(record, self._emulator, self._lattice)
        self._asked: set[bytes] = set()
        self._sample_size, self._turn = sample_size, 0
        self._chosen: list[tuple[Floats, str, Floats]] = []

    def next_batch(self, count: int, under_way: Collection[Batch]) -> Batch:
        """Return `count` new points, or as many as are left. The first batch may be larger."""
        task, record = self._task, self._record
        self._chosen = []
        if not self._asked:
            count = max(count, self._sample_size, len(task.start))
            self._take_unseen(task.first_points(count), "sample", count)
        elif record.has_variety and record.is_sound.sum() >= _LEAST_SOUND:
            self._emulator.update()
            self._forecast.update(count)
            self._follow_forecast(count, [task.nothing, *(each.points for each in under_way)])
        elif 0 < record.is_sound.sum() < len(record):
            self._take_unseen(self._beside_sound_runs(count), "sample", count)
        for draws in (count - len(self._chosen), _DRAWS):
            if len(self._chosen) < count:
                self._take_unseen(task.latin_hypercube(draws), "sample", count)
        if not self._chosen:
            return Batch(task.nothing, [], task.nothing)
        points, phases, expected = zip(*self._chosen, strict=True)
        return Batch(np.array(points), list(phases), np.array(expected))

    def _follow_forecast(self, count: int, under_way: list[Floats]) -> None:
        record, forecast, ranges = self._record, self._forecast, self._record.ranges
        # Runs are judged as the emulator sees them, so that a lucky one hides no gain.
        coming = self._emulator(np.concatenate(under_way))
        have = np.concatenate([record.objectives[record.front], coming])
        choice = _Choice(ranges, have, forecast.objectives, self._are_new(forecast.points))
        doubtful = self._doubtful(have)
        for _ in range(count):
            phase, self._turn = _TURNS[self._turn % len(_TURNS)], self._turn + 1
            if phase != "doubt" and (found := choice.take(phase)):
                self._take(forecast.points[found[0]], found[1], forecast.objectives[found[0]])
            elif (point := next(doubtful, None)) is not None:
                self._take(point, "doubt", self._emulator(point[None])[0])

    def _doubtful(self, have: Floats) -> Iterator[Floats]:
        """Yield points that may be better than the emulator expects, the most hopeful first."""
        record, rng = self._record, self._task.rng
        points = self._forecast.children(_DOUBTED)
        points[::4] = rng.random(points[::4].shape)
        points = self._lattice.rounded(points)
        points = points[self._emulator.may_work(points)]
        if not len(points):
            return
        hopes = record.ranges.scaled(self._emulator.shifted(points, -_HOPE))
        leads = shortfalls(hopes, record.ranges.scaled(have)).min(axis=1)
        for row in np.lexsort((hopes @ record.ranges.weights, -leads)):
            if points[row].tobytes() not in self._asked:
                yield points[row]

    def _beside_sound_runs(self, count: int) -> Floats:
        """Where most runs fail, a sample goes on between the few sound ones and random points."""
        rng = self._task.rng
        sound = rng.choice(self._record.points[self._record.is_sound], count)
        return sound + rng.random((count, 1)) ** 2 * (rng.random(sound.shape) - sound)

    def _take_unseen(self, points: Floats, phase: str, count: int) -> None:
        points = self._lattice.rounded(points)
        unknown = np.full(self._record.objectives.shape[1], np.nan)
        for point in points[self._task.feasible(points)]:
            if len(self._chosen) < count:
                self._take(point, phase, unknown)

    def _take(self, point: Floats, phase: str, expected: Floats) -> None:
        if point.tobytes() not in self._asked:
            self._asked.add(point.tobytes())
            self._chosen.append((point, phase, expected))

    def _are_new(self, points: Floats) -> Bools:
        return np.array([point.tobytes() not in self._asked for point in points])


class _Choice:
    """Picks from the forecast, one by one, what adds most to the runs that there are."""

    def __init__(self, ranges: Ranges, have: Floats, offered: Floats, is_open: Bools) -> None:
        self._scaled, self._is_open = ranges.scaled(offered), is_open
        ideal = np.minimum(ranges.ideal, offered.min(axis=0))
        lowered = ranges._replace(ideal=ideal)
        self._distances, self._nearest = lowered.distances(offered), lowered.distances(have).min()
        self._least = ranges.scaled(have).min(axis=0)
        self._gaps = shortfalls(self._scaled, self._scaled)
        self._leads = shortfalls(self._scaled, ranges.scaled(have)).min(axis=1)

    def take(self, phase: str) -> tuple[int, str] | None:
        """Return the best row for this purpose, or else for the front, if any gains at all."""
        if phase == "compromise":
            gains = self._nearest - self._distances - _COMPROMISE_GAIN
        elif phase == "extreme":
            gains = (self._least - self._scaled).max(axis=1) - _EXTREME_GAIN
        else:
            gains = np.maximum(self._leads[:, None] - self._gaps, 0).sum(axis=0)
        row = int(np.where(self._is_open, gains, -np.inf).argmax())
        if not (self._is_open[row] and gains[row] > 0):
            return None if phase == "front" else self.take("front")
        self._is_open[row] = False
        self._nearest = min(self._nearest, self._distances[row])
        self._least = np.minimum(self._least, self._scaled[row])
        self._leads = np.minimum(self._leads, self._gaps[:, row])
        return row, phase
