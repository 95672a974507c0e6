"""What a metric sees: one gauge's observations, cut into events, beside many simulations."""

import itertools
from collections.abc import Callable
from datetime import timedelta
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from calib._base.coverage import COVERAGE_FACTOR
from calib._base.types import Floats, Ints

Transform: TypeAlias = Literal["log", "sqrt"]
Variant: TypeAlias = Literal["distribution_free", "normal", "triangular", "none"]


class Observations:
    """The scored observations of all events, end to end.

    Event i is `values[edges[i]:edges[i + 1]]`, and `times` counts time steps, gaps included.
    The statistics have the shape (event, 1), to broadcast against (event, set).

    `uncertainty`, if known, is the half-width U = 1.96·u of each value's band, and `variant` says
    how `Comparison.reduced` allows for it. Transformed observations have no band.
    """

    def __init__(
        self,
        values: Floats,
        edges: Ints,
        times: Floats,
        uncertainty: Floats | None = None,
        variant: Variant = "none",
        *,
        step: timedelta | None = None,
    ) -> None:
        self.step = step  # None for a series without a time index
        self.values, self.edges, self.times = values, edges, times
        self.uncertainty, self.variant = uncertainty, variant
        self.count = np.diff(edges)[:, None]
        self.total = self._per_event(np.sum)
        self.mean = self.total / self.count
        self.peak = self._per_event(np.max)
        self.variation = self._per_event(lambda o: np.sum((o - o.mean()) ** 2))
        self.deviation = self._per_event(lambda o: np.sum(np.abs(o - o.mean())))
        self._transformed: dict[Transform, Observations] = {}

    @cached_property
    def events(self) -> list[slice]:
        """The place of each event in `values`."""
        return [slice(*pair) for pair in itertools.pairwise(self.edges)]

    @property
    def standard_uncertainty(self) -> Floats | None:
        """The standard deviation u of each value, if its band is known."""
        return None if self.uncertainty is None else self.uncertainty / COVERAGE_FACTOR

    def transformed(self, transform: Transform | None) -> "Observations":
        """Return the observations on a log or square-root scale."""
        if transform is None:
            return self
        if transform not in self._transformed:
            with np.errstate(all="ignore"):
                values = _transform(self.values[:, None], transform, self)[:, 0]
                self._transformed[transform] = Observations(values, self.edges, self.times)
        return self._transformed[transform]

    @cached_property
    def _peaks(self) -> "Observations":
        rows = [event.start + self.values[event].argmax() for event in self.events]
        band = None if self.uncertainty is None else self.uncertainty[rows]
        edges = np.arange(len(rows) + 1)
        return Observations(
            self.values[rows], edges, self.times[rows], band, self.variant, step=self.step
        )

    def _per_event(self, reduce: Callable[[Floats], object]) -> Floats:
        return np.array([[reduce(self.values[event])] for event in self.events], dtype=float)


class Sums(NamedTuple):
    """Sums over each event, with the shape (event, set). s is simulated, o observed."""

    error: Floats  # Σ(s − o)
    squared_error: Floats  # Σ(s − o)²
    absolute_error: Floats  # Σ|s − o|
    variation: Floats  # Σ(s − s̄)²
    covariation: Floats  # Σ(s − s̄)(o − ō)
    peak: Floats  # max s


class Comparison:
    """`simulated` has a row for each of `observed.values` and a column per parameter set."""

    def __init__(self, simulated: Floats, observed: Observations) -> None:
        self.simulated, self.observed = simulated, observed
        self._transformed: dict[Transform, Comparison] = {}
        self.errors: dict[str, Floats] = {}  # the parameters of a likelihood, over the sets
        self._reduced: Comparison | None = None
        self._natural: tuple[Floats, Observations, Transform] | None = None

    @property
    def reduced(self) -> "Comparison":
        """The comparison with each residual reduced by the observations' variant, if any."""
        if self._reduced is None:
            # The band belongs to the natural scale, so residuals shrink before any transform.
            simulated, observed, transform = self._natural or (self.simulated, self.observed, None)
            if observed.uncertainty is None or observed.variant == "none":
                return self
            nearer = _drawn_nearer(
                simulated, observed.values, observed.uncertainty, observed.variant
            )
            self._reduced = Comparison(nearer, observed).transformed(transform)
        return self._reduced

    @cached_property
    def sums(self) -> Sums:
        """The sums that most metrics need, from one compiled pass."""
        from calib._scoring.sums import event_sums

        observed = self.observed
        simulated = np.ascontiguousarray(self.simulated, dtype=float)
        sums = event_sums(simulated, observed.values, observed.edges, observed.mean.ravel())
        return Sums(sums[0], sums[1], sums[2], sums[4], sums[5], sums[6])

    @property
    def peaks(self) -> "Comparison":
        """A row per event: the simulated peak beside the observed one, which keeps its band."""
        return Comparison(self.sums.peak, self.observed._peaks)

    def transformed(self, transform: Transform | None) -> "Comparison":
        """Return the comparison on a log or square-root scale."""
        if transform is None:
            return self
        if transform not in self._transformed:
            simulated = _transform(self.simulated, transform, self.observed)
            self._transformed[transform] = Comparison(
                simulated, self.observed.transformed(transform)
            )
            self._transformed[transform]._natural = self.simulated, self.observed, transform
        return self._transformed[transform]


def _drawn_nearer(
    simulated: Floats, values: Floats, half_width: Floats, variant: Variant
) -> Floats:
    """Return observed + reduced residual for `simulated` (step, set) (Harmel and Smith 2007)."""
    from calib._scoring.sums import beyond_band, weighted_in_band

    simulated = np.ascontiguousarray(simulated, dtype=float)
    if variant == "distribution_free":
        return beyond_band(simulated, values, half_width)
    return weighted_in_band(simulated, values, half_width, variant == "normal")


def _transform(values: Floats, transform: Transform, observed: Observations) -> Floats:
    if transform == "sqrt":
        return np.sqrt(values)
    # A hundredth of the event's mean keeps zero flow finite, whatever the unit.
    return np.log(values + np.repeat(observed.mean / 100, observed.count[:, 0], axis=0))
