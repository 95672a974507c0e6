"""`calibrate`: search the parameters of a problem."""

import dataclasses
import functools
import os
from collections.abc import Sequence

from calib._api.given import fitted_to
from calib._api.session import SearchCall, open_session
from calib._api.start import Start, with_error_values
from calib._base.errors import InputError
from calib._base.notices import Notice, collected_warnings, distinct, held_back
from calib._problem.extras import extras_of
from calib._problem.problem import Problem
from calib._results.band_kinds import band_runs
from calib._results.catchments import catchments_at_best
from calib._results.findings import check_replay, check_scale
from calib._results.interim import KeepingSeries
from calib._results.long_term import keep_spills
from calib._results.result import Result
from calib._results.simulations import Simulations
from calib._search.describe import describe_problem
from calib._search.plan import Batch, OptimizerLike, is_sampler
from calib._search.residuals import squares_for
from calib._store.records import StudyRecord
from calib._workers.executors import Executor, Workers, open_executor


def calibrate(
    problem: Problem,
    optimizer: OptimizerLike = "auto",
    *,
    budget: int | None = None,
    seed: int | None = None,
    workers: Workers = 1,
    store: str | os.PathLike[str] | None = None,
    start: "Start | None" = None,
    progress: bool | None = None,
    batch: Batch = None,
) -> Result:
    """Search for the parameters that fit the observations best.

    Ctrl-C ends the search and returns the runs so far, with a warning.

    If no parameter is free, the given values are simulated and scored. `optimizer`, `budget`,
    `seed` and `start` then have no effect, and a store keeps earlier values in `earlier/`.

    Args:
        optimizer: A name, or a configured object from `calib.optimizers`.
        budget: The most model runs that the search may spend: 5,100 by default, or the store's.
        seed: Makes the search repeatable. Without one, a seed is drawn and recorded.
        workers: The number of processes, or a dask client or its scheduler's address.
            It never changes the result.
        store: A folder that keeps every run. Calling again with it continues the search.
        start: A parameter set, a list or table of sets, or an earlier result. They join the first
            population.
        progress: Whether to show a progress bar. By default, only on a terminal.
        batch: The runs to keep in flight, or "workers" for as many as there are workers now. More
            save time and cost runs. The history depends on it, so a store keeps the number.
    """
    return run_problem(
        problem, SearchCall(optimizer, budget, seed, workers, store, start, progress, batch)
    )


def run_problem(
    problem: Problem,
    request: SearchCall,
    study: StudyRecord | None = None,
    cautions: Sequence[Notice] = (),
) -> Result:
    if not isinstance(problem, Problem):
        raise InputError(
            "calibrate takes a calib.Problem(model, observed, ...). For a function that returns "
            "its objective itself, use calib.minimize."
        )
    request = fitted_to(problem._space, request)
    if is_sampler(request.optimizer):
        problem = problem._for_sampling()
    request = dataclasses.replace(request, start=with_error_values(request.start, problem))
    with open_session(request, problem._space) as session:
        optimizer = session.optimizer(len(problem.objectives), problem.model)
        archive = session.archive(
            optimizer,
            problem.model,
            describe_problem(problem, session.stored),
            problem._objectives,
            record=problem._scoring.record,
            inputs=dict(extras_of(problem.model).inputs),
            study=study,
            cautions=distinct([*cautions, *problem._cautions]),
        )
        evaluator, dimensions = problem._evaluator, len(problem._space.free)
        behind = evaluator.behind_scores.observations
        if squares := squares_for(
            optimizer, problem._scoring, archive.objectives, dimensions, behind
        ):
            evaluator = evaluator.with_residuals(squares.residuals)
        afterwards = functools.partial(_extra_runs, problem, with_band=request.store is not None)
        with open_executor(evaluator, session.workers) as executor:
            if request.store is not None and not archive.kind.is_laid_out:
                executor = KeepingSeries(executor, archive, problem, session.save)
            result = session.run(optimizer, archive, executor, afterwards, squares)
    if result.store is not None:
        best = {str(name): value for name, value in result.best.items()}
        series = archive.simulations.get(str(result._best_run))
        extras_of(problem._prepared).write_results(result.store, best, series)
    return result._with_problem(lambda: problem)


def _extra_runs(
    problem: Problem, result: Result, executor: Executor, with_band: bool
) -> list[Notice]:
    """Keep the series of the best, the defaults and the band, so that reports need no model."""
    archive, best = result._archive, result._best_run
    simulations = Simulations(archive, lambda: problem, executor)
    replay = simulations.keep_only(best)
    found = [*check_replay(result, replay), *replay.warnings]
    found += check_scale(result, problem._scoring)
    archive.catchments = catchments_at_best(result._front, simulations)
    with held_back():  # the findings say once that chains have not converged
        members = band_runs(result._front) if with_band else []
    if members:
        with collected_warnings(found, mute=True):
            simulations.keep_ensemble(members)
    if with_band and archive.origin.is_network:
        found += [each for each in keep_spills(result._front, simulations) if each not in found]
    return found
