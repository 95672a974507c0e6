"""GLUE's behavioural runs, their weights, and their kind of band."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.notices import Notice
from calib._base.types import Floats, Ints
from calib._results import tables
from calib._results.band import BandKind, Members
from calib._results.front import Front
from calib._scoring.objectives import Goal, Objectives
from calib._store.records import GlueRule
from calib._store.runs import Archive

_BAND_MEMBERS = 300
_FEW = 30
_NO_THRESHOLD = "A GLUE band needs a threshold. Use calib.glue(result, threshold=...).band()."


def settle_rule(objectives: Objectives, metric: str | None, threshold: float) -> GlueRule:
    """Check what makes a run behavioural, and return it as an archive keeps it."""
    names = [goal.name for goal in objectives.goals]
    if metric is None and len(names) > 1:
        raise InputError(f"Say which metric the threshold is for: one of {', '.join(names)}.")
    if metric is not None and metric not in names:
        raise unknown_name("metric of this problem:", metric, names)
    return GlueRule(metric or names[0], checks.number(threshold, "threshold"))


@dataclass(frozen=True)
class Behavioural:
    """The runs whose metric, as a mean over gauges and events, is better than the threshold."""

    archive: Archive
    metric: str
    threshold: float

    @classmethod
    def of(cls, archive: Archive) -> "Behavioural":
        if archive.glue is None:
            raise InputError(_NO_THRESHOLD)
        return cls(archive, archive.glue.metric, archive.glue.threshold)

    @property
    def size(self) -> int:
        """The runs of the whole sample."""
        return len(self.archive.runs.finished)

    @property
    def failed(self) -> int:
        return len(self.archive.runs.failures)

    @property
    def measure(self) -> str:
        return self._goal.loss_name if self._goal.direction == "target" else self.metric

    @property
    def rule(self) -> str:
        return f"{self.measure} {'above' if self._sign > 0 else 'below'} {self.threshold:g}"

    @cached_property
    def chosen(self) -> tuple[Ints, Floats, Floats]:
        """Their numbers, measures and weights, from the best down."""
        runs, measures = self.archive.runs.succeeded, self._measures()
        if not runs.size:
            raise InputError("No run has succeeded so far, so none is behavioural.")
        margins = self._sign * (measures - self.threshold)
        order = np.argsort(-margins, kind="stable")[: np.sum(margins > 0)]
        if not order.size:
            raise InputError(
                f"None of {len(runs)} runs is behavioural ({self.rule}): the best value reached "
                f"is {measures[margins.argmax()]:.4g}. Loosen the threshold, draw a larger sample, "
                "or narrow the bounds."
            )
        return runs[order], measures[order], margins[order] / margins[order].sum()

    def table(self) -> pd.DataFrame:
        runs, *columns = self.chosen
        names = [self.measure, "glue weight"]
        return tables.runs_table(self.archive, runs, np.column_stack(columns), names)

    def spread(self) -> pd.DataFrame:
        runs, _, weights = self.chosen
        values = self.archive.free_values(runs.tolist())
        return tables.weighted_spread_table(values, weights, self.archive.problem.free)

    def members(self, count: int | None) -> Members:
        """Return them all, or if they are too many, a systematic sample by weight."""
        (runs, _, weights), count = self.chosen, count or _BAND_MEMBERS
        if len(runs) > count:
            order = _by_neighbourhood(self.archive.runs.points[runs], len(runs) / count)
            runs, weights = runs[order], weights[order]
            picks = weights.cumsum().searchsorted((np.arange(count) + 0.5) / count)
            places, times = np.unique(picks, return_counts=True)
            runs, weights = runs[places], times / count
        return Members(runs.tolist(), weights)

    def warnings(self) -> Iterator[Notice]:
        if not self.archive.kind.is_even:
            yield Notice(
                f"GLUE needs an even sample, and these runs of {self.archive.plan.optimizer} are "
                "none. A search concentrates on the optimum, so the band and the parameters' "
                "spread are biased, and mostly too narrow. Draw a new sample.",
                code="uneven_sample",
            )
        if (count := len(self.chosen[0])) < _FEW:
            yield Notice(
                f"Only {count} run(s) are behavioural ({self.rule}), so the edges of the GLUE band "
                "are unsure. Draw a larger sample, or loosen the threshold.",
                code="few_behavioural_runs",
                runs=count,
            )

    @property
    def _goal(self) -> Goal:
        return next(goal for goal in self.archive.objectives.goals if goal.name == self.metric)

    @property
    def _sign(self) -> int:
        return 1 if self._goal.direction == "maximize" else -1

    def _measures(self) -> Floats:
        objectives, runs, goal = self.archive.objectives, self.archive.runs, self._goal
        place = list(objectives.goals).index(goal)
        terms = runs.terms[runs.succeeded, place :: len(objectives.goals)]
        if goal.direction == "target":  # errors of either sign must not cancel
            terms = np.abs(terms - (goal.best or 0))
        weights = objectives.pair_weights
        return np.asarray(terms @ weights / weights.sum())


def _by_neighbourhood(points: Floats, cell: float, axis: int = 0) -> Ints:
    """Order points by halving along each axis in turn, so that every nth covers them evenly."""
    order = np.argsort(points[:, axis], kind="stable")
    if len(order) <= max(cell, 1):
        return order
    following = (axis + 1) % points.shape[1]
    halves = np.array_split(order, 2)
    return np.concatenate([h[_by_neighbourhood(points[h], cell, following)] for h in halves])


def _why_not(front: Front) -> str | None:
    try:
        _ = Behavioural.of(front.archive).chosen
    except InputError as error:
        return str(error)
    return None


GLUE = BandKind(
    "glue",
    "GLUE",
    "The GLUE band comes from the behavioural runs, each weighted by how far it is past the "
    "threshold. Its width follows from that threshold, which is a choice, so it is no confidence "
    "interval.",
    _why_not,
    lambda front, count: Behavioural.of(front.archive).members(count),
)
