"""Predicts the objectives, from a model of the signed terms, which have none of their kinks."""

from typing import NamedTuple

import numpy as np

from .._shared.types import Bools, Floats, Ints
from .process import Kernel, Process, misfits
from .record import Record

_MOST_RUNS, _MOST_RUNS_IN_FIT = 300, 200
_GROWTH = 1.3  # of the runs, after which the kernels are fitted anew
_GROUPS = 3
_KNEES = (1, 0.03, 0.2, 5, 100)  # times a term's usual distance from its origin
_LEAST_KNEE = 1.0  # without a best value, runs pile up at the origin and would favour a sharp one


class _Group(NamedTuple):
    """The terms that share a kernel."""

    columns: Ints
    kernel: Kernel


class Emulator:
    """The model of the runs.

    A term t is modelled as asinh((t − origin) / knee), which is straight near its best value and a
    logarithm far from it. Each term takes the knee with which it is most probable. The terms are
    grouped by roughness, since one straight term would make a common kernel too stiff.
    """

    def __init__(self, record: Record) -> None:
        self._record, self._merging = record, record.task.merging
        self._groups = [
            _Group(np.arange(len(self._merging.best)), Kernel.usual(record.task.dimensions))
        ]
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
        points, values = record.points[rows], self._squeezed(record.terms[rows])
        self._processes = [Process(g.kernel, points, values[:, g.columns]) for g in self._groups]

    def __call__(self, points: Floats) -> Floats:
        """Return the objectives that are expected at these points."""
        values = np.empty((len(points), len(self._knees)))
        for group, process in zip(self._groups, self._processes, strict=True):
            values[:, group.columns] = process.predict(points)
        return self._objectives(values)

    def at_best(self, points: Floats, deviations: float) -> Floats:
        """Return the objectives if every term is better by so many standard deviations."""
        values, doubts = np.empty((2, len(points), len(self._knees)))
        for group, process in zip(self._groups, self._processes, strict=True):
            values[:, group.columns], doubts[:, group.columns] = process.with_doubts(points)
        side, room = self._merging.side, deviations * doubts
        return self._objectives(values - np.where(side == 0, values.clip(-room, room), side * room))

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
        terms = self._origins + self._knees * np.sinh(values.clip(-100, 100))
        is_too_good = (terms - merging.best) * merging.side < 0
        return merging.objectives(np.where(is_too_good, merging.best, terms))

    def _squeezed(self, terms: Floats) -> Floats:
        return np.asarray(np.arcsinh((terms - self._origins) / self._knees))

    def _fit(self, rows: Ints) -> None:
        points, terms = self._record.points[rows], self._record.terms[rows]
        self._choose_knees(points, terms)
        values = self._squeezed(terms)
        varies = np.ptp(values, axis=0) > 0
        if not varies.any():
            return
        standard = (values / values.std(axis=0))[:, varies]
        smoothness = -misfits(self._groups[0].kernel, points, standard)
        order = np.flatnonzero(varies)[np.argsort(smoothness, kind="stable")]
        groups = []
        for place, columns in enumerate(np.array_split(order, min(_GROUPS, len(order)))):
            kernel = self._groups[min(place, len(self._groups) - 1)].kernel
            kernel = kernel.fitted(points, values[:, columns], is_first=not self._fitted_at)
            groups.append(_Group(columns, kernel))
        with_constants = np.concatenate([groups[0].columns, np.flatnonzero(~varies)])
        self._groups = [groups[0]._replace(columns=with_constants), *groups[1:]]

    def _choose_knees(self, points: Floats, terms: Floats) -> None:
        merging = self._merging
        best_seen = np.where(merging.side < 0, terms.max(axis=0), terms.min(axis=0))
        self._origins = np.where(np.isnan(merging.best), best_seen, merging.best)
        offsets = terms - self._origins
        usual = np.median(np.abs(offsets), axis=0)
        usual = np.where(usual > 0, usual, np.abs(offsets).max(axis=0))
        least = np.where(np.isnan(merging.best), _LEAST_KNEE, 0)
        knees = np.maximum.outer(_KNEES, least) * np.where(usual > 0, usual, 1)
        # Squeezing changes the density of a term, by the slope of asinh.
        costs = np.log(np.hypot(offsets[:, None], knees)).mean(axis=0)
        for columns, kernel in self._groups:
            values = np.arcsinh(offsets[:, None, columns] / knees[:, columns])
            found = misfits(kernel, points, values.reshape(len(points), -1))
            costs[:, columns] += found.reshape(len(knees), -1)
        self._knees = knees[costs.argmin(axis=0), np.arange(len(usual))]

    def _telling_rows(self, count: int) -> Ints:
        """Return the last sound runs, those near the compromise, the extremes, and some others."""
        record = self._record
        rows = np.flatnonzero(record.is_sound)
        if len(rows) <= count:
            return rows
        places = self._groups[0].kernel.places(record.points)
        apart = ((places[rows] - places[record.compromise]) ** 2).sum(axis=1)
        extremes = record.front[record.objectives[record.front].argmin(axis=0)]
        claims = record.task.rng.random(len(rows)) * np.where(np.isin(rows, record.front), 1, 1 / 3)
        claims[np.isin(rows, extremes)] = 2
        claims[np.argsort(apart, kind="stable")[: count // 4]] = claims[-(count // 4) :] = 3
        return np.sort(rows[np.argsort(-claims, kind="stable")[:count]])
