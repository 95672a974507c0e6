"""`calibrate`: search the parameters of a problem."""

import os

import numpy as np

from calib._errors import InputError
from calib._evaluators import Outcome
from calib._executors import Executor, open_executor, run_once
from calib._findings import check_replay
from calib._plan import OptimizerLike, Start
from calib._problem import Problem
from calib._result import Result
from calib._runs import Archive
from calib._session import Request, open_session
from calib._types import Floats


def calibrate(
    problem: Problem,
    optimizer: OptimizerLike = "auto",
    *,
    budget: int | None = None,
    seed: int | None = None,
    workers: int = 1,
    store: str | os.PathLike[str] | None = None,
    start: "Start | None" = None,
    progress: bool | None = None,
) -> Result:
    """Search for the parameters that fit the observations best.

    Ctrl-C ends the search and returns the runs so far, with a warning.

    Args:
        optimizer: A name, or a configured object from `calib.optimizers`.
        budget: The most model runs that the search may spend: 5,100 by default, or the store's.
        seed: Makes the search repeatable. Without one, a seed is drawn and recorded.
        workers: The number of processes. It never changes the result.
        store: A folder that keeps every run. Calling again with it continues the search.
        start: Parameter sets, or an earlier result, that join the first population.
        progress: Whether to show a progress bar. By default, only on a terminal.
    """
    return run_problem(problem, Request(optimizer, budget, seed, workers, store, start, progress))


def run_problem(problem: Problem, request: Request, study: dict[str, str] | None = None) -> Result:
    if not isinstance(problem, Problem):
        raise InputError(
            "calibrate takes a calib.Problem(model, observed, ...). For a function that returns "
            "its objective itself, use calib.minimize."
        )
    with open_session(request, problem._space) as session:
        optimizer = session.optimizer(len(problem.objectives))
        archive = session.archive(
            optimizer,
            problem._describe(),
            problem._objectives,
            record=problem._scoring.record,
            inputs=dict(getattr(problem.model, "inputs", {})),
            study=study,
        )
        with open_executor(problem._evaluator, session.workers) as executor:
            result = session.run(
                optimizer, archive, executor, lambda found: _extra_runs(problem, found, executor)
            )
    return result._with_problem(lambda: problem)


def _extra_runs(problem: Problem, result: Result, executor: Executor) -> list[str]:
    """Simulate the best and the default parameters, and keep their series."""
    archive, space = result._archive, problem._space
    archive.simulations.clear()
    best = space.scale.to_values(archive.runs.points[[result._best_run]])
    replay = _simulate(problem, archive, executor, str(result._best_run), best)
    if not replay.failures:
        replay = Outcome(problem._scoring.terms_of(replay.terms[0])[None], {})
    if len(space.defaults()) == len(space.free) and space.feasible(space.free_values({}))[0]:
        _simulate(problem, archive, executor, "default", space.free_values({}))
    return check_replay(result, replay)


def _simulate(
    problem: Problem, archive: Archive, executor: Executor, label: str, free: Floats
) -> Outcome:
    outcome = run_once(executor, problem._space.model_values(free)[0], "series")
    archive.state.extra_runs += 1
    if not outcome.failures:
        archive.simulations[label] = np.asarray(outcome.terms[0])
    return outcome
