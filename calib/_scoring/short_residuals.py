"""A few hundred numbers that stand in for a run's residuals, however long the record.

Residuals that are added up with random signs keep their angles to those of other runs, nearly
(a count sketch; Clarkson and Woodruff 2013). Stretched to the true sum of squares, they give a
search the objective's exact values and slopes, and a good guess of its curvature.
"""

from collections.abc import Sequence

import numpy as np

from calib._base.types import Floats, Ints
from calib._scoring.comparison import Comparison
from calib._scoring.metric import Metric, MetricPart
from calib._scoring.objectives import Objectives
from calib._scoring.scoring import Scoring

# Stored runs replay only with the residuals that they were made with, so these must stay.
_LEAST_COUNT, _PER_PARAMETER, _LEAST_WIDTH = 256, 4, 8


class ShortSquares:
    """Short residuals, in the order gauge, metric, part, event."""

    def __init__(self, scoring: Scoring, objectives: Objectives, dimensions: int) -> None:
        self._observations, self._objectives = scoring.observations, objectives
        self._parts = [(m, part) for m in scoring.metrics for part in _parts_of(m)]
        counts = [len(windows) for windows in scoring.windows_by_gauge]
        series = sum(counts) * sum(part.residuals is not None for _, part in self._parts)
        width = max(max(_LEAST_COUNT, _PER_PARAMETER * dimensions) // max(series, 1), _LEAST_WIDTH)
        self._width = min(width, int(scoring.term_sizes().max()))
        self._signs = _signs(max(len(each.values) for each in self._observations))

        def by_group(by_part: Sequence[float]) -> Floats:
            return np.concatenate([np.repeat(by_part, count) for count in counts])

        self._sizes = by_group([self._width if p.residuals else 1 for _, p in self._parts]).astype(
            int
        )
        self._powers = by_group([p.power if p.residuals else 0.5 for _, p in self._parts])
        terms = np.arange(sum(counts) * len(scoring.metrics)).reshape(sum(counts), -1)
        columns = [scoring.metrics.index(m) for m, _ in self._parts]
        by_gauge = np.split(terms[:, columns], np.cumsum(counts)[:-1])
        self._terms = np.concatenate([own.T.ravel() for own in by_gauge])
        self._starts, self.count = np.cumsum(self._sizes) - self._sizes, int(self._sizes.sum())

    def residuals(self, simulated: Sequence[Floats]) -> Floats:
        comparisons = map(Comparison, simulated, self._observations)
        with np.errstate(all="ignore"):
            groups = [
                self._of_part(part, comparison.transformed(metric.transform))
                for comparison in comparisons
                for metric, part in self._parts
            ]
        return np.concatenate(groups, axis=1)

    def weights(self, terms: Floats, residuals: Floats) -> Floats:
        losses = self._objectives.losses(terms).reshape(terms.shape)
        with np.errstate(all="ignore"):
            sums = np.add.reduceat(residuals**2, self._starts, axis=1)
            by_square = (self._objectives.slopes(terms) / losses)[:, self._terms]
            slopes = by_square * self._powers * sums ** (2 * self._powers - 1)
        return spread_over(slopes, self._sizes)

    def _of_part(self, part: MetricPart, comparison: Comparison) -> Floats:
        from calib._scoring.sums import folded

        distances = np.asarray(part.formula(comparison) - (part.best or 0), dtype=float)
        if part.residuals is None:
            return distances.T
        whole = np.ascontiguousarray(part.residuals(comparison), dtype=float)
        norms = np.ascontiguousarray(np.abs(distances) ** (0.5 / part.power))
        short = folded(whole, self._signs, comparison.observed.edges, norms, self._width)
        return short.reshape(len(short), -1)


def spread_over(slopes: Floats, sizes: Ints) -> Floats:
    """Give each residual its group's slope. One that does not exist, as at a perfect fit, is 0."""
    return np.repeat(np.where(np.isfinite(slopes), slopes, 0.0), sizes, axis=1)


def _parts_of(metric: Metric) -> Sequence[MetricPart]:
    return metric.parts or (
        MetricPart(metric.formula, metric.best, residuals=metric.residuals, power=metric.power),
    )


def _signs(count: int) -> Floats:
    """Return ±1. Unlike its distributions, numpy keeps a generator's raw bits for all versions."""
    return np.where(np.random.PCG64(0).random_raw(count) & np.uint64(1), 1.0, -1.0)
