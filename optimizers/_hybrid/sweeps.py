"""Random moves that keep what gains. They need no slopes, and leave local minima."""

import numpy as np

from .._shared.operators import reflect
from .._shared.runs import Trial
from .._shared.types import Bools, Floats, Ints
from .quasi_newton import QuasiNewton
from .trials import Part, Trials, best_of, run

_WIDE, _WIDE_SHARE = 0.25, 0.5  # a share of the range, and one of the moves
_NARROWEST = 1e-4
_LENGTHS = 2.0 ** np.arange(-5, 2)  # of a move in several parameters
_BLIND_SHARE = 0.2  # of those moves have any length, whatever has gained
_FADING = 0.25  # of a method's rate of gain is left after a turn without one
_IDLE_TURNS = 20


class Sweeps:
    """Tries each parameter in turn, as DDS does in the end.

    Half the moves are wide. The others have a width for each parameter that follows their success.
    """

    def __init__(self, trials: Trials, batch: int) -> None:
        self._trials, self.here, self._batch = trials, trials.best, batch
        self._widths = np.full(trials.task.dimensions, _WIDE)
        self._signs = np.ones(trials.task.dimensions)

    def step(self) -> Part[None]:
        """Try every parameter once."""
        rng, count = self._trials.task.rng, len(self._widths)
        size = -(-count // self._batch) * self._batch
        for axes in np.resize(rng.permutation(count), size).reshape(-1, self._batch):
            here, is_wide = self.here, rng.random(len(axes)) < _WIDE_SHARE
            narrow = self._signs[axes] * self._widths[axes] * rng.uniform(0.5, 1.5, len(axes))
            moves = np.zeros((len(axes), count))
            moves[range(len(axes)), axes] = np.where(
                is_wide, rng.normal(0, _WIDE, len(axes)), narrow
            )
            runs, self.here = yield from _try(self._trials, here, moves)
            gains = np.array([each.objective < here.objective for each in runs])
            self._adapt(axes[~is_wide], gains[~is_wide])

    def _adapt(self, axes: Ints, gains: Bools) -> None:
        widths = self._widths[axes] * np.where(gains, 1.5, 0.6)
        self._widths[axes] = widths.clip(_NARROWEST, _WIDE)
        self._signs[axes[~gains]] *= -1


class Jumps:
    """Moves several parameters at once, mostly by those lengths that have lately gained."""

    def __init__(self, trials: Trials, batch: int) -> None:
        self._trials, self.here, self._batch = trials, trials.best, batch
        self._gains, self._tries = np.zeros(len(_LENGTHS)), np.ones(len(_LENGTHS))

    def step(self) -> Part[None]:
        """Make about as many runs as there are parameters."""
        rng, end = self._trials.task.rng, self._trials.task.dimensions
        self._gains, self._tries, made = self._gains / 2, self._tries / 2, 0
        while made < end:
            kinds = rng.choice(len(_LENGTHS), self._batch, p=self._chances())
            moves = _some_axes(self._trials, self._batch)
            moves *= (_LENGTHS[kinds] / np.linalg.norm(moves, axis=1))[:, None]
            for sign in (1, -1):  # what leads uphill leads downhill the other way
                here = self.here
                runs, self.here = yield from _try(self._trials, here, sign * moves)
                gains = [max(here.objective - each.objective, 0) for each in runs]
                np.add.at(self._gains, kinds, gains)
                np.add.at(self._tries, kinds, 1)
                made += len(runs)
                if self.here.objective < here.objective:
                    break

    def _chances(self) -> Floats:
        rates = self._gains / self._tries
        if not 0 < rates.sum() < np.inf:
            rates = np.ones(len(rates))
        return np.asarray((1 - _BLIND_SHARE) * rates / rates.sum() + _BLIND_SHARE / len(rates))


def by_turns(trials: Trials, local: QuasiNewton, batch: int) -> Part[None]:
    """Give each turn to the method that has lately gained most a run, until none gains."""
    methods: list[Sweeps | Jumps | QuasiNewton] = [
        Jumps(trials, batch),
        Sweeps(trials, batch),
        local,
    ]
    rates, idle, here = np.full(len(methods), np.inf), 0, trials.best
    while idle < _IDLE_TURNS:
        turn = (
            int(rates[: len(methods) - local.has_ended].argmax())
            if idle < 2
            else idle % len(methods)
        )
        before, count, method = trials.best, len(trials), methods[turn]
        if method is local and local.has_ended:
            idle += 1
            continue
        method.here = best_of([here, before])
        yield from method.step()
        here, gain = method.here, before.objective - trials.best.objective
        rate = gain / max(len(trials) - count, 1)
        rates[turn] = rate if rates[turn] == np.inf else max(rate, _FADING * rates[turn])
        idle = 0 if gain > local.tolerance else idle + 1
        if method is not local and not idle:
            local.has_ended = False
    local.here = trials.best


def scatter(trials: Trials, count: int) -> Floats:
    """Return points about the best run that differ in some parameters, by much or by little."""
    widths = _WIDE * 100 ** -trials.task.rng.random((count, 1))
    return _moved(trials, trials.best.values, widths * _some_axes(trials, count))


def _some_axes(trials: Trials, count: int) -> Floats:
    """Return standard normal moves, each along some axes: one, all, or any number between."""
    rng, shape = trials.task.rng, (count, trials.task.dimensions)
    lots, shares = rng.random(shape), shape[1] ** -rng.random((count, 1))
    is_moved = (lots < shares) | (lots == lots.min(axis=1, keepdims=True))
    return np.asarray(is_moved * rng.standard_normal(shape))


def _try(trials: Trials, here: Trial, moves: Floats) -> Part[tuple[list[Trial], Trial]]:
    """Run the moves, and the sum of those that gain. Return their runs, and where to go on."""
    points = _moved(trials, here.values, moves)
    runs = yield from run(points, "sweep")
    gains, joined = np.array([each.objective < here.objective for each in runs]), list[Trial]()
    if gains.sum() > 1:
        together = (points[gains] - here.values).sum(axis=0)
        joined = yield from run(here.values + np.outer([1, 0.5], together), "sweep")
    return runs, best_of([*joined, *runs, here])  # an equal run moves on, and so crosses a plateau


def _moved(trials: Trials, origin: Floats, moves: Floats) -> Floats:
    """Mirror at the bounds. A whole number goes at least to its next value."""
    points = trials.rounded(reflect(origin + moves))
    if not trials.is_integer.any():
        return points
    nexts = np.where(moves > 0, trials.next_whole(origin, 1), trials.next_whole(origin, -1))
    return np.where(trials.is_integer & (moves != 0) & (points == origin), nexts, points)
