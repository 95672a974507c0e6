"""What a sample says without a distribution: L-moments and plotting positions."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from calib import _checks
from calib._errors import unknown_name
from calib._types import Floats
from calib.frequency._values import as_sample, require_variation

_OFFSETS = {"weibull": 0.0, "cunnane": 0.4, "gringorten": 0.44, "hazen": 0.5}
_LMOMENTS = ("l1", "l2", "t3", "t4", "t5")


def lmoments(values: ArrayLike) -> dict[str, float]:
    """Return the unbiased l1 and l2, and the ratios t3, t4 and t5 as far as the sample reaches."""
    sample = as_sample(values, 2)
    require_variation(sample)
    return dict(zip(_LMOMENTS, lmoment_rows(sample[None])[0].tolist(), strict=False))


def plotting_positions(values: ArrayLike, formula: str | float = "weibull") -> Floats:
    """Return each value's probability of not being exceeded, (m − δ)/(n + 1 − 2δ), in its place.

    Args:
        formula: "weibull", "cunnane", "gringorten", "hazen", or δ itself.
    """
    if isinstance(formula, str) and formula not in _OFFSETS:
        raise unknown_name("plotting position", formula, _OFFSETS)
    offset = _checks.number(_OFFSETS.get(str(formula), formula), "formula", 0, 0.5)
    ranks = as_sample(values).argsort(kind="stable").argsort() + 1
    return (ranks - offset) / (len(ranks) + 1 - 2 * offset)


def lmoment_rows(samples: Floats) -> Floats:
    """Return l₁, l₂, t₃, t₄ and t₅ of each row."""
    ordered = np.sort(samples)
    lowest = ordered[:, :1]  # without it, a large offset would cancel in the higher orders
    found = (ordered - lowest) @ _weights(samples.shape[1])
    found[:, :1] += lowest
    found[:, 2:] /= found[:, 1:2]
    return found


def moment_rows(samples: Floats) -> Floats:
    """Return the mean, the standard deviation and the bias-corrected skew of each row."""
    count, mean, deviation = samples.shape[1], samples.mean(axis=1), samples.std(axis=1, ddof=1)
    cubes = (((samples.T - mean) / deviation) ** 3).sum(axis=0)
    return np.column_stack([mean, deviation, cubes * count / ((count - 1) * (count - 2))])


@functools.lru_cache(maxsize=64)
def _weights(count: int) -> Floats:
    """Return each rank's weight in each L-moment, through the probability-weighted moments."""
    orders = range(min(count, len(_LMOMENTS)))
    below = np.arange(count)
    factors = [np.full(count, 1 / count), *((below - j) / (count - 1 - j) for j in orders[:-1])]
    legendre = [
        [(-1) ** (r + j) * math.comb(r, j) * math.comb(r + j, j) for j in orders] for r in orders
    ]
    return np.asarray((np.array(legendre) @ np.cumprod(factors, axis=0)).T)
