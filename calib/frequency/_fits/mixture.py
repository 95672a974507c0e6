"""The largest of independent floods: a product of distribution functions, and its inverse."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from calib._base.types import Floats

Factor: TypeAlias = Callable[[Floats], Floats]  # from levels to the chance of a year without more

_DOUBLINGS = 200
_HALVINGS = 48


def product(factors: Sequence[Factor], levels: Floats) -> Floats:
    """Return the chance that no part exceeds each level in a year."""
    return np.asarray(math.prod(factor(levels) for factor in factors))


def invert_product(
    factors: Sequence[Factor], chances: Floats, *, low: Floats | float, step: Floats | float
) -> Floats:
    """Return the least levels, from `low` up, that a year exceeds with at most these chances.

    All broadcasts: factors with parameters of shape (refit, 1) give levels as (refit, chance).
    Bisection copes with the jumps and flat stretches that thresholds put into the factors.
    The level is NaN where a factor is NaN, or where the product never rises far enough.

    Args:
        low: Where the search starts. It is returned if the product is high enough there already.
        step: A rough spread of the floods, above 0. It doubles until the level is enclosed.
    """
    wanted = 1 - chances
    shortfall = wanted - product(factors, np.asarray(low + np.zeros_like(wanted)))
    lower, width = low + np.zeros_like(shortfall), step * (shortfall > 0)
    for _ in range(_DOUBLINGS):
        is_short = product(factors, lower + width) < wanted
        if not is_short.any():
            break
        lower, width = lower + width * is_short, width * (1 + is_short)
    for _ in range(_HALVINGS):
        width = width / 2
        lower = lower + width * (product(factors, lower + width) < wanted)
    return np.where(np.isnan(shortfall) | is_short, np.nan, lower + width)
