"""Predicts the objectives, from a model of the signed terms, which have none of their kinks."""

import numpy as np

from .._shared.types import Bools, Floats, Ints
from .process import Kernel, Process
from .record import Record

_MOST_RUNS, _MOST_RUNS_IN_FIT = 300, 200
_GROWTH = 1.3  # of the runs, after which the kernel is fitted anew
_KNEES = (1, 0.03, 0.2, 5, 100)
_LEAST_KNEE = 1.0  # without a best value, runs pile up at the origin and would favour a sharp one


class Emulator:
    """The model of the runs.

    A term t is modelled as asinh((t − origin) / knee), which is straight near its best value and a
    logarithm far from it. Each term takes the knee with which it is most probable.
    """

    def __init__(self, record: Record) -> None:
        self._record, self._merging = record, record.task.merging
        self._kernel = Kernel.usual(record.task.dimensions)
        self._fitted_at = self._updated_at = 0

    def update(self) -> None:
        """Take in the runs that have been told since."""
        record = self._record
        if self._updated_at == len(record):
            return
        self._updated_at, count = len(record), int(record.is_sound.sum())
        if not self._fitted_at <= count < _GROWTH * self._fitted_at:
            self._fit(self._telling_rows(_MOST_RUNS_IN_FIT))
            self._fitted_at = count
        rows = self._telling_rows(_MOST_RUNS)
        values = self._squeezed(record.terms[rows])
        self._centre, self._process = (
            values.mean(axis=0),
            Process(self._kernel, record.points[rows]),
        )
        self._coefficients = self._process.solve(values - self._centre)
        self._sizes = np.sqrt(np.abs(((values - self._centre) * self._coefficients).mean(axis=0)))

    def __call__(self, points: Floats) -> Floats:
        """Return the objectives that are expected at these points."""
        return self._objectives(self._process.predict(points, self._coefficients))

    def at_best(self, points: Floats, deviations: float) -> Floats:
        """Return the objectives if every term is better by so many standard deviations."""
        values = self._process.predict(points, self._coefficients) + self._centre
        room = deviations * self._process.doubt(points)[:, None] * self._sizes
        side = self._merging.side
        moves = np.where(side == 0, values.clip(-room, room), side * room)
        return self._objectives(values - moves - self._centre)

    def may_work(self, points: Floats) -> Bools:
        """Return which points are allowed, and nearer to a sound run than to any other."""
        record = self._record
        works = record.task.feasible(points)
        if not record.is_sound.all():
            runs = record.points
            nearest = ((runs**2).sum(axis=1) - 2 * points @ runs.T).argmin(axis=1)
            works &= record.is_sound[nearest]
        return works

    def _objectives(self, values: Floats) -> Floats:
        merging = self._merging
        terms = self._origins + self._knees * np.sinh((values + self._centre).clip(-100, 100))
        is_too_good = (terms - merging.best) * merging.side < 0
        return merging.objectives(np.where(is_too_good, merging.best, terms))

    def _squeezed(self, terms: Floats) -> Floats:
        return np.asarray(np.arcsinh((terms - self._origins) / self._knees))

    def _fit(self, rows: Ints) -> None:
        merging, points, terms = self._merging, self._record.points[rows], self._record.terms[rows]
        best_seen = np.where(merging.side < 0, terms.max(axis=0), terms.min(axis=0))
        self._origins = np.where(np.isnan(merging.best), best_seen, merging.best)
        offsets = terms - self._origins
        usual = np.median(np.abs(offsets), axis=0)
        usual = np.where(usual > 0, usual, np.abs(offsets).max(axis=0) + 1e-300)
        least = np.where(np.isnan(merging.best), _LEAST_KNEE, 0)
        knees = np.maximum.outer(_KNEES, least) * usual
        process = Process(self._kernel, points)
        misfits = [_misfit(process, offsets, each) for each in knees]
        self._knees = knees[np.argmin(misfits, axis=0), np.arange(len(usual))]
        values = self._squeezed(terms)
        if (varies := np.ptp(values, axis=0) > 0).any():
            values = (values - values.mean(axis=0))[:, varies]
            self._kernel = self._kernel.fitted(points, values, is_first=not self._fitted_at)

    def _telling_rows(self, count: int) -> Ints:
        """Return sound runs that lie apart, and densest around the front and its compromise."""
        record = self._record
        rows = np.flatnonzero(record.is_sound)
        if len(rows) <= count:
            return rows
        places = self._kernel.places(record.points)
        apart = ((places[rows] - places[record.compromise]) ** 2).sum(axis=1)
        chances = np.where(np.isin(rows, record.front), 3.0, 1.0) * record.task.rng.random(
            len(rows)
        )
        chances[np.argsort(apart, kind="stable")[: count // 4]] = np.inf
        chances[np.isin(rows, record.front[record.objectives[record.front].argmin(axis=0)])] = 9
        chances[-(count // 4) :] = np.inf
        return np.sort(rows[np.argsort(-chances, kind="stable")[:count]])


def _misfit(process: Process, offsets: Floats, knees: Floats) -> Floats:
    """Return minus the log likelihood of each term, per run, when it is squeezed at this knee."""
    values = np.arcsinh(offsets / knees)
    values -= values.mean(axis=0)
    squares = np.maximum((values * process.solve(values)).sum(axis=0), 1e-300)
    return np.asarray(np.log(squares) / 2 + np.log(np.hypot(offsets, knees)).mean(axis=0))
