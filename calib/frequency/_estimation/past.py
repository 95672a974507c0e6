"""Historical periods as arrays: their layers, and other histories that might have been."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calib._base.types import Bools, Floats, Ints


class Layer(NamedTuple):
    """The floods from one threshold up to the next, as rising places in `PastFloods.with_gauged`.

    `years` are those that would have shown such a flood, and had no greater one.
    """

    places: Ints
    years: int


@dataclass(frozen=True, eq=False)
class PastFloods:
    """`thresholds` and `years` go by period, the rest by flood. An exact flood has low = high."""

    thresholds: Floats
    years: Ints
    periods: Ints
    low: Floats
    high: Floats

    @cached_property
    def is_exact(self) -> Bools:
        return np.asarray(self.low == self.high)

    @cached_property
    def quiet_years(self) -> Ints:
        """How many years of each period stayed below its threshold."""
        return self.years - np.bincount(self.periods, minlength=len(self.years))

    def mapped(self, rising: Callable[[Floats], Floats]) -> "PastFloods":
        """Return the same history on another scale."""
        return replace(
            self, thresholds=rising(self.thresholds), low=rising(self.low), high=rising(self.high)
        )

    def with_gauged(self, gauged: Floats) -> Floats:
        """Return the gauged values, then the floods: intervals by their middle, or their start."""
        middles = np.where(np.isinf(self.high), self.low, (self.low + self.high) / 2)
        return np.concatenate([gauged, middles])

    def layers(self, gauged: Floats) -> list[Layer]:
        """Return the layers from the top down. The last holds what only the gauge would show."""
        values = self.with_gauged(gauged)
        floors = np.concatenate([np.full(len(gauged), -np.inf), self.thresholds[self.periods]])
        left, found = values.argsort(kind="stable"), []
        for threshold in [*np.unique(self.thresholds)[::-1], -np.inf]:
            quiet = self.quiet_years[self.thresholds <= threshold].sum()
            is_in = (values[left] > threshold) | (floors[left] == threshold)
            found.append(Layer(left[is_in], int(quiet) + len(left)))
            left = left[~is_in]
        return found

    def with_floods(self, periods: Ints, floods: Floats, rng: np.random.Generator) -> "PastFloods":
        """Return the same periods with other floods, known as well as these."""
        drawn = replace(self, periods=periods, low=floods, high=floods)
        return drawn if self.is_exact.all() else drawn._blurred_like(self, rng)

    def resampled(self, rng: np.random.Generator) -> "PastFloods":
        """Return the same periods, each with years drawn from its own."""
        counts = rng.binomial(self.years, 1 - self.quiet_years / self.years)
        taken = self._drawn_from(np.repeat(np.arange(len(counts)), counts), rng)
        return replace(
            self, periods=self.periods[taken], low=self.low[taken], high=self.high[taken]
        )

    def _drawn_from(self, periods: Ints, rng: np.random.Generator) -> Ints:
        """Return the place of a random flood of each period, or of any if it has none."""
        counts = (self.years - self.quiet_years)[periods]
        first = np.where(counts > 0, self.periods.searchsorted(periods), 0)
        return first + rng.integers(np.where(counts > 0, counts, len(self.low)))

    @np.errstate(invalid="ignore")
    def _blurred_like(self, observed: "PastFloods", rng: np.random.Generator) -> "PastFloods":
        """Each flood falls into a cell that does not depend on it, as the likelihood assumes."""
        models, floods = observed._drawn_from(self.periods, rng), self.low
        mark, width = observed.low[models], (observed.high - observed.low)[models]
        start = floods - width * rng.random(len(floods))
        is_open, is_over = np.isinf(width), floods >= mark
        low = np.where(is_open, np.where(is_over, mark, -np.inf), start)
        high = np.where(is_open, np.where(is_over, np.inf, mark), start + width)
        return replace(self, low=np.maximum(low, self.thresholds[self.periods]), high=high)
