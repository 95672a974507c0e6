"""The one way in which reports, plots, analyses and commands read a result."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from calib._base.stops import CUT_SHORT, Stop
from calib._base.types import Floats, Ints
from calib._results.band import BandKind
from calib._results.band_kinds import kind_named, kinds_of
from calib._results.behavioural import Behavioural
from calib._results.catchments import catchments_at_best
from calib._results.chains import has_chains
from calib._results.front import Front
from calib._results.long_term import spills_at_best
from calib._results.result import Result
from calib._results.simulations import DEFAULT, Simulations
from calib._scoring.objectives import Objectives
from calib._store.catchments import KeptCatchments
from calib._store.records import Origin, Plan, ProblemRecord, RunKind, StudyRecord
from calib._store.spills import Spills
from calib._workers.evaluators import Failure


class ResultView:
    """What a result holds beyond its public members. Runs are named by their numbers.

    Attributes:
        objectives: Those of the search. The front's may drop events or weigh them otherwise.
        front: The Pareto set, the best run, and a sampler's chains.
        series: The observations, and the simulations of runs.
        has_series: False for a plain function to minimise.
    """

    def __init__(self, result: Result) -> None:
        self._result, self._archive = result, result._archive
        archive = result._archive
        self.problem: ProblemRecord = archive.problem
        self.origin: Origin = archive.origin
        self.kind: RunKind = archive.kind
        self.plan: Plan = archive.plan
        self.study: StudyRecord | None = archive.study
        self.budget: int = archive.state.budget
        self.objectives: Objectives = archive.objectives
        self.inputs: Mapping[str, pd.Series[float]] = archive.inputs
        self.failures: Mapping[int, Failure] = archive.runs.failures
        self.front: Front = result._front
        self.series: Simulations = result._simulations
        self.has_series: bool = archive.record is not None

    @property
    def run_count(self) -> int:
        return len(self._archive.runs.finished)

    @property
    def succeeded(self) -> Ints:
        return self._archive.runs.succeeded

    @property
    def failure(self) -> Stop | None:
        """Why the search failed, if it did."""
        stop = self._archive.state.stop
        return stop if stop.kind == "failed" else None

    @property
    def has_best(self) -> bool:
        return bool(self.succeeded.size)

    @property
    def best_word(self) -> str:
        """What people call the parameters of the best run."""
        return "given" if self.kind.is_given else "best"

    @property
    def is_stored_choice(self) -> bool:
        """Whether the best run is the one that the study file, or else the default, picks."""
        return self._result._is_stored_choice

    @property
    def series_run(self) -> int:
        """The run whose series are shown: the best, or one that a search kept on its way there."""
        best, stored = self.front.best, self._archive.simulations
        has_ended = self._archive.state.stop.kind not in ("unfinished", *CUT_SHORT)
        if has_ended or str(best) in stored or self._result._problem is not None:
            return best
        kept = [int(run) for run in stored if run != DEFAULT]
        return kept[-1] if kept and self.is_stored_choice else best

    @property
    def stand_in(self) -> str | None:
        """What people call that run, if it is not the best."""
        return None if (run := self.series_run) == self.front.best else f"run {run}"

    @property
    def has_chains(self) -> bool:
        return has_chains(self._archive)

    @property
    def has_default_series(self) -> bool:
        """Whether the run with default parameters has been made."""
        return DEFAULT in self._archive.simulations

    @property
    def behavioural(self) -> Behavioural | None:
        """The runs that pass the threshold of GLUE, if one was chosen."""
        return None if self._archive.glue is None else Behavioural.of(self._archive)

    @property
    def is_sensitivity(self) -> bool:
        """Whether the runs are a sensitivity design, and serve no GLUE analysis instead."""
        return self.kind.purpose == "sensitivity" and self._archive.glue is None

    def values(self, runs: Sequence[int] | Ints, names: Sequence[str]) -> Floats:
        """Return parameter values as (run, parameter)."""
        columns = [self._archive.parameter_names.index(name) for name in names]
        return np.asarray(self._archive.runs.values[np.asarray(runs)][:, columns])

    def points(self, runs: Ints) -> Floats:
        """Return the points as the optimizer asked for them."""
        return self._archive.runs.points[runs]

    def terms(self, runs: Sequence[int] | Ints) -> Floats:
        """Return (run, term), with the terms in the order gauge, event, metric."""
        return np.asarray(self._archive.runs.terms[np.asarray(runs)])

    def unit(self, gauge: object = None) -> str:
        """Return the unit that the model states for its output or for one gauge's, or ""."""
        unit = self.origin.units.get(str(gauge), self.problem.model.settings.get("unit"))
        return unit.replace("m3", "m³") if isinstance(unit, str) else ""

    def observed_unit(self, gauge: str) -> str:
        """Return that unit, or else the one that a study's data state for the observations."""
        return self.unit(gauge) or (self.study.units.get(gauge, "") if self.study else "")

    def band_kinds(self) -> list[BandKind]:
        """Return the kinds of band that it has, or else the one whose lack is worth explaining."""
        return kinds_of(self.front) or [kind_named(None, self.front)]

    def catchments(self) -> KeptCatchments | None:
        """Return what the model says of the ground above its flow gauges, if anything."""
        return catchments_at_best(self.front, self.series)

    def spills(self) -> Spills:
        """Return a sewer system's long-term results with the best parameters."""
        return spills_at_best(self.front, self.series)
