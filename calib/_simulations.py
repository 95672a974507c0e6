"""The series of a result's runs: stored, or else simulated when asked for."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from calib import _registry, _tables
from calib._errors import InputError, ModelError, warn
from calib._metric import Metric
from calib._problem import Problem
from calib._runs import Archive
from calib._scoring import Record, Scoring
from calib._types import Floats
from calib._windows import Events, Window, restore_moment


class Simulations:
    def __init__(self, archive: Archive, problem: Callable[[], Problem] | None) -> None:
        self._archive, self._problem = archive, problem

    @property
    def record(self) -> Record:
        if self._archive.record is None:
            raise InputError("A result of minimize has no series. Use a Problem and calibrate.")
        return self._archive.record

    @property
    def events(self) -> list[Window] | None:
        """The events of the calibration, or None if it scored the whole record."""
        axis, stored = self.record.axis, self._archive.problem["events"]
        return stored and [  # type: ignore[no-any-return]
            Window(label, *(restore_moment(text, axis) for text in ends))
            for label, ends in stored.items()
        ]

    def problem(self) -> Problem:
        if self._problem is None:
            gauges = ", ".join(repr(gauge.name) for gauge in self.record.gauges)
            raise InputError(
                f"This needs a new simulation of {gauges}, and a stored run holds no model. "
                "Open it with calib.load(store, model=...)."
            )
        return self._problem()

    def of(self, run: int) -> Floats:
        """Return a run's series for all gauges, end to end."""
        archive = self._archive
        if str(run) not in archive.simulations:
            problem, points = self.problem(), archive.runs.points[[run]]
            values = problem._space.model_values(problem._space.scale.to_values(points))
            outcome = problem._evaluator.series(values)
            archive.state.extra_runs += 1
            if outcome.failures:
                raise ModelError(f"Run {run} failed when repeated: {outcome.failures[0].message}")
            archive.simulations[str(run)] = outcome.terms[0]
        return archive.simulations[str(run)]

    def table(self, run: int) -> pd.DataFrame:
        return self.record.table(self.of(run))

    def validate(self, run: int, events: Events | None) -> pd.DataFrame:
        own = self.events
        if events is None and own is not None:
            scoring = Scoring(self.record, [window[1:] for window in own], self._metrics())
        else:
            scoring = Scoring(self.record, events, self._metrics())
            if events is not None:
                self._warn_of_overlap(scoring.windows)
        return score_table(scoring, self.of(run))

    def _metrics(self) -> list[Metric]:
        """Return the problem's metrics and the score. A user's own are not in the store."""
        names = [goal.name for goal in self._archive.objectives.goals]
        known = dict(_registry.registered("metric"))
        if self._problem is not None and self._archive.problem["own_metrics"]:
            known |= {metric.name: metric for metric in self._problem()._scoring.metrics}
        elif own := self._archive.problem["own_metrics"]:
            warn(f"A stored run holds no code, so your own metrics are left out: {', '.join(own)}.")
            names = [name for name in names if name not in own]
        wanted = dict.fromkeys([*names, "score"])
        return [known.get(name) or _registry.lookup("metric", name) for name in wanted]

    def _warn_of_overlap(self, windows: list[Window]) -> None:
        own = self.events or [Window("", self.record.first, self.record.last)]
        seen = [w for w in windows if any(w.start <= o.end and o.start <= w.end for o in own)]
        if seen:
            warn(
                f"{len(seen)} of {len(windows)} validation events overlap what was calibrated on, "
                f"first {seen[0].label}, so they are no independent test. Pass other events, "
                "or call validate() without any to score the calibration's own."
            )


def score_table(scoring: Scoring, series: Floats) -> pd.DataFrame:
    """Return the metrics of one simulation, with a row per event."""
    terms = scoring.terms_of(series)
    if not np.isfinite(terms).all():
        raise ModelError(
            f"Cannot score these events. {scoring.explain(scoring.pick(series), terms)}"
        )
    return _tables.metrics_table(terms, *scoring.labels)
