"""The outcome of a search."""

import functools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib._base.errors import CalibError
from calib._base.notices import Notice, distinct, warn
from calib._base.stops import StopKind
from calib._base.windows import ScoredEvents
from calib._parameters.parameter import Parameter
from calib._problem.problem import Problem
from calib._results import tables
from calib._results.band import Band
from calib._results.band_kinds import kind_named
from calib._results.chains import Chains, has_chains
from calib._results.front import Criterion, Front
from calib._results.simulations import DEFAULT, Simulations
from calib._scoring.scoring import as_one_table
from calib._store.runs import Archive

if TYPE_CHECKING:
    import xarray


class Result:
    """All runs of a search, and what follows from them. `calibrate`, `minimize` and `load` make it.

    Objectives are always minimised. Metrics have their natural sign. Tables are fresh copies.
    """

    def __init__(
        self,
        archive: Archive,
        front: Front | None = None,
        problem: Callable[[], Problem] | None = None,
        is_trusted: bool = True,
    ) -> None:
        self._archive, self._problem = archive, problem
        # A model that is not trusted runs only for a call that asks for a simulation.
        self._is_trusted = is_trusted
        self._front = front or _stored_front(archive)
        self._simulations = Simulations(archive, problem)

    @property
    def best(self) -> "pd.Series[float]":
        """The best parameter values: the compromise of several objectives, or the given ones."""
        values = self._archive.runs.values[self._best_run]
        return pd.Series(values, index=self._archive.parameter_names, name="best", copy=True)

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The definition of each parameter in `best`: its bounds, unit and role."""
        return dict(self._archive.problem.parameters)

    @property
    def metrics(self) -> pd.DataFrame:
        """The metrics at `best`, with a row per event, or per gauge and event."""
        terms = self._archive.runs.terms[self._best_run]
        objectives = self._archive.objectives
        gauges, _, metrics = objectives.labels
        return tables.metrics_table(terms, objectives.pairs, gauges, metrics)

    @property
    def pareto(self) -> pd.DataFrame:
        """The non-dominated among all runs: a column per parameter, then one per objective."""
        return tables.runs_table(self._archive, *self._front.members, self._front.objectives.names)

    @property
    def extremes(self) -> pd.DataFrame:
        """For each objective, the member of the Pareto set that is best in it."""
        names, objectives = self._front.objectives.names, self._front.members[1]
        rows: list[int] = objectives.argmin(axis=0).tolist()
        return self.pareto.iloc[rows].set_axis(pd.Index(names, name="best in"))

    @property
    def optima(self) -> pd.DataFrame:
        """The distinct minima that local searches found, from the best down.

        It has the columns of `pareto`, and `searches`: how many ended there. A search that makes
        no local searches has only `best` to show, with a count of 0.
        """
        counts, (numbers, objectives) = self._archive.optima, self._front.candidates
        rows = np.flatnonzero(np.isin(numbers, [*counts, self._best_run]))
        rows = rows[np.argsort(objectives[rows].sum(axis=1), kind="stable")]
        names = self._front.objectives.names
        table = tables.runs_table(self._archive, numbers[rows], objectives[rows], names)
        searches = [counts.get(number, 0) for number in table.index]
        table.insert(table.shape[1], "searches", searches, allow_duplicates=True)
        return table

    @property
    def history(self) -> pd.DataFrame:
        """A row per model run of the search: parameters, objectives, status and message."""
        return tables.history_table(self._archive)

    @property
    def terms(self) -> pd.DataFrame:
        """A row per run, and a column for every gauge, event and metric."""
        return tables.terms_table(self._archive)

    @property
    def search_log(self) -> pd.DataFrame:
        """What the optimizer noted of each run, such as its generation, rank and operator."""
        return tables.notes_table(self._archive)

    @property
    def posterior(self) -> "xarray.Dataset":
        """A sampler's draws by chain and draw, without burn-in. It warns if unconverged."""
        dataset = self._chains.dataset()
        for message in self._chains.warnings():
            warn(message)
        return dataset

    @property
    def diagnostics(self) -> pd.DataFrame:
        """Each free parameter's posterior mean and quantiles, R-hat and effective sample sizes."""
        return self._chains.diagnostics.copy()

    @property
    def acceptance(self) -> float:
        """The share of a sampler's steps after burn-in that moved."""
        return self._chains.acceptance

    @property
    def _chains(self) -> Chains:
        return self._front.chains

    @property
    def stop_reason(self) -> str:
        """Why the search ended: a word such as "budget" or "converged", a colon, and the detail."""
        return str(self._archive.state.stop)

    @property
    def stop_kind(self) -> StopKind:
        """That word: converged, limit, stuck, budget, interrupted, failed, unfinished or given."""
        return self._archive.state.stop.kind

    @property
    def optimizer(self) -> str:
        """The name of the optimizer that ran, also where "auto" chose it, or "none"."""
        return self._archive.plan.optimizer

    @property
    def seed(self) -> int:
        """The seed, given or drawn."""
        return self._archive.plan.seed

    @property
    def store(self) -> Path | None:
        """The run folder, if there is one."""
        return self._archive.folder

    @property
    def extra_runs(self) -> int:
        """The model runs outside the budget: the defaults, a band's members, and checks."""
        return self._archive.state.extra_runs

    @property
    def warnings(self) -> list[Notice]:
        """The warnings that the data and the search drew."""
        found = [*self._archive.cautions, *self._archive.state.warnings, *self._front.warnings()]
        if has_chains(self._archive):  # also while it runs, and after Ctrl-C
            found += self._chains.warnings()
        return distinct(found)

    @property
    def simulated(self) -> pd.DataFrame:
        """The simulation at `best`, on the observations' stamps, with a column per gauge.

        It is made now if the store lacks it, as that of a killed run may.
        """
        return self._simulations.table(self._best_run)

    def simulate(self, values: "Mapping[str, float] | pd.Series[float] | None" = None) -> Any:
        """Run the model and return all of its output. What `values` leaves out is at `best`.

        `values` may be a row of `pareto` or `history`.
        """
        best = {name: self.best[name] for name in self._archive.problem.free}
        others = {
            "status",
            "message",
            *({"searches"} - set(self.parameters)),
            *self._archive.objectives.names,
            *self._front.objectives.names,
        }
        given = {} if values is None else {k: v for k, v in dict(values).items() if k not in others}
        return self._simulations.problem().simulate(best | given)

    def validate(
        self, events: ScoredEvents | None = None, *, by_rain: bool = False, defaults: bool = False
    ) -> pd.DataFrame:
        """Return `metrics` for other events, with a "score" column from 1 (perfect) to 5.

        The score is meant for storm flow. It is NaN where the observations leave it undefined, as
        those below zero do.

        Args:
            events: By default those of the calibration. A dict gives gauges their own.
            by_rain: Set even and uneven rain apart, as the outer level of the index.
                `events` must then be a table with the column `uneven_rain`.
            defaults: Score the model's default parameters instead of `best`.
        """
        table = self._simulations.validate(DEFAULT if defaults else self._best_run, events)
        if not by_rain:
            return table
        return tables.split_by_rain(table, as_one_table(events, self._simulations.record))

    def compromise(
        self,
        *,
        by: Criterion = "distance",
        member: int | None = None,
        norm: float = 2,
        weights: Mapping[Any, float] | None = None,
        exclude: Iterable[Any] = (),
        scaled: bool = True,
    ) -> "Result":
        """Return the same runs with another `best`. No model runs.

        Args:
            by: Take the member of the Pareto set with the least "distance" from the ideal point,
                or with the least mean "score" over the calibration's gauges and events.
            member: Take this member instead: its run number, as in the index of `pareto`.
            norm: The p of the distance from the ideal point: 1 or more, or infinity.
            weights: By metric, gauge or event, laid over the problem's own.
            exclude: Events to leave out, by their start.
            scaled: Whether each objective is first scaled to 0..1 over the Pareto set.
        """
        front = Front.of(
            self._archive,
            by=by,
            member=member,
            norm=norm,
            weights=weights,
            exclude=exclude,
            scaled=scaled,
        )
        front.require_member()
        return Result(self._archive, front, self._problem, self._is_trusted)

    def band(
        self,
        events: ScoredEvents | None = None,
        *,
        kind: str | None = None,
        gauge: str | None = None,
        level: float = 0.9,
        members: int | None = None,
    ) -> Band:
        """Return the range of many simulations. That of the Pareto set is no confidence interval.

        Args:
            events: Where to compare it with the observations. By default, as calibrated.
            kind: Whose simulations, such as "pareto" or "glue". By default the result's own.
            gauge: Which one, if there are several.
            level: The share of simulations inside: 0.9 is the range from 5 to 95 %.
            members: The most parameter sets to simulate. For the Pareto set, 100 by default.
        """
        chosen = kind_named(kind, self._front)
        return chosen.band(self._front, self._simulations, events, gauge, level, members)

    def parameter_spread(self) -> pd.DataFrame:
        """Return each free parameter's mean, variation and quantiles over the Pareto set."""
        return tables.spread_table(self.pareto[self._archive.problem.free])

    def parameter_correlation(self) -> pd.DataFrame:
        """Return the correlation of the free parameters over the Pareto set."""
        return self.pareto[self._archive.problem.free].corr()

    def report(
        self,
        path: str | os.PathLike[str],
        validation: ScoredEvents | None = None,
        *,
        beside: Sequence[object] = (),
    ) -> Path:
        """Write one self-contained HTML report, and return its path.

        `validation` holds the events to validate on. A study file has named its own.
        `beside` holds other results, and GLUE and sensitivity analyses, of the same data.
        """
        from calib.report import write_report

        return write_report(self, path, validation, beside=beside)

    def to_xarray(self) -> "xarray.Dataset":
        """Return all runs, the observations and the best simulation as one Dataset."""
        from calib._results.export import to_dataset

        if self._problem is not None:
            # To export another compromise, whose series is not stored, is to ask for a simulation.
            may_run = self._is_trusted or not self._is_stored_choice
            try:
                (self if may_run else self._for_reading())._simulations.of(self._best_run)
            except CalibError as error:
                warn(f"The export has no simulated series. {error}", code="no_simulated_series")
        return to_dataset(self._front, self.stop_reason)

    def to_netcdf(self, path: str | os.PathLike[str]) -> None:
        """Write `to_xarray()` to a file, which appears only when it is whole."""
        from calib._results.export import write_netcdf

        write_netcdf(self.to_xarray(), path)

    def __repr__(self) -> str:
        runs = self._archive.runs
        head = f"Result of {self.optimizer}, {len(runs.finished)} runs ({self.stop_reason})"
        if self._archive.kind.is_given:
            head = "Result of the given values, without a search"
        return f"{head}\n{self.best.to_string()}" if runs.succeeded.size else head

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the data only. The model may not be picklable, and its results stand alone."""
        return {**vars(self), "_problem": None, "_simulations": Simulations(self._archive, None)}

    @property
    def _best_run(self) -> int:
        return self._front.best

    def _with_problem(self, problem: Callable[[], Problem], *, is_trusted: bool = True) -> "Result":
        return Result(self._archive, self._front, functools.cache(problem), is_trusted)

    def _for_reading(self) -> "Result":
        """Return the result without its model, unless that may run unasked."""
        return self if self._is_trusted else Result(self._archive, self._front)

    @property
    def _is_stored_choice(self) -> bool:
        own, stored = self._front, _stored_front(self._archive)
        is_same_rule = (own.choice, own.objectives) == (stored.choice, stored.objectives)
        return is_same_rule or own.best == stored.best

    def _ranked(self) -> pd.DataFrame:
        """Return the parameter sets from the best down: optima, the Pareto set, the others."""
        numbers, objectives = self._front.candidates
        order = [
            np.array([self._best_run]),
            self.optima.index.to_numpy(),
            self._front.members[0][np.argsort(self._front.distances, kind="stable")],
            numbers[np.argsort(objectives.sum(axis=1), kind="stable")],
        ]
        values = self._archive.runs.values[np.concatenate(order)]
        return pd.DataFrame(values, columns=self._archive.parameter_names).drop_duplicates()


def _stored_front(archive: Archive) -> Front:
    return Front.of(archive, **(archive.study.compromise if archive.study else {}))
