"""Random samples, and what they tell of each parameter."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib._base.types import Floats, Ints
from calib._search.protocol import Capabilities, Task
from calib.sensitivity._design import (
    EVEN,
    RESAMPLES,
    Design,
    Free,
    Indices,
    Z,
    scale_of,
    with_interval,
)

_MOST_CLASSES = 20
_MOST_DRAWS = 200_000


@dataclass(frozen=True, kw_only=True)
class RandomDesign(Design):
    samples: int = 1000

    _fewest: ClassVar[int] = 20
    _meaning: ClassVar[str] = (
        "Explained is the share of the variance of the output's ranks that a parameter accounts "
        "for by itself, whatever the shape of its effect. Correlation is Spearman's, which gives "
        "the direction but misses an optimum in mid-range."
    )

    def __post_init__(self) -> None:
        samples = checks.whole_number(self.samples, "samples", self._fewest)
        object.__setattr__(self, "samples", samples)

    def _shape(self, free: Free) -> tuple[int, int]:
        return self.samples, 1

    def _indices(self, free: Free, rows: Ints, values: Floats, outputs: Floats) -> Indices:
        x, y = (pd.DataFrame(each).rank(pct=True).to_numpy() for each in (values, outputs))
        rng, count = np.random.default_rng(0), len(rows)
        # The first row counts each run once, and the others are bootstrap samples.
        draws = rng.multinomial(count, np.full(count, 1 / count), RESAMPLES)
        counts, found = np.vstack([np.ones(count), draws]), dict[str, Floats]()
        for name, statistic in {"explained": _explained, "correlation": _correlation}.items():
            with np.errstate(invalid="ignore", divide="ignore"):
                each = np.stack([statistic(column, y, counts) for column in x.T], axis=-1)
            found |= with_interval(name, each[0], Z * np.ma.masked_invalid(each[1:]).std(0).data)
        return found


@dataclass(frozen=True, kw_only=True)
class MonteCarlo(RandomDesign):
    """Draw `samples` parameter sets independently. One that breaks a constraint is drawn again."""

    name: ClassVar[str] = "monte_carlo"
    capabilities: ClassVar[Capabilities] = EVEN
    _title: ClassVar[str] = "Monte Carlo sample"

    def _values(self, task: Task) -> Floats:
        scale, found, in_vain = scale_of(task.parameters), np.empty((0, task.dimensions)), 0
        while len(found) < self.samples:
            drawn = scale.to_values(task.rng.random((max(self.samples, 1000), task.dimensions)))
            allowed = drawn[task.feasible(drawn)]
            found, in_vain = (
                np.vstack([found, allowed]),
                0 if len(allowed) else in_vain + len(drawn),
            )
            if in_vain >= _MOST_DRAWS:
                raise InputError(f"All {in_vain:,} draws break a constraint. Loosen them.")
        return found[: self.samples]


@dataclass(frozen=True, kw_only=True)
class LatinHypercube(RandomDesign):
    """Like `MonteCarlo`, with one set in each of `samples` equal parts of every range."""

    name: ClassVar[str] = "latin_hypercube"
    capabilities: ClassVar[Capabilities] = EVEN
    _title: ClassVar[str] = "Latin hypercube sample"

    def _values(self, task: Task) -> Floats:
        return task.latin_hypercube(self.samples)


def _explained(x: Floats, y: Floats, counts: Floats) -> Floats:
    """Return the variance between classes of x over that of y, less what chance alone gives."""
    total = len(x)
    classes = np.ceil(x * min(_MOST_CLASSES, math.isqrt(total)))
    members = [classes == each for each in np.unique(classes)]
    mean = counts @ y / total
    between = sum(
        (counts[:, own] @ y[own]) ** 2 / counts[:, own].sum(axis=1, keepdims=True).clip(1)
        for own in members
    )
    share = (between / total - mean**2) / (counts @ y**2 / total - mean**2)
    return np.asarray(1 - (1 - share) * (total - 1) / (total - len(members)))


def _correlation(x: Floats, y: Floats, counts: Floats) -> Floats:
    shares, column = counts / len(x), x[:, None]
    mean_x, mean_y = shares @ column, shares @ y
    variances = (shares @ column**2 - mean_x**2) * (shares @ y**2 - mean_y**2)
    return np.asarray((shares @ (column * y) - mean_x * mean_y) / np.sqrt(variances))
