"""A Gaussian process whose outputs all share one kernel, and so one factorisation."""

from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack, solve_triangular
from scipy.optimize import minimize

from .._shared.types import Floats

_USUAL_NOISE, _USUAL_TREND = -9.0, -2.0
_LOG_TRENDS = (-12.0, 3.0)
_LOG_LENGTHS, _BENDS, _LOG_NOISES = (-3.5, 5.0), (-6.0, 6.0), (-18.0, 1.0)
_FIRST_ITERATIONS, _ITERATIONS = 30, 12
_FIRMNESS = (1.5, 0.2, 0.1, 0.05)  # of the priors, in the order of the kernel's fields


class Kernel(NamedTuple):
    """Matérn 5/2 over the unit cube, in which each axis is bent and has a length of its own.

    Attributes:
        bends: Above 0 an axis is stretched at its lower end, like a logarithm.
        log_trend: The variance of a parabola along each axis, which is added.
    """

    log_lengths: Floats
    bends: Floats
    log_noise: float
    log_trend: float

    @classmethod
    def usual(cls, dimensions: int) -> Self:
        lengths = np.full(dimensions, np.log(dimensions) / 2)
        return cls(lengths, np.zeros(dimensions), _USUAL_NOISE, _USUAL_TREND)

    @classmethod
    def _unpacked(cls, numbers: Floats) -> Self:
        log_lengths, bends = np.split(numbers[:-2], 2)
        return cls(log_lengths, bends, *numbers[-2:])

    def places(self, points: Floats) -> Floats:
        """Return the points in coordinates in which the correlation depends on distance alone."""
        bends = np.where(np.abs(self.bends) < 1e-7, 1e-7, self.bends)
        bent = np.log1p(np.expm1(bends) * points) / bends
        return np.asarray((bent - 0.5) * np.sqrt(5) * np.exp(-self.log_lengths))

    def features(self, points: Floats) -> Floats:
        """Return the columns whose products are the covariance of the mean and the trend."""
        centred, size = 2 * points - 1, np.exp(self.log_trend / 2) / np.sqrt(points.shape[1])
        return np.hstack([np.ones((len(points), 1)), size * centred, size * (2 * centred**2 - 1)])

    def fitted(self, points: Floats, values: Floats, *, is_first: bool) -> Self:
        """Return the most probable kernel for these values, starting from this one."""
        count, values = points.shape[1], values - values.mean(axis=0)
        found = minimize(  # type: ignore[call-overload]
            lambda numbers: self._unpacked(numbers)._misfit(points, values),
            np.hstack(self),
            jac=True,
            method="L-BFGS-B",
            bounds=[_LOG_LENGTHS] * count + [_BENDS] * count + [_LOG_NOISES, _LOG_TRENDS],
            options={"maxfun": _FIRST_ITERATIONS if is_first else _ITERATIONS, "ftol": 1e-4},
        )
        return self._unpacked(found.x)

    def _misfit(self, points: Floats, values: Floats) -> tuple[float, Floats]:
        """Return minus the log posterior and its gradient. Each output has a size of its own."""
        places, noise = self.places(points), np.exp(self.log_noise)
        apart = _distances(places, places)
        decay = np.exp(-apart)
        features = self.features(points)
        covariance = _correlation(apart, decay) + features @ features.T
        inverse, log_determinant = _inverted(covariance, noise)
        solved = inverse @ values
        squares = np.maximum((values * solved).sum(axis=0), 1e-300)
        misfit = len(points) * np.log(squares).mean() + log_determinant

        by_covariance = inverse - (solved * (len(points) / squares / len(squares))) @ solved.T
        pull = by_covariance * (1 + apart) * decay * (-2 / 3)
        by_place = pull.sum(axis=1)[:, None] * places - pull @ places
        by_bend = (self._replace(bends=self.bends + 1e-5).places(points) - places) / 1e-5
        gradient = np.hstack(
            [
                -(by_place * places).sum(axis=0),
                (by_place * by_bend).sum(axis=0),
                noise * np.trace(by_covariance),
                (by_covariance @ features * features)[:, 1:].sum(),
            ]
        )
        odd = np.hstack(self) - np.hstack(self.usual(points.shape[1]))
        firmness = np.repeat(_FIRMNESS, [points.shape[1], points.shape[1], 1, 1])
        return misfit + firmness @ odd**2, gradient + 2 * firmness * odd


class Process:
    """The process through some values, which have a row for each point and a column per output."""

    def __init__(self, kernel: Kernel, points: Floats, values: Floats) -> None:
        self._kernel, self._places = kernel, kernel.places(points)
        self._features, self._centre = kernel.features(points), values.mean(axis=0)
        covariance, centred = self._covariance(points), values - self._centre
        covariance[np.diag_indices(len(points))] += np.exp(kernel.log_noise)
        self._factor = cholesky(covariance, lower=True, check_finite=False)
        self._coefficients = cho_solve((self._factor, True), centred, check_finite=False)
        self.sizes = np.sqrt(np.abs((centred * self._coefficients).mean(axis=0)))

    def predict(self, points: Floats) -> Floats:
        return np.asarray(self._centre + self._covariance(points) @ self._coefficients)

    def with_doubts(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the predictions and their standard deviations."""
        covariance = self._covariance(points)
        known = solve_triangular(self._factor, covariance.T, lower=True, check_finite=False)
        left = 1 + (self._kernel.features(points) ** 2).sum(axis=1) - (known**2).sum(axis=0)
        doubts = np.sqrt(np.maximum(left, 0))[:, None] * self.sizes
        return self._centre + covariance @ self._coefficients, doubts

    def _covariance(self, points: Floats) -> Floats:
        apart = _distances(self._kernel.places(points), self._places)
        covariance = _correlation(apart, np.exp(-apart))
        covariance += self._kernel.features(points) @ self._features.T
        return covariance


def misfits(kernel: Kernel, points: Floats, values: Floats) -> Floats:
    """Return minus each output's log likelihood per point, but for a constant of the kernel."""
    return np.asarray(np.log(np.maximum(Process(kernel, points, values).sizes, 1e-150)))


def _distances(some: Floats, others: Floats) -> Floats:
    squares = some @ (-2 * others.T)
    squares += (some**2).sum(axis=1)[:, None]
    squares += (others**2).sum(axis=1)
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def _correlation(apart: Floats, decay: Floats) -> Floats:
    """Return (1 + r + r²/3) e^−r, with few passes over the memory."""
    found = apart / 3
    found += 1
    found *= apart
    found += 1
    found *= decay
    return found


def _inverted(covariance: Floats, noise: float) -> tuple[Floats, float]:
    covariance[np.diag_indices(len(covariance))] += noise
    factor = cholesky(covariance, lower=True, check_finite=False)
    lower = lapack.dpotri(factor, lower=True)[0]
    return lower + np.tril(lower, -1).T, 2 * np.log(factor.diagonal()).sum()
