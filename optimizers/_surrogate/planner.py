"""Chooses the next runs."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from calib.plugin import Task

from .._shared.lattice import Lattice
from .._shared.types import Floats
from .choice import Choice
from .emulator import Emulator
from .forecast import Forecast
from .guesses import Guesses
from .record import Record

_LEAST_SOUND = 4  # runs, for a model of them
_DRAWS = 1000  # without a new point, after which none is taken to be left
_TURNS = ("compromise", "extreme", "range", "front", "hope", "extreme", "front", "doubt")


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
        self._guesses = Guesses(record, self._emulator, self._forecast, self._lattice)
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
        """Give each purpose its turn. One that has nothing to gain passes it on."""
        record, forecast, emulator = self._record, self._forecast, self._emulator
        coming = emulator(np.concatenate(under_way))
        have = np.concatenate([record.objectives[record.front], coming])
        are_new = np.array([self._is_new(point) for point in forecast.points])
        choice = Choice(record.ranges, have, forecast.objectives, are_new)
        hopeful = filter(self._is_new, self._guesses.hopeful(have))
        doubtful = filter(self._is_new, self._guesses.doubtful(have))
        for _ in range(count):
            turn, self._turn = _TURNS[self._turn % len(_TURNS)], self._turn + 1
            if turn == "hope" and (point := next(hopeful, None)) is not None:
                self._take(point, "hope", emulator(point[None])[0])
            elif turn != "doubt" and (found := choice.take(turn)):
                row, phase = found
                self._take(forecast.points[row], phase, forecast.objectives[row])
            elif (point := next(doubtful, None)) is not None:
                self._take(point, "doubt", emulator(point[None])[0])

    def _beside_sound_runs(self, count: int) -> Floats:
        """Where most runs fail, a sample goes on between the few sound ones and random points."""
        rng = self._task.rng
        sound = rng.choice(self._record.points[self._record.is_sound], count)
        ways = rng.random(sound.shape) - sound
        return np.asarray(sound + rng.random((count, 1)) ** 2 * ways)

    def _take_unseen(self, points: Floats, phase: str, count: int) -> None:
        points = self._lattice.rounded(points)
        unknown = np.full(self._record.objectives.shape[1], np.nan)
        for point in points[self._task.feasible(points)]:
            if len(self._chosen) < count:
                self._take(point, phase, unknown)

    def _take(self, point: Floats, phase: str, expected: Floats) -> None:
        if self._is_new(point):
            self._asked.add(point.tobytes())
            self._chosen.append((point, phase, expected))

    def _is_new(self, point: Floats) -> bool:
        return point.tobytes() not in self._asked
