"""Intervals from the shape of the likelihood: the delta method and the profile."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.types import Floats
from calib.frequency._estimation.ascent import Surface, ascend
from calib.frequency._estimation.estimator import no_estimate
from calib.frequency._estimation.family import LOCATION, SCALE, Columns, Family
from calib.frequency._estimation.likelihood import maximize

_STEP = 1e-3  # of a standard error
_GROWTH = 1.5
_FARTHEST = 1e5  # standard errors


@dataclass(frozen=True)
class Curvature:
    """The likelihood about its maximum. Levels are working values."""

    family: Family
    working: Floats
    coefficients: Floats

    @cached_property
    @np.errstate(all="ignore")
    def covariance(self) -> Floats:
        """The inverse of the observed information, with zeros for what is not varied."""
        _, (lower,), (units,) = maximize(self.family, self.working[None])
        covariance = np.zeros((len(units), len(units)))
        information = np.tril(lower) + np.tril(lower, -1).T
        covariance[np.ix_(self.family.varied, self.family.varied)] = np.linalg.inv(information)
        return np.asarray(covariance * np.outer(units, units))

    def standard_error(self, below: Floats, columns: Columns) -> float:
        varied = self.family.varied
        steps = _STEP * np.linalg.cholesky(self.covariance[np.ix_(varied, varied)]).T
        shifts = steps @ np.eye(len(varied))[varied]
        up, down = (
            self.family.quantile(self.coefficients + s, below, columns) for s in (shifts, -shifts)
        )
        return float(np.linalg.norm(up - down) / (2 * _STEP))

    def profile_limits(self, below: Floats, columns: Columns, level: float) -> list[float]:
        drop = float(scipy.special.ndtri((1 + level) / 2)) ** 2 / 2
        return [_Profile(self, below, columns).limit(side, drop) for side in (-1, 1)]


class _Profile:
    """The greatest likelihood with one level held, which location or scale is solved to give."""

    def __init__(self, curvature: Curvature, below: Floats, columns: Columns) -> None:
        self._family, self._working = curvature.family, curvature.working
        self._best, self._below, self._columns = curvature.coefficients, below, columns
        self._top = float(self._family.loglik(self._best, self._working))
        self._level = float(self._family.quantile(self._best, below, columns))
        self._error = curvature.standard_error(below, columns)
        self._solved = self._choose_solved()
        others = self._family.varied.copy()
        others[self._solved] = False
        # Whitened coordinates, in which the likelihood is about round near its maximum.
        root = np.linalg.cholesky(curvature.covariance[np.ix_(others, others)])
        self._axes = root.T @ np.eye(len(others))[others]
        self._known = [np.zeros(others.sum())]
        jitter = np.random.default_rng(0).normal(size=(120, others.sum()))
        self._jitter = jitter * np.geomspace(0.05, 8, len(jitter))[:, None]

    def limit(self, side: int, drop: float) -> float:
        """Walk out from the estimate until the likelihood has dropped so far."""
        if self._error == 0:
            return self._level

        def excess(distance: float) -> float:
            height = self._height(self._level + side * distance * self._error)
            return min(self._top - height - drop, 1e3)

        inside, outside = 0.0, 0.5
        while excess(outside) < 0:
            if outside > _FARTHEST:
                warn(
                    "The profile likelihood sets no limit on one side: the record is too short.",
                    code="open_interval",
                )
                return side * np.inf
            inside, outside = outside, outside * _GROWTH
        distance = scipy.optimize.brentq(excess, inside, outside, xtol=1e-8)
        if abs(excess(distance)) > 0.01:
            raise no_estimate(
                "The profile likelihood breaks off at a bound.", "Use method='bootstrap'."
            )
        return float(self._level + side * distance * self._error)

    def _choose_solved(self) -> int:
        """Far in the tail the scale serves better: the location would swing with the shape."""
        varied = self._family.varied
        location, scale, *_ = self._family.at(self._best, self._columns)
        if varied[SCALE] and (abs(self._level - location) > scale or not varied[LOCATION]):
            return SCALE
        if not varied[LOCATION]:
            raise InputError("A profile needs a free location or scale. Use method='delta'.")
        return LOCATION

    @np.errstate(all="ignore")
    def _heights(self, points: Floats, level: float) -> Floats:
        family, rows = self._family, self._best + points @ self._axes
        location, scale, *shapes = family.at(rows, self._columns)
        standard = family.distribution.quantile(self._below, *shapes)
        if self._solved == LOCATION:
            rows[:, LOCATION] += level - scale * standard - location
        else:
            needed = (level - location) / standard
            rows[:, SCALE] += np.log(needed / scale) if family.has_log_scale else needed - scale
        return family.regular_loglik(rows, self._working)

    def _height(self, level: float) -> float:
        def surface(points: Floats) -> Floats:
            return self._heights(points, level)

        starts = np.vstack([*self._known, self._known[-1] + self._jitter])
        heights = surface(starts)
        if heights.max() == -np.inf:
            return -np.inf
        point, height, information = ascend(surface, starts[heights.argmax()])
        if information is None:
            # The greatest value lies against a limit of the shape, along which Newton cannot move.
            point, height = _by_simplex(surface, point)
        self._known.append(point)
        return height


def _by_simplex(surface: Surface, start: Floats) -> tuple[Floats, float]:
    def depth(point: Floats) -> float:
        return min(-float(surface(point[None])[0]), 1e300)

    simplex = np.vstack([start, start + 0.2 * np.eye(len(start))])
    found = scipy.optimize.minimize(
        depth, start, method="Nelder-Mead", tol=1e-7, options={"initial_simplex": simplex}
    )
    return found.x, -float(found.fun)
