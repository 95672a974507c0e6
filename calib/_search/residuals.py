"""An objective as a function of squared residuals, for optimizers that need those."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from calib._base.errors import InputError
from calib._base.types import Floats
from calib._scoring.comparison import Observations
from calib._scoring.learned_residuals import LearnedSquares, is_worth_learning
from calib._scoring.objectives import Objectives
from calib._scoring.scoring import Scoring
from calib._scoring.short_residuals import ShortSquares, spread_over
from calib._search.protocol import Optimizer

_WAY_OUT = "or another optimizer such as 'sceua'"
_MOST_TRIED_TERMS = 200  # trying out an aggregator takes time with their square


class Squares(Protocol):
    """Makes `count` residuals of each run, and knows how much their squares count."""

    count: int

    def restart(self) -> None:
        """Forget the runs that `weights` has seen, as a new search begins."""

    def residuals(self, simulated: Sequence[Floats]) -> Floats:
        """Return (set, residual) from each gauge's (scored step, set)."""

    def weights(self, terms: Floats, residuals: Floats) -> Floats:
        """Return ∂objective / ∂(residual²) as (run, residual)."""


def squares_for(
    optimizer: Optimizer,
    scoring: Scoring,
    objectives: Objectives,
    dimensions: int,
    behind_scores: Observations | None = None,
) -> Squares | None:
    """Return the kind of residuals that an optimizer is told, if any."""
    if optimizer.capabilities.needs_residuals:
        return WholeSquares(scoring, objectives, optimizer.name)
    if not optimizer.capabilities.short_residuals or len(objectives.names) > 1:
        return None
    if scoring.error_names:  # a likelihood's own parameters leave no trace in the series
        return None
    if objectives.power is None and len(scoring.term_sizes()) > _MOST_TRIED_TERMS:
        return None
    if is_worth_learning(scoring, dimensions, behind_scores):
        return LearnedSquares(scoring, objectives, dimensions, behind_scores)
    return ShortSquares(scoring, objectives, dimensions) if objectives.zero_is_perfect else None


class WholeSquares:
    """Knows how much each squared residual counts in the one objective that merges all terms.

    Each term's loss is a power of its own sum of squares, so the objective is one plain sum only
    near a given run. The weights are its derivatives there.
    """

    def __init__(self, scoring: Scoring, objectives: Objectives, optimizer: str) -> None:
        for metric in scoring.metrics:
            if metric.residuals is None:
                raise InputError(
                    f"{optimizer} needs a sum of squares, and the metric {metric.name} is none. "
                    f"Use rmse, nse or their log and sqrt forms, {_WAY_OUT}."
                )
        if objectives.power is None:
            raise InputError(
                f"{optimizer} cannot work with the aggregator {objectives.aggregator!r}. "
                f"Use 'distance' or 'weighted_sum', {_WAY_OUT}."
            )
        if len(objectives.names) > 1:
            raise InputError(f"{optimizer} needs residuals, so it takes objectives='single' only.")
        self._objectives, self._sizes = objectives, scoring.term_sizes()
        self._powers = np.resize([metric.power for metric in scoring.metrics], len(self._sizes))
        self.count, self.residuals = int(self._sizes.sum()), scoring.residuals

    def restart(self) -> None:
        """It keeps nothing of earlier runs."""

    def weights(self, terms: Floats, residuals: Floats) -> Floats:
        losses = self._objectives.losses(terms).reshape(len(terms), -1)
        with np.errstate(all="ignore"):
            sums = np.add.reduceat(residuals**2, np.cumsum(self._sizes) - self._sizes, axis=1)
            slopes = self._objectives.slopes(terms) * self._powers * losses / sums
        return spread_over(slopes, self._sizes)


def no_residuals_error(optimizer: str) -> InputError:
    return InputError(
        f"{optimizer} needs residuals, and a function to minimise has none. Use calibrate with "
        f"Problem(model, observed, metrics='rmse'), {_WAY_OUT}."
    )
