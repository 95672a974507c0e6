"""Estimates from moments or L-moments, for many samples at once. A row that fails is NaN."""

import functools
from collections.abc import Callable

import numpy as np

from calib._base.types import Floats
from calib.frequency._distributions.distribution import Summary
from calib.frequency._estimation.family import Family

Summarize = Callable[..., Summary]

_GRID_POINTS = 4001
_SECANT_STEPS = 6


def match(family: Family, summarize: Summarize, found: Floats, *, roughly: bool = False) -> Floats:
    """Return rows of parameters from rows of a first moment, a second one, and a skew.

    With a known lower bound, the shape follows from the first two, and otherwise from the skew.
    `roughly` reads the shape from a table, which is good enough for the start of a search.
    """
    fixed, (mean, spread, skew) = family.fixed, found.T[:3]
    has_bound = _has_known_bound(family)
    rows = np.empty((len(found), len(family.parameters)))
    for place, name in enumerate(family.distribution.shapes, 2):
        target = spread / (mean - fixed["location"]) if has_bound else skew
        rows[:, place] = (
            fixed[name] if name in fixed else _solve(family, summarize, target, roughly)
        )
    first, second, _ = summarize(*rows.T[2:])
    scale = (mean - fixed["location"]) / first if has_bound else spread / second
    rows[:, 1] = fixed.get("scale", scale)
    rows[:, 0] = fixed.get("location", mean - rows[:, 1] * first)
    return rows


def why_unmatched(family: Family, summarize: Summarize | None, found: Floats, prefix: str) -> str:
    """Name the condition that one sample's moments violate. `prefix` is "L-" or empty."""
    name = family.distribution.name
    if summarize is None:
        return f"No {name} distribution has the sample's {prefix}skew of {found[2]:.4g}."
    if family.fixed.keys() & family.distribution.shapes.keys():
        return f"With that fixed shape, {name} has no finite {prefix}moments."
    has_bound = _has_known_bound(family)
    value = found[1] / (found[0] - family.fixed["location"]) if has_bound else found[2]
    what = prefix + ("variation above the bound" if has_bound else "skew")
    reach, _ = _table(summarize, family.distribution.span, has_bound)
    return (
        f"The sample's {what} is {value:.4g}, and {name} reaches only from {reach[0]:.4g} to "
        f"{reach[-1]:.4g}."
    )


def by_frequency_factor(found: Floats, count: int) -> Floats:
    """Return the Gumbel parameters with which x_T = x̄ + K·s for a record of this length."""
    reduced = -np.log(-np.log(np.arange(1, count + 1) / (count + 1)))
    scale = found[:, 1] / reduced.std()
    return np.column_stack([found[:, 0] - scale * reduced.mean(), scale])


def _has_known_bound(family: Family) -> bool:
    return family.distribution.origin != "centre" and "location" in family.fixed


def _statistic(summarize: Summarize, shape: Floats, has_bound: bool) -> Floats:
    first, second, skew = summarize(shape)
    return second / first if has_bound else skew


@functools.cache
@np.errstate(all="ignore")
def _table(summarize: Summarize, span: tuple[float, float], has_bound: bool) -> Floats:
    """Return the rising statistic, and the shapes that give it."""
    shapes = (np.geomspace if span[0] > 0 else np.linspace)(span[0], span[1], _GRID_POINTS)
    table = np.array([_statistic(summarize, shapes, has_bound), shapes])
    table = table[:, np.isfinite(table[0])]
    return np.ascontiguousarray(table[:, table[0].argsort()])


def _solve(family: Family, summarize: Summarize, target: Floats, roughly: bool) -> Floats:
    has_bound = _has_known_bound(family)
    statistics, shapes = _table(summarize, family.distribution.span, has_bound)
    shape: Floats = np.interp(target, statistics, shapes, left=np.nan, right=np.nan)
    if roughly:
        return shape
    after = statistics.searchsorted(target).clip(1, len(shapes) - 1)
    low, high = np.sort([shapes[after - 1], shapes[after]], axis=0)
    last, last_miss = shapes[after], statistics[after] - target
    for _ in range(_SECANT_STEPS):
        miss = _statistic(summarize, shape, has_bound) - target
        step = np.where(miss == last_miss, 0, miss * (shape - last) / (miss - last_miss))
        last, last_miss, shape = shape, miss, np.clip(shape - step, low, high)
    return shape
