"""Judges the fit at one gauge: by its skill, and by the storm score or the user's own metrics."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from calib._base.types import Floats
from calib._base.windows import ScoredEvents
from calib._results.view import ResultView
from calib._scoring.comparison import Observations
from calib._scoring.metric import Metric
from calib._scoring.ratings import ACCEPTABLE, QUESTIONABLE, RATED, UNUSABLE, rating
from calib._scoring.scoring import Scoring
from calib.report._calibration.storm_flow import why_no_storm_flow, why_storm_flow
from calib.report._pages.text import fixed, number

LEAST_SKILL = -1.0
_ROUNDING = 1e-9


class Measure(NamedTuple):
    """A metric in the median event, with its rating and its fault, if it has them."""

    name: str
    value: float
    rating: str | None
    fault: str | None

    def __str__(self) -> str:
        return f"{self.name} is {_as_text(self.name, self.value)}"


@dataclass(frozen=True)
class Judgement:
    """The fit at one gauge, in calibration or in validation.

    Attributes:
        reason: Why the gauge is, or is not, judged as storm flow.
        skill: The mean of `event_skills`, in which none of several counts less than -1.
        event_skills: 1 less the squared errors over those of the event's observed mean, with no
            allowance for uncertain observations. NaN if they do not vary.
        is_outweighed: Whether the events that it misses outweigh all others in squared errors.
        scores: Each event's storm score. Empty unless it is storm flow.
        measures: The user's own metrics. Empty for storm flow.
    """

    role: str
    gauge: str
    is_storm_flow: bool
    reason: str
    skill: float
    event_skills: "pd.Series[float]"
    is_outweighed: bool
    scores: "pd.Series[float]"
    measures: list[Measure]

    @property
    def events_without_skill(self) -> list[str]:
        return list(self.event_skills.index[self.event_skills <= _ROUNDING])

    @property
    def lack_of_skill(self) -> str | None:
        if self.skill <= _ROUNDING:
            return f"the model does not beat the observations' mean (skill {fixed(self.skill, 3)})"
        # A few perfect events must not carry many that are just missed.
        missed, count = len(self.events_without_skill), self.event_skills.count()
        if missed > count / 2:
            return f"the model does not beat the observations' mean in {missed} of {count} events"
        return None

    @property
    def faults(self) -> list[str]:
        """Why it is not acceptable. Without skill, the metrics add nothing."""
        if self.lack_of_skill:
            return [self.lack_of_skill]
        if self.scores.mean() >= ACCEPTABLE:
            return [f"the mean score is {self.scores.mean():.2f}"]
        return [f"{each.name} {each.fault}" for each in self.measures if each.fault]

    @property
    def doubts(self) -> list[str]:
        """What passes under the user's own metrics, but is rated no better than questionable."""
        if self.is_storm_flow or not self.is_acceptable:
            return []
        found = [each.name for each in self.measures if each.rating == QUESTIONABLE]
        if "nse" not in found and rating("nse", self.skill) == QUESTIONABLE:
            found.append(f"the skill of {fixed(self.skill, 3)}")
        return found

    @property
    def is_acceptable(self) -> bool | None:
        """None if the observations are constant, so that no model could show skill."""
        if self.faults:
            return False
        return None if np.isnan(self.skill) else True


def judge(
    view: ResultView, role: str, events: ScoredEvents | None, table: pd.DataFrame
) -> Iterator[Judgement]:
    """Yield one for each gauge that has such events. `table` is theirs from `Result.validate`."""
    scoring = view.series.scoring(events, view.series.metrics())
    simulated = scoring.pick(view.series.of(view.series_run))
    of_mean = _terms_of_mean(scoring)
    first = 0
    for place, gauge in enumerate(scoring.record.gauges):
        windows, observed = scoring.windows_by_gauge[place], scoring.observations[place]
        if not windows:
            continue
        rows, labels = slice(first, first + len(windows)), [window.label for window in windows]
        own, first = table.iloc[rows].set_axis(labels), rows.stop
        unit = view.observed_unit(gauge.name)
        skill, by_event, is_outweighed = _skills(observed, simulated[place])
        reason = why_no_storm_flow(unit, windows, observed)
        if "score" in view.problem.own_metrics:
            reason = reason or "a metric of yours takes the place of the score"
        if reason:
            scores = own["score"].iloc[:0]
            measures = [
                _measure(
                    metric,
                    own[metric.name].to_numpy(),
                    of_mean[rows, column],
                    metric.name not in view.problem.own_metrics,
                )
                for column, metric in enumerate(scoring.metrics)
            ]
        else:
            scores, measures = own["score"], []
        yield Judgement(
            role,
            gauge.name,
            reason is None,
            reason or why_storm_flow(unit),
            skill,
            pd.Series(by_event, labels, dtype=float),
            is_outweighed,
            scores,
            measures,
        )


def _skills(observed: Observations, simulated: Floats) -> tuple[float, Floats, bool]:
    starts = observed.edges[:-1]
    with np.errstate(over="ignore"):
        errors = np.add.reduceat((simulated - observed.values) ** 2, starts)
    varies = np.minimum.reduceat(observed.values, starts) < observed.peak.ravel()
    variation = np.where(varies, observed.variation.ravel(), np.nan)
    skills = 1 - errors / variation
    if not varies.any():
        return np.nan, skills, False
    # One storm that the meter missed has a skill of minus hundreds, and would decide alone.
    counted = skills[varies] if varies.sum() == 1 else skills[varies].clip(min=LEAST_SKILL)
    return float(counted.mean()), skills, bool(errors[varies].sum() >= variation[varies].sum())


def _terms_of_mean(scoring: Scoring) -> Floats:
    """Return (gauge and event, metric) for a model that gives each event's observed mean."""
    means = [np.repeat(each.mean.ravel(), each.count.ravel()) for each in scoring.observations]
    try:
        terms = scoring.terms([each[:, None] for each in means])
    except Exception:  # a user's metric need not be defined for a flat line
        terms = np.full(len(scoring.pairs) * len(scoring.metrics), np.nan)
    return terms.reshape(len(scoring.pairs), len(scoring.metrics))


def _measure(metric: Metric, values: Floats, of_mean: Floats, may_be_rated: bool) -> Measure:
    fault = None
    # A signed error, such as the volume's, can be perfect for a flat line.
    if metric.direction != "target":
        value, benchmark = float(np.median(values)), float(np.median(of_mean))
        is_no_better = value <= benchmark if metric.direction == "maximize" else value >= benchmark
        can_be_beaten = metric.best is None or abs(benchmark - metric.best) > _ROUNDING
        if is_no_better and can_be_beaten:
            fault = f"is no better than the {_as_text(metric.name, benchmark)} of the observed mean"
    else:
        by_size = np.argsort(np.abs(values - (metric.best or 0)))
        value = float(values[by_size[len(values) // 2]])
    word = rating(metric.name, value) if may_be_rated and metric.name in RATED else None
    if word == UNUSABLE:
        fault = fault or f"is rated {word}"
    return Measure(metric.name, value, word, fault)


def _as_text(name: str, value: float) -> str:
    return fixed(value, 3) if name in RATED else number(value)
