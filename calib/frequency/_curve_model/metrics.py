"""The likelihood and the distances of fit, as metrics of a frequency curve.

A metric sees series and no parameters. But three quantiles settle a distribution with one shape,
so each metric reads the parameters off the curve. Stored curves can then be scored without a model.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from calib._base.errors import InputError
from calib._base.types import Floats
from calib._scoring.metric import Direction, Metric
from calib.frequency._estimation.family import Family
from calib.frequency._estimation.goodness import DISTANCES, upper_anderson_darling


@dataclass(frozen=True, eq=False)
class PlottedSample:
    """A family, a sample's working values, and their plotting positions."""

    family: Family
    working: Floats
    positions: Floats

    def levels(self, coefficients: Floats) -> Floats:
        return self.family.natural(self.family.quantile(coefficients, self.positions, ()))

    @np.errstate(all="ignore")
    def coefficients_of(self, levels: Floats) -> Floats:
        """Return the parameters that give these levels, in whatever order they come."""
        picks = [0, len(levels) // 2, -1]
        low, middle, high = self.ordered(levels)[picks]
        below, distribution = np.sort(self.positions)[picks], self.family.distribution

        def miss(shape: float) -> float:
            first, second, third = distribution.quantile(below, np.float64(shape))
            return float((second - first) / (third - first) - (middle - low) / (high - low))

        shapes = [_root(miss, *ends, distribution.span) for ends in distribution.shapes.values()]
        first, _, third = distribution.quantile(below, *map(np.float64, shapes))
        scale = (high - low) / (third - first)
        location = self.family.fixed.get("location", low - scale * first)
        if distribution.origin == "edge":  # rounding must not push the bound past the least value
            location -= 1e-13 * (abs(location) + scale)
        return np.array([location, scale, *shapes])

    def ordered(self, levels: Floats) -> Floats:
        if len(levels) != len(self.working):
            raise InputError(
                "The metrics of a frequency curve need its whole sample, without events."
            )
        return np.sort(self.family.working(levels))


class _Score(NamedTuple):
    function: Callable[[PlottedSample, Floats, Floats], float]
    direction: Direction = "minimize"
    best: float | None = 0
    reads_parameters: bool = True


def metric(name: str, curve: PlottedSample) -> Metric:
    score, distribution = SCORES[name], curve.family.distribution
    if score.reads_parameters and len(distribution.shapes) > 1:
        raise InputError(
            f"{distribution.name} has several shapes, so it is scored by its quantiles only. "
            "Use tail_rmse or rmse."
        )
    function = functools.partial(score.function, curve)
    return Metric.from_function(name, function, direction=score.direction, best=score.best)


def _root(
    miss: Callable[[float], float], low: float, high: float, span: tuple[float, float]
) -> float:
    """Look among the usual shapes first, then farther out."""
    for ends in ((low, high), span, (span[0], span[1] + 5)):
        if miss(ends[0]) * miss(ends[1]) <= 0:
            return float(scipy.optimize.brentq(miss, *ends, xtol=1e-14))
    return np.nan


def _loglik(curve: PlottedSample, simulated: Floats, observed: Floats) -> float:
    return float(curve.family.loglik(curve.coefficients_of(simulated), curve.ordered(observed)))


def _distance(
    measure: Callable[[Floats], Floats], curve: PlottedSample, simulated: Floats, observed: Floats
) -> float:
    return float(measure(_below(curve, simulated, observed)))


def _tail_distance(curve: PlottedSample, simulated: Floats, observed: Floats) -> float:
    beyond = curve.family.below(_below(curve, simulated, observed))
    return float(upper_anderson_darling(np.sort(1 - beyond)))


def _below(curve: PlottedSample, simulated: Floats, observed: Floats) -> Floats:
    return curve.family.cdf(curve.coefficients_of(simulated), curve.ordered(observed), ())


def _tail_rmse(curve: PlottedSample, simulated: Floats, observed: Floats) -> float:
    """The root mean square error of the quantiles, each weighted by its return period."""
    family = curve.family
    errors = family.natural(curve.ordered(simulated)) - family.natural(curve.ordered(observed))
    return float(np.sqrt(np.average(errors**2, weights=1 / family.below(np.sort(curve.positions)))))


SCORES = {
    "loglik": _Score(_loglik, "maximize", best=None),
    **{name: _Score(functools.partial(_distance, each)) for name, each in DISTANCES.items()},
    "tail_ad": _Score(_tail_distance),
    "tail_rmse": _Score(_tail_rmse, reads_parameters=False),
}
