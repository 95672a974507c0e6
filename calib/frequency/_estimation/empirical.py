"""What a sample says without a distribution: L-moments and plotting positions."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.types import Floats
from calib.frequency._estimation.history import Histories, as_past, checked_periods
from calib.frequency._estimation.history_checks import require_exact, too_few_below
from calib.frequency._estimation.partial_moments import LEGENDRE, partial_lmoments
from calib.frequency._estimation.past import PastFloods
from calib.frequency._samples.values import as_sample, require_variation

_OFFSETS = {"weibull": 0.0, "cunnane": 0.4, "gringorten": 0.44, "hazen": 0.5}
_LMOMENTS = ("l1", "l2", "t3", "t4", "t5")


def lmoments(values: ArrayLike, *, history: Histories = None) -> dict[str, float]:
    """Return the unbiased l1 and l2, and the ratios t3, t4 and t5 as far as the sample reaches.

    With `history`, they come from partial probability-weighted moments.
    """
    sample = as_sample(values, 2)
    require_variation(sample)
    past = as_past(checked_periods(history, values))
    found = lmoment_rows(sample[None])[0] if past is None else _with_history(sample, past)
    return dict(zip(_LMOMENTS, found.tolist(), strict=False))


def plotting_positions(
    values: ArrayLike, formula: str | float = "weibull", *, history: Histories = None
) -> Floats:
    """Return each value's probability of not being exceeded, (m − δ)/(n + 1 − 2δ), in its place.

    Args:
        formula: "weibull", "cunnane", "gringorten", "hazen", or δ itself.
        history: The positions of its floods follow those of the values, in the order given.
    """
    if isinstance(formula, str) and formula not in _OFFSETS:
        raise unknown_name("plotting position", formula, _OFFSETS)
    offset = checks.number(_OFFSETS.get(str(formula), formula), "formula", 0, 0.5)
    sample, past = as_sample(values), as_past(checked_periods(history, values))
    if past is None:
        return _rising_positions(len(sample), offset)[sample.argsort(kind="stable").argsort()]
    # Hirsch and Stedinger (1987): each layer spreads its floods over its share of the years.
    positions, top = np.empty(len(sample) + len(past.low)), 1.0
    for places, years in past.layers(sample):
        share = top * len(places) / max(years, 1)
        top -= share
        positions[places] = top + share * _rising_positions(len(places), offset)
    return positions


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


def _rising_positions(count: int, offset: float) -> Floats:
    return (np.arange(1, count + 1) - offset) / (count + 1 - 2 * offset)


def _with_history(sample: Floats, past: PastFloods) -> Floats:
    require_exact(past)
    found = partial_lmoments(sample, past)
    if np.isnan(found[:2]).any():
        raise InputError(too_few_below(sample, past))
    return found[~np.isnan(found)]


@functools.lru_cache(maxsize=64)
def _weights(count: int) -> Floats:
    """Return each rank's weight in each L-moment, through the probability-weighted moments."""
    orders = range(min(count, len(_LMOMENTS)))
    below = np.arange(count)
    factors = [np.full(count, 1 / count), *((below - j) / (count - 1 - j) for j in orders[:-1])]
    legendre = LEGENDRE[: len(orders), : len(orders)]
    return np.asarray((legendre @ np.cumprod(factors, axis=0)).T)
