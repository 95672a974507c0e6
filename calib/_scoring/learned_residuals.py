"""Residuals for metrics that declare none, by learning which usual errors they are made of.

Each run keeps a sketch of the usual errors of its series. The earlier runs that are most like it
then show how a term rises with those errors. That is exact for the common efficiencies and their
sums. A term that they do not explain is left as it was: its distance from the best value, if it
has one, is its only residual.
"""

from collections.abc import Sequence

import numpy as np

from calib._base.types import Floats, Ints
from calib._scoring.comparison import Observations
from calib._scoring.metric import Metric
from calib._scoring.objectives import Objectives
from calib._scoring.scoring import Scoring
from calib._scoring.short_residuals import ShortSquares, loss_slopes, random_signs, spread_over
from calib._scoring.usual_errors import (
    GROUP_COUNT,
    MEASURE_COUNT,
    UsualErrors,
    group_sizes,
    measures,
    slopes_by_sums,
)

_MOST_EVENTS = 40  # of all gauges. More would take too long
_LEAST_WIDTH, _PER_PARAMETER, _LEAST_PER_EVENT = 256, 4, 4
_MEMORY = 1000  # runs
_NEAREST, _FARTHER = 40, 40  # the runs of a fit: the farther ones tell the errors apart
_FITS_PER_RUN = 2
_EXACT, _MOST_UNEXPLAINED, _MOST_NOISE = 1e-7, 0.08, 0.08  # shares of the rises
_LEAST_NEARBY = 0.6  # of all noise, among the nearest runs
_ALIKE = 0.05  # errors far below this share of the flow do not set runs apart


def is_worth_learning(
    scoring: Scoring, dimensions: int, behind_scores: Observations | None
) -> bool:
    """Fewer values than parameters say too little of the curvature."""
    observations = [behind_scores] if behind_scores else scoring.observations
    is_long = sum(len(each.values) for each in observations) > dimensions
    return is_long and len(scoring.pairs) <= _MOST_EVENTS and any(map(_is_opaque, scoring.metrics))


def _is_opaque(metric: Metric) -> bool:
    """Whether nothing is known of its residuals. One that aims at a target is its own."""
    return not metric.parts and metric.residuals is None and metric.direction != "target"


