"""A Gaussian process whose outputs all share one kernel, and so one factorisation."""

from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack, solve_triangular
from scipy.optimize import minimize

from .._shared.types import Floats

_MEAN = 1.0  # the variance of the unknown mean
_USUAL_NOISE = -9.0
_LOG_LENGTHS, _BENDS, _LOG_NOISES = (-3.5, 5.0), (-6.0, 6.0), (-18.0, 1.0)
_FIRST_ITERATIONS, _ITERATIONS = 30, 12
_PRIOR = 0.5


class Kernel(NamedTuple):
    """Matérn 5/2 over the unit cube, in which each axis is bent and has a length of its own.

    Attributes:
        bends: Above 0 an axis is stretched at its lower end, like a logarithm.
    """

    log_lengths: Floats
    bends: Floats
    log_noise: float

    @classmethod
    def usual(cls, dimensions: int) -> Self:
        lengths = np.full(dimensions, np.log(dimensions) / 2)
        return cls(lengths, np.zeros(dimensions), _USUAL_NOISE)

    @classmethod
    def _unpacked(cls, numbers: Floats) -> Self:
        log_lengths, bends = np.split(numbers[:-1], 2)
        return cls(log_lengths, bends, numbers[-1])

    def places(self, points: Floats) -> Floats:
        """Return the points in coordinates in which the correlation depends on distance alone."""
        bends = np.where(np.abs(self.bends) < 1e-7, 1e-7, self.bends)
        bent = np.log1p(np.expm1(bends) * points) / bends
        return np.asarray((bent - 0.5) * np.sqrt(5) * np.exp(-self.log_lengths))

    def fitted(self, points: Floats, values: Floats, *, is_first: bool) -> Self:
        """Return the most probable kernel for these centred values, starting from this one."""
        count = points.shape[1]
        found = minimize(
            lambda numbers: self._unpacked(numbers)._misfit(points, values),
            np.hstack(self),
            jac=True,
            method="L-BFGS-B",
            bounds=[_LOG_LENGTHS] * count + [_BENDS] * count + [_LOG_NOISES],
            options={"maxfun": _FIRST_ITERATIONS if is_first else _ITERATIONS, "ftol": 1e-4},
        )
        return self._unpacked(found.x)

    def _misfit(self, points: Floats, values: Floats) -> tuple[float, Floats]:
        """Return minus the log posterior and its gradient. Each output has a size of its own."""
        places, noise = self.places(points), np.exp(self.log_noise)
        apart = _distances(places, places)
        decay = np.exp(-apart)
        inverse, log_determinant = _inverted(_correlation(apart, decay), noise)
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
            ]
        )
        odd = np.hstack(self) - np.hstack(self.usual(points.shape[1]))
        firmness = _PRIOR * np.repeat([1, 0.5, 0.05], [points.shape[1], points.shape[1], 1])
        return misfit + firmness @ odd**2, gradient + 2 * firmness * odd


class Process:
    """The process through some points, ready for any values at them."""

    def __init__(self, kernel: Kernel, points: Floats) -> None:
        self._kernel, self._places = kernel, kernel.places(points)
        covariance = self._covariance(points)
        covariance[np.diag_indices(len(points))] += np.exp(kernel.log_noise)
        self._factor = cholesky(covariance, lower=True, check_finite=False)

    def solve(self, values: Floats) -> Floats:
        """Return the coefficients with which `predict` follows these centred values."""
        return np.asarray(cho_solve((self._factor, True), values, check_finite=False))

    def predict(self, points: Floats, coefficients: Floats) -> Floats:
        return self._covariance(points) @ coefficients

    def doubt(self, points: Floats) -> Floats:
        """Return the standard deviation of a prediction, as a share of the process's own."""
        known = solve_triangular(
            self._factor, self._covariance(points).T, lower=True, check_finite=False
        )
        return np.asarray(np.sqrt(np.maximum(1 + _MEAN - (known**2).sum(axis=0), 0)))

    def _covariance(self, points: Floats) -> Floats:
        apart = _distances(self._kernel.places(points), self._places)
        return _correlation(apart, np.exp(-apart))


def _distances(some: Floats, others: Floats) -> Floats:
    squares = some @ (-2 * others.T)
    squares += (some**2).sum(axis=1)[:, None]
    squares += (others**2).sum(axis=1)
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def _correlation(apart: Floats, decay: Floats) -> Floats:
    """Return (1 + r + r²/3) e^−r and the mean's variance, with few passes over the memory."""
    found = apart / 3
    found += 1
    found *= apart
    found += 1
    found *= decay
    found += _MEAN
    return found


def _inverted(covariance: Floats, noise: float) -> tuple[Floats, float]:
    covariance[np.diag_indices(len(covariance))] += noise
    factor = cholesky(covariance, lower=True, check_finite=False)
    lower = lapack.dpotri(factor, lower=True)[0]
    return lower + np.tril(lower, -1).T, 2 * np.log(factor.diagonal()).sum()
