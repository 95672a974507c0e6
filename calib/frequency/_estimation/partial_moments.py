"""L-moments of a record with history, from partial probability-weighted moments."""

import math
from collections.abc import Callable

import numpy as np

from calib._base.types import Floats
from calib.frequency._estimation.past import PastFloods

_ORDERS = np.arange(5)
LEGENDRE = np.array(
    [
        [(-1) ** (r + j) * math.comb(r, j) * math.comb(r + j, j) for j in range(len(_ORDERS))]
        for r in range(len(_ORDERS))
    ]
)


@np.errstate(all="ignore")
def partial_lmoments(gauged: Floats, past: PastFloods, variant: str = "unbiased") -> Floats:
    """Return l₁, l₂, t₃, t₄ and t₅. Orders that the smaller floods are too few for are NaN."""
    moments = VARIANTS[variant](gauged, past)
    found = np.where(np.isnan(moments), np.nan, LEGENDRE @ np.nan_to_num(moments))
    found[2:] /= found[1]
    return found


def _unbiased(gauged: Floats, past: PastFloods) -> Floats:
    """Each layer takes the top ranks of its years, and the layers below stand for the rest."""
    values, moments = past.with_gauged(gauged), np.full(len(_ORDERS), np.nan)
    for places, years in reversed(past.layers(gauged)):
        rest = np.cumprod(np.maximum(years - len(places) - _ORDERS, 0) / (years - _ORDERS))
        moments = _top_ranks(values[places], years) + np.where(rest == 0, 0, rest * moments)
    return moments


def _dwa(gauged: Floats, past: PastFloods) -> Floats:
    """The zeros push the smaller floods into higher ranks, which overstates rare floods."""
    values, (upper, lower) = past.with_gauged(gauged), past.layers(gauged)
    parts = (upper.places, upper.years), (lower.places, len(gauged))
    return np.asarray(sum(_top_ranks(values[places], years) for places, years in parts))


def _top_ranks(rising: Floats, years: int) -> Floats:
    """Return what the largest values of so many years add to each bⱼ."""
    below, steps = np.arange(years - len(rising), years), _ORDERS[:-1, None]
    factors = np.vstack([np.ones(len(rising)), (below - steps) / (years - 1 - steps)])
    return np.where(years > _ORDERS, np.cumprod(factors, axis=0) @ rising / years, np.nan)


VARIANTS: dict[str, Callable[[Floats, PastFloods], Floats]] = {"unbiased": _unbiased, "dwa": _dwa}
