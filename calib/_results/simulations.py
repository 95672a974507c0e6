"""The series of a result's runs: stored, or else simulated when asked for."""

import dataclasses
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Final, Literal, TypeAlias

import numpy as np
import pandas as pd

from calib._base import registry
from calib._base.errors import CalibError, InputError, ModelError
from calib._base.notices import warn
from calib._base.types import Bools, Floats, Ints
from calib._base.windows import ScoredEvents, Span, joined, reaches, restore_events
from calib._problem.problem import Problem
from calib._results import tables
from calib._scoring.metric import Metric, why_undefined
from calib._scoring.scoring import GaugeRecord, Scoring
from calib._store.runs import Archive, Ensemble
from calib._workers.evaluators import Outcome, is_same_result
from calib._workers.executors import Executor, InProcess

DEFAULT: Final = "default"
Run: TypeAlias = int | Literal["default"]


class Simulations:
    """A series here holds the values of all gauges, end to end."""

    def __init__(
        self,
        archive: Archive,
        problem: Callable[[], Problem] | None,
        executor: Executor | None = None,
    ) -> None:
        self._archive, self._problem, self._executor = archive, problem, executor

    @property
    def record(self) -> GaugeRecord:
        if self._archive.record is None:
            raise InputError("A result of minimize has no series. Use a Problem and calibrate.")
        return self._archive.record

    @property
    def calibration_events(self) -> list[Span] | dict[str, list[Span]] | None:
        """None if the whole record was scored."""
        axis, stored = self.record.axis, self._archive.problem.events
        return None if stored is None else restore_events(stored.values(), axis)

    @property
    def validation_events(self) -> list[Span] | dict[str, list[Span]]:
        """Those that the study file left for validation, or else the problem's holdout."""
        study, record = self._archive.study, self.record
        return restore_events(study.validation, record.axis) if study else list(record.holdout)

    def problem(self) -> Problem:
        if self._problem is None:
            gauges = ", ".join(repr(gauge.name) for gauge in self.record.gauges)
            if self._archive.study is None:
                way = "a stored run holds no model. Open it with calib.load(store, model=...)."
            else:
                way = (
                    "reading a run folder runs no model. If you trust the study's files, use "
                    "calib report --run-model, or calib.load(store, run_model=True)."
                )
            raise InputError(f"This needs a new simulation of {gauges}, and {way}")
        return self._problem()

    def scoring(self, events: ScoredEvents | None, metrics: Sequence[Metric] = ()) -> Scoring:
        """Return the scoring of these events, or by default of the calibration's."""
        return Scoring(self.record, self.calibration_events if events is None else events, metrics)

    def of(self, run: Run) -> Floats:
        if str(run) not in self._archive.simulations:
            outcome = self._simulate([run])[0] if run == DEFAULT else self.repeat(run)
            if outcome.failures:
                raise ModelError(f"The simulation of run {run} failed: {outcome.failures[0][1]}")
            if run != DEFAULT and not is_same_result(
                outcome.terms[0], self._archive.runs.terms[run]
            ):
                warn(
                    f"Run {run} gave another result when repeated: the model is not the same.",
                    code="not_repeatable",
                    run=run,
                )
        return self._archive.simulations[str(run)]

    def table(self, run: Run) -> pd.DataFrame:
        return self.record.table(self.of(run))

    def repeat(self, run: int, *, with_default: bool = False) -> Outcome:
        """Simulate a run anew, keep its series, and return its terms.

        If asked, the defaults run beside it, so that a second worker saves their time.
        """
        runs: list[Run] = [run]
        if with_default and DEFAULT not in self._archive.simulations:
            with suppress(CalibError):  # a function's parameters may have no defaults
                self._values([DEFAULT])
                runs.append(DEFAULT)
        outcome = self._simulate(runs)[0]
        if outcome.failures:
            return outcome
        try:
            problem = self.problem()
            errors = self._values([run])[:, len(problem._space.model_names) :]
            return outcome._replace(terms=problem._scoring.terms_of(outcome.terms[0], errors)[None])
        except Exception as error:  # a user's own metric
            return Outcome.raised(error)

    def keep_only(self, run: int) -> Outcome:
        """Repeat a run, and hold just its series and the defaults'. If it fails, drop nothing."""
        outcome = self.repeat(run, with_default=True)
        if str(run) in (kept := self._archive.simulations):
            self._archive.simulations = {k: v for k, v in kept.items() if k in (DEFAULT, str(run))}
        return outcome

    def ensemble(self, runs: Sequence[int], rows: Ints) -> tuple[Floats, Bools]:
        """Return (run, row), and which runs it holds: those that fail now are left out."""
        kept = self._archive.ensemble
        if not (np.isin(rows, kept.rows).all() and kept.members.keys() >= set(runs)):
            kept = self._gather(runs, np.union1d(rows, kept.rows))
        places = kept.rows.searchsorted(rows)
        members = np.array([kept.members[run][places] for run in runs])
        is_whole = np.isfinite(members).all(axis=1)
        if not is_whole.any():
            raise ModelError("No member of the band gives a simulation for all these steps.")
        if not is_whole.all():
            warn(
                f"{np.sum(~is_whole)} of the band's {len(runs)} members failed and are left out.",
                code="failed_band_members",
                failed=np.sum(~is_whole),
                members=len(runs),
            )
        return members[is_whole], np.asarray(is_whole)

    def keep_ensemble(self, runs: Sequence[int]) -> None:
        """Hold just these runs' series, during the calibration and validation events."""
        rows = self.scoring(None).positions()
        if validation := self.validation_events:
            rows = np.union1d(rows, self.scoring(validation).positions())
        members = self._gather(runs, rows).members
        self._archive.ensemble = Ensemble(rows, {run: members[run] for run in runs})

    def validate(self, run: Run, events: ScoredEvents | None) -> pd.DataFrame:
        metrics, score = self.metrics(), registry.lookup("metric", "score")
        adds_score = all(metric.name != score.name for metric in metrics)
        # The score must not refuse observations, such as heads below the datum, that suit the rest.
        added = [dataclasses.replace(score, needs=())] if adds_score else []
        scoring = self.scoring(events, [*metrics, *added])
        if events is not None and run != DEFAULT:
            self._warn_of_overlap(scoring)
            scoring.warn_of_cut_events()
        series = self.of(run)
        terms = scoring.terms_of(series).reshape(len(scoring.pairs), -1)
        is_undefined = np.zeros(terms.shape, dtype=bool)
        if adds_score:
            is_undefined[:, -1] = [
                why_undefined(score, observations, event) is not None
                for observations in scoring.observations
                for event in range(len(observations.count))
            ]
        if not np.isfinite(defined := np.where(is_undefined, 0, terms)).all():
            reason = scoring.explain(scoring.pick(series), defined.ravel())
            raise ModelError(f"These events cannot be scored. {reason}")
        terms[is_undefined] = np.nan
        gauges, _, names = scoring.labels
        return tables.metrics_table(terms, scoring.pairs, gauges, names)

    def metrics(self) -> list[Metric]:
        """Return the problem's metrics. A user's own are not in the store."""
        names = [goal.name for goal in self._archive.objectives.goals]
        if self._archive.problem.likelihood:
            names = names[1:]
        own, found = self._archive.problem.own_metrics, {}
        if own and self._problem is not None:
            found = {m.name: m for m in self._problem()._scoring.metrics if m.name in own}
        if lost := [name for name in own if name not in found]:
            warn(
                f"A stored run holds no code, so your own metrics are left out: {', '.join(lost)}.",
                code="own_metrics_left_out",
                metrics=lost,
            )
        wanted = [name for name in names if name not in lost]
        return [found.get(name) or registry.lookup("metric", name) for name in wanted]

    def _simulate(self, runs: Sequence[Run]) -> dict[int, Outcome]:
        outcomes = {}

        def keep(place: slice, outcome: Outcome) -> None:
            outcomes[place.start] = outcome
            self._archive.state.extra_runs += 1
            if not outcome.failures:
                self._archive.simulations[str(runs[place.start])] = outcome.terms[0]

        values = np.vstack([self._values([run]) for run in runs])
        self._runner().start(values, keep, "series")()
        return outcomes

    def _gather(self, runs: Sequence[int], rows: Ints) -> Ensemble:
        kept = self._archive.ensemble
        members = dict(kept.members) if np.array_equal(rows, kept.rows) else {}
        missing = [run for run in dict.fromkeys(runs) if run not in members]

        def keep(place: slice, outcome: Outcome) -> None:
            series = np.full(len(rows), np.nan) if outcome.failures else outcome.terms[0, rows]
            members[missing[place.start]] = series
            self._archive.state.extra_runs += 1

        if missing:
            self._runner().start(self._values(missing), keep, "series")()
        self._archive.ensemble = Ensemble(rows, members)
        return self._archive.ensemble

    def _runner(self) -> Executor:
        return self._executor or InProcess(self.problem()._evaluator)

    def _values(self, runs: Sequence[Run]) -> Floats:
        if DEFAULT in runs and self._archive.kind.is_given:
            raise InputError("No parameter is free, so the given values have no defaults to beat.")
        space = self.problem()._space
        if DEFAULT not in runs:
            return space.model_values(self._archive.free_values([int(run) for run in runs]))
        if not space.feasible(free := space.free_values({}))[0]:
            raise InputError("The default parameters break a constraint, so they are not run.")
        return space.model_values(free)

    def _warn_of_overlap(self, scoring: Scoring) -> None:
        own = joined(window[1:] for window in self.scoring(None).windows)
        held = sorted(self.record.holdout)
        seen = [
            w
            for w in scoring.windows
            if reaches(own, w.end, w.start) and not reaches(held, w.start, w.end)
        ]
        if seen:
            warn(
                f"{len(seen)} of {len(scoring.windows)} validation events overlap what was "
                f"calibrated on, first {seen[0].label}, so they are no independent test. Pass "
                "other events, or call validate() without any to score the calibration's own.",
                code="validation_overlaps",
                overlapping=len(seen),
                events=len(scoring.windows),
            )
