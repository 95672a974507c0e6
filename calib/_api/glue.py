"""`glue`: generalised likelihood uncertainty estimation (Beven and Binley 1992)."""

import copy
import dataclasses
import os
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import pandas as pd

from calib._api.calibrate import run_problem
from calib._api.session import SearchCall
from calib._base import checks, registry
from calib._base.errors import InputError
from calib._base.limits import MOST_SAMPLES
from calib._base.notices import Notice, warn
from calib._base.stops import CUT_SHORT
from calib._base.windows import ScoredEvents
from calib._parameters.space import require_free
from calib._problem.problem import Problem
from calib._results.band import Band
from calib._results.band_kinds import band_runs
from calib._results.behavioural import Behavioural, settle_rule
from calib._results.result import Result
from calib._results.simulations import Simulations
from calib._search.protocol import Capabilities, LaidOut, Steps, Task
from calib._store import open_store
from calib._store.records import GlueRule, Purpose
from calib._workers.executors import Workers, checked_workers, open_executor


class Glue:
    """The behavioural runs of a sample, with their weights. `glue` makes it.

    Attributes:
        result: The whole sample.
    """

    def __init__(self, result: Result) -> None:
        self.result, self._behavioural = result, Behavioural.of(result._archive)

    @property
    def behavioural(self) -> pd.DataFrame:
        """A row per run from the best down: its parameters, the metric, and "glue weight"."""
        return self._behavioural.table()

    @property
    def warnings(self) -> list[Notice]:
        """The warnings that the sample and its selection drew."""
        return [*self.result.warnings, *self._behavioural.warnings()]

    def band(
        self,
        events: ScoredEvents | None = None,
        *,
        gauge: str | None = None,
        level: float = 0.9,
        members: int | None = None,
    ) -> Band:
        """Return the weighted range of the behavioural simulations, like `Result.band`.

        If more runs than `members` (by default 300) are behavioural, they are sampled by weight.
        """
        return self.result.band(events, kind="glue", gauge=gauge, level=level, members=members)

    def parameter_spread(self) -> pd.DataFrame:
        """Return each free parameter's weighted mean, variation and quantiles."""
        return self._behavioural.spread()

    def report(self, path: str | os.PathLike[str], validation: ScoredEvents | None = None) -> Path:
        """Write the report of the sample, with the GLUE band, and return its path."""
        return self.result.report(path, validation)

    def __repr__(self) -> str:
        counts = f"{len(self.behavioural)} of {len(self.result._archive.runs.finished)}"
        return f"GLUE: {counts} runs are behavioural ({self._behavioural.rule})"


def glue(
    source: Problem | Result,
    *,
    threshold: float,
    metric: str | None = None,
    budget: int | None = None,
    seed: int | None = None,
    workers: Workers = 1,
    store: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Glue:
    """Keep the runs that are better than a threshold, and weight them by how much.

    Args:
        source: A problem, to draw a new Latin hypercube; or a result, to use its runs.
        threshold: For the metric's mean over gauges and events. For a metric with a target, such
            as "vol", it limits the mean distance from that.
        metric: One of the problem's, if it has several.
        budget, seed, workers, store, progress: For a new sample, as in `calibrate`. With the
            same store, another threshold needs no new sample, and a higher budget adds to it.
    """
    if isinstance(source, Problem):
        require_free(source._space.free, "GLUE")
        if budget is not None:
            checks.whole_number(budget, "budget", 1, MOST_SAMPLES)
        rule = settle_rule(source._objectives, metric, threshold)
        result = run_problem(
            source, SearchCall(GlueSample(), budget, seed, workers, store, None, progress)
        )
        keep_rule(result, rule, workers)
    elif not isinstance(source, Result):
        raise InputError(f"glue takes a Problem or a Result, not {type(source).__name__}.")
    elif (budget, seed, store, progress, workers) != (None, None, None, None, 1):
        raise InputError("A result has its runs already. Give only threshold and metric.")
    else:
        archive = copy.copy(source._archive)
        require_free(archive.problem.free, "GLUE")
        archive.glue = settle_rule(archive.objectives, metric, threshold)
        result = Result(
            archive,
            dataclasses.replace(source._front, archive=archive),
            source._problem,
            source._is_trusted,
        )
    found = Glue(result)
    for message in list(found._behavioural.warnings()):
        warn(message)
    return found


@dataclass(frozen=True)
class GlueSample(LaidOut):
    """A Latin hypercube, for which no Pareto band is simulated."""

    name: ClassVar[str] = "glue"
    _purpose: ClassVar[Purpose] = "glue"
    capabilities: ClassVar[Capabilities] = Capabilities(
        several_objectives=True, spreads_evenly=True
    )

    def minimum_budget(self, dimensions: int) -> int:
        return 1

    def search(self, task: Task) -> Steps:
        steps: Steps = registry.lookup("optimizer", "lhs")().search(task)
        return steps


def keep_rule(result: Result, rule: GlueRule | None, workers: Workers) -> None:
    """Give a result its GLUE rule, and its store the series that the band then needs."""
    archive = result._archive
    archive.glue = rule
    if archive.folder is None:
        return
    problem = result._simulations.problem()
    with open_store(archive.folder) as store:
        store.begin(archive, is_new=False)
        try:
            if result.stop_kind not in CUT_SHORT:
                with open_executor(problem._evaluator, checked_workers(workers)) as executor:
                    simulations = Simulations(archive, lambda: problem, executor)
                    simulations.keep_ensemble(band_runs(result._front))
        finally:
            store.save()
