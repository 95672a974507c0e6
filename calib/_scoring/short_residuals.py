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
_NUDGE = 0.05  # of a loss. So wide, a kink in an aggregator shows before a search stands on it
_MOST_BEND = 0.1


class ShortSquares:
    """Short residuals, in the order gauge, metric, part, event."""

    def __init__(self, scoring: Scoring, objectives: Objectives, dimensions: int) -> None:
        self._observations, self._objectives = scoring.observations, objectives
        self._parts = [(m, part) for m in scoring.metrics for part in _parts_of(m)]
        counts = [len(windows) for windows in scoring.windows_by_gauge]
        series = sum(counts) * sum(part.residuals is not None for _, part in self._parts)
        width = max(max(_LEAST_COUNT, _PER_PARAMETER * dimensions) // max(series, 1), _LEAST_WIDTH)
        self._width = min(width, int(scoring.term_sizes().max()))
        self._signs = random_signs(max(len(each.values) for each in self._observations))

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

    def restart(self) -> None:
        """It keeps nothing of earlier runs."""

    def residuals(self, simulated: Sequence[Floats]) -> Floats:
        comparisons = map(Comparison, simulated, self._observations)
        with np.errstate(all="ignore"):
            groups = [
                self._of_part(part, comparison.transformed(metric.transform))
                for comparison in comparisons
                for metric, part in self._parts
            ]
        return np.concatenate([np.empty((simulated[0].shape[1], 0)), *groups], axis=1)

    def weights(self, terms: Floats, residuals: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self.weigh(terms, residuals, loss_slopes(self._objectives, terms))

    def weigh(self, terms: Floats, residuals: Floats, by_loss: Floats) -> Floats:
        """Return the weights, given ∂objective / ∂loss as (run, term)."""
        losses = self._objectives.losses(terms).reshape(terms.shape)
        with np.errstate(all="ignore"):
            sums = np.add.reduceat(residuals**2, self._starts, axis=1)
            by_square = (by_loss / losses)[:, self._terms]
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


def loss_slopes(objectives: Objectives, terms: Floats) -> Floats:
    """Return ∂objective / ∂loss as (run, term).

    An aggregator without a power is tried out. Near a kink it has no slopes, and all are 0.
    """
    if objectives.power is not None:
        return objectives.slopes(terms)
    slopes, count = np.zeros_like(terms), terms.shape[1]
    best = np.resize([goal.best or 0.0 for goal in objectives.goals], count)
    for row in np.flatnonzero(np.isfinite(terms).all(axis=1)):
        nudges = np.diag(_NUDGE * (terms[row] - best))
        tried = np.vstack([terms[row] + nudges, terms[row] - nudges])
        above, below = np.split(objectives(tried)[:, 0], 2)
        larger, smaller = np.split(objectives.losses(tried).reshape(tried.shape), 2)
        bends = above + below - 2 * objectives(terms[row : row + 1])[0, 0]
        if np.abs(bends).sum() <= _MOST_BEND * np.abs(above - below).sum():
            slopes[row] = np.fmax((above - below) / (larger - smaller).diagonal(), 0)
    return slopes


def spread_over(slopes: Floats, sizes: Ints) -> Floats:
    """Give each residual its group's slope. One that does not exist, as at a perfect fit, is 0."""
    return np.repeat(np.where(np.isfinite(slopes), slopes, 0.0), sizes, axis=1)


def _parts_of(metric: Metric) -> Sequence[MetricPart]:
    if metric.best is None:
        return ()
    return metric.parts or (
        MetricPart(metric.formula, metric.best, residuals=metric.residuals, power=metric.power),
    )


def random_signs(count: int) -> Floats:
    """Return ±1. Unlike its distributions, numpy keeps a generator's raw bits for all versions."""
    return np.where(np.random.PCG64(0).random_raw(count) & np.uint64(1), 1.0, -1.0)