class LearnedSquares:
    """Short residuals, followed by the usual errors in the order gauge, event, group.

    Args:
        behind_scores: For a model that scores itself, the observations that it compares with.
            Its series for them then follows the gauges', and all terms rest on it.
    """

    def __init__(
        self,
        scoring: Scoring,
        objectives: Objectives,
        dimensions: int,
        behind_scores: Observations | None = None,
    ) -> None:
        self._objectives, self._known = objectives, ShortSquares(scoring, objectives, dimensions)
        observations = [behind_scores] if behind_scores else scoring.observations
        self._first_series = len(scoring.observations) if behind_scores else 0
        counts = np.concatenate([each.count.ravel() for each in observations])
        width = max(max(_LEAST_WIDTH, _PER_PARAMETER * dimensions) // len(counts), _LEAST_PER_EVENT)
        width = min(width, int(counts.max()))
        signs = random_signs(max(len(each.values) for each in observations))
        self._usual = [UsualErrors(each, signs, width) for each in observations]
        self._sizes = np.tile(group_sizes(width), len(counts))
        self._starts = np.cumsum(self._sizes) - self._sizes
        self.count = self._known.count + int(self._sizes.sum())
        self._terms = np.flatnonzero(
            np.tile([_is_opaque(metric) for metric in scoring.metrics], len(scoring.pairs))
        )
        self._events = 0 * self._terms if behind_scores else self._terms // len(scoring.metrics)
        self._event_count = len(counts)
        has_best = [metric.best is not None for metric in scoring.metrics]
        self._has_best = np.tile(has_best, len(scoring.pairs))
        self.restart()

    def restart(self) -> None:
        self._learner = _Learner(self._events, self._event_count)

    def residuals(self, simulated: Sequence[Floats]) -> Floats:
        gauges = zip(self._usual, simulated[self._first_series :], strict=True)
        with np.errstate(all="ignore"):
            usual = [[errors.residuals(run) for run in runs.T] for errors, runs in gauges]
        return np.concatenate([self._known.residuals(simulated), *usual], axis=1)

    def weights(self, terms: Floats, residuals: Floats) -> Floats:
        known, usual = np.hsplit(residuals, [self._known.count])
        with np.errstate(all="ignore"):
            losses = self._objectives.losses(terms).reshape(terms.shape)[:, self._terms]
            sums = np.add.reduceat(usual**2, self._starts, axis=1)
            sums = sums.reshape(len(terms), self._event_count, GROUP_COUNT)
            slopes, by_group = loss_slopes(self._objectives, terms).copy(), np.zeros_like(sums)
            rows = np.flatnonzero(np.isfinite(sums.sum(axis=(1, 2)) + losses.sum(axis=1)))
            for row in rows:
                self._learner.add(sums[row], losses[row])
            for row in rows:
                learned = self._learner.slopes(sums[row], losses[row])
                np.add.at(by_group[row], self._events, slopes[row, self._terms, None] * learned)
                slopes[row, self._terms[learned.any(axis=1)]] = 0  # or it would count twice
            # Nothing stands for an unexplained term without a best value. The rest would mislead.
            is_blind = (slopes[:, ~self._has_best] != 0).any(axis=1)
            is_blind |= np.isnan(usual[:, -1])
            slopes[is_blind], by_group[is_blind] = 0, 0
        by_residual = spread_over(by_group.reshape(len(terms), -1), self._sizes)
        return np.hstack([self._known.weigh(terms, known, slopes), by_residual])


class _Learner:
    """Keeps for each term a rule: rise + bend·rise² = Σ factor·(the measure's change).

    Rises and changes count from the run at which the rule was fitted. The bend makes the rule
    exact for the root of a sum too, whatever is added to the root.
    """

    def __init__(self, events: Ints, event_count: int) -> None:
        self._events, count = events, len(events)
        self._places = np.empty((event_count, _MEMORY, GROUP_COUNT))
        self._measures = np.empty((event_count, _MEMORY, MEASURE_COUNT))
        self._losses, self._runs = np.empty((_MEMORY, count)), 0
        self._factors, self._bends = np.zeros((count, MEASURE_COUNT)), np.zeros(count)
        self._own_measures, self._own_losses = np.zeros((count, MEASURE_COUNT)), np.zeros(count)
        self._ages = np.zeros(count)  # the runs since each rule was fitted

    def add(self, sums: Floats, losses: Floats) -> None:
        slot = self._runs % _MEMORY
        self._places[:, slot], self._measures[:, slot] = _place(sums), measures(sums)
        self._losses[slot] = losses
        self._runs += 1

    def slopes(self, sums: Floats, losses: Floats) -> Floats:
        """Return ∂loss / ∂sum as (term, group), after fitting the oldest rules that miss."""
        own = measures(sums)[self._events]
        rises = losses - self._own_losses
        expected = (self._factors * (own - self._own_measures)).sum(axis=1)
        hits = np.abs(rises + self._bends * rises**2 - expected) < _EXACT * np.abs(rises)
        self._ages += 1
        oldest = np.argsort(-self._ages, kind="stable")
        for term in oldest[~hits[oldest]][:_FITS_PER_RUN]:
            self._own_measures[term], self._own_losses[term] = own[term], losses[term]
            self._factors[term], self._bends[term] = self._fit(term, sums[self._events[term]])
            self._ages[term] = 0
        growth = (1 + 2 * self._bends * (losses - self._own_losses))[:, None]
        return slopes_by_sums(sums[self._events], np.where(growth > 0, self._factors / growth, 0))

    def _fit(self, term: int, sums: Floats) -> tuple[Floats, float]:
        """Return factors and bend by non-negative least squares, or zeros if they fit badly."""
        event, nothing = self._events[term], (np.zeros(MEASURE_COUNT), 0.0)
        offsets = self._places[event, : self._runs] - _place(sums)
        distances = np.sqrt(np.einsum("rg,rg->r", offsets, offsets))
        rows = _neighbours(distances)
        if not rows.size:
            return nothing
        rises = self._losses[rows, term] - self._own_losses[term]
        changes = self._measures[event, rows] - self._own_measures[term]
        columns = np.column_stack([changes, -(rises**2)])
        # Each run counts alike, however much it differs. The very nearest are not blown up.
        sizes = distances[rows] + distances[rows[len(rows) // 8]]
        found = _explain(columns / sizes[:, None], rises / sizes, _MOST_UNEXPLAINED)
        if found is None:
            found = _explain_through_noise(columns, rises)
        return nothing if found is None else (found[:-1], float(found[-1]))


def _explain(columns: Floats, rises: Floats, most_unexplained: float) -> Floats | None:
    """Return the non-negative factors of least squares, unless they leave too much unexplained."""
    from scipy.optimize import nnls

    lengths, whole = np.sqrt((columns**2).sum(axis=0)), np.sqrt((rises**2).sum())
    if not (0 < whole < np.inf and np.isfinite(lengths).all()):
        return None
    lengths[lengths == 0] = 1
    try:
        shares, unexplained = nnls(columns / lengths, rises / whole)
    except (RuntimeError, np.linalg.LinAlgError):  # it has not settled
        return None
    if unexplained > most_unexplained:
        return None
    return np.asarray(np.where(shares > _EXACT, shares, 0) * whole / lengths)


def _explain_through_noise(columns: Floats, rises: Floats) -> Floats | None:
    """Let the large rises decide, if what they leave is noise: as large nearby as far away.

    The rows go from near to far. The run from which they count is as noisy as any.
    """
    columns, rises = columns - columns.mean(axis=0), rises - rises.mean()
    if len(rises) < _NEAREST or (found := _explain(columns, rises, _MOST_NOISE)) is None:
        return None
    rest = rises - (columns * found).sum(axis=1)
    return found if rest[: _NEAREST // 4].std() > _LEAST_NEARBY * rest.std() else None


def _place(sums: Floats) -> Floats:
    return np.log(np.sqrt(sums) + _ALIKE)


def _neighbours(distances: Floats) -> Ints:
    """Return the nearest runs that differ at all, and ever fewer of the farther ones."""
    order = np.argsort(distances, kind="stable")
    order = order[distances[order] > _EXACT]
    if len(order) <= _NEAREST + _FARTHER:
        return order
    beyond = (len(order) - _NEAREST - _FARTHER) * np.linspace(0, 1, _FARTHER) ** 3
    farther = _NEAREST + np.arange(_FARTHER) + beyond.astype(int)
    return np.concatenate([order[:_NEAREST], order[farther]])
