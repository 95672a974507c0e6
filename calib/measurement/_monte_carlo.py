"""The adaptive Monte Carlo method (JCGM 101, section 7.9)."""

import math

import numpy as np
from scipy import special

from calib._base.errors import InputError
from calib._base.limits import MOST_DRAWS
from calib._base.notices import warn
from calib._base.types import Floats
from calib.measurement._drawing import Drawing
from calib.measurement._function import Function
from calib.measurement._inputs import Inputs

# Two or three blocks often agree by chance.
_LEAST_BLOCKS = 10


def simulate(
    function: Function, inputs: Inputs, k: float, digits: int, max_draws: int, seed: int
) -> Floats:
    """Return the function's values, drawn in blocks until their `summary` is stable."""
    size = max(10_000, math.ceil(50 / special.ndtr(-min(k, 8))))
    if _LEAST_BLOCKS * size > MOST_DRAWS:
        raise InputError(f"k = {k:g} needs more than the limit of {MOST_DRAWS:,} draws. Lower it.")
    if max_draws < _LEAST_BLOCKS * size:
        raise InputError(f"With k = {k:g}, max_draws must be {_LEAST_BLOCKS * size:,} or more.")
    draw, rng = Drawing(inputs), np.random.default_rng(seed)
    blocks, summaries = [], []
    for _ in range(max_draws // size):
        blocks.append(function.over(draw(size, rng)))
        summaries.append(summary(blocks[-1], k))
        if len(blocks) >= _LEAST_BLOCKS and _is_stable(np.array(summaries), digits):
            break
    else:
        warn(
            f"The Monte Carlo result is not stable to {digits} digits after "
            f"{len(blocks) * size:,} draws. Raise max_draws, ask for fewer digits, or look for "
            "a division by an input that can be near zero.",
            code="unstable_monte_carlo",
            digits=digits,
            draws=len(blocks) * size,
        )
    return np.concatenate(blocks)


def summary(values: Floats, k: float) -> Floats:
    """Return the mean, the deviation, and the interval that ±k would be for a normal result."""
    if values.min() == values.max():
        return np.array([values[0], 0, values[0], values[0]])
    ends = np.quantile(values, special.ndtr([-k, k]))
    return np.array([values.mean(), values.std(ddof=1), *ends])


def tolerance(uncertainty: float, digits: int) -> float:
    """Return half a unit in the last significant digit of the uncertainty."""
    exponent = int(f"{uncertainty:.{digits - 1}e}".partition("e")[2])
    return 10.0 ** (exponent - digits + 1) / 2 if uncertainty else 0.0


def _is_stable(summaries: Floats, digits: int) -> bool:
    errors = (summaries - summaries[0]).std(axis=0, ddof=1) / math.sqrt(len(summaries))
    uncertainty = math.sqrt(np.mean(summaries[:, 1] ** 2))
    return bool((2 * errors <= tolerance(uncertainty, digits)).all())
