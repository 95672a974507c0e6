"""`minimize`: search the parameters of a function that returns its objectives itself."""

import dataclasses
import functools
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from calib._api.session import SearchCall, Session, open_session
from calib._api.start import Start
from calib._base.errors import InputError
from calib._base.notices import Notice, warn
from calib._base.types import Floats
from calib._base.windows import WHOLE_RECORD
from calib._parameters.constraints import Constraint
from calib._parameters.parameter import ParameterLike
from calib._parameters.space import Space, require_free
from calib._problem.problem import refuse_name_collisions
from calib._results.findings import check_replay
from calib._results.result import Result
from calib._scoring.objectives import Goal, Objectives
from calib._search.controller import first_batch_error
from calib._search.describe import describe_space
from calib._search.legs import Heritage
from calib._search.plan import Batch, OptimizerLike, scale_of
from calib._search.residuals import no_residuals_error
from calib._search.tasks import start_search
from calib._store.runs import Archive
from calib._workers.evaluators import Arguments, FunctionEvaluator, Outcome
from calib._workers.executors import Executor, Gathering, Workers, open_executor, run_once


def minimize(
    function: Callable[[dict[str, Any]], Any],
    parameters: Mapping[str, ParameterLike],
    optimizer: OptimizerLike = "auto",
    *,
    constraints: Sequence[Constraint] = (),
    budget: int | None = None,
    seed: int | None = None,
    workers: Workers = 1,
    store: str | os.PathLike[str] | None = None,
    start: "Start | None" = None,
    progress: bool | None = None,
    batch: Batch = None,
) -> Result:
    """Minimise `function(values)`, which takes a dict and returns one float or several.

    The results call them "objective", or "objective_1", "objective_2" and so on.
    `parameters` and `constraints` are those of `Problem`, and the rest those of `calibrate`.
    """
    if not callable(function):
        raise InputError(f"minimize takes a function of one dict, not {function!r}.")
    space = Space({}, parameters, constraints)
    require_free(space.free, "a search or sampler")
    refuse_name_collisions(space, _objectives(1))
    evaluator = FunctionEvaluator(function, Arguments(space.model_names, space.integer_names))
    request = SearchCall(optimizer, budget, seed, workers, store, start, progress, batch)
    with (
        open_session(request, space) as session,
        open_executor(evaluator, session.workers) as executor,
    ):
        if (first := session.optimizer(1)).capabilities.needs_residuals:
            raise no_residuals_error(first.name)
        points, outcomes = np.empty((0, len(space.free))), list[Outcome]()
        if session.stored is None:
            points, outcomes = _run_until_success(session, space, executor)
        width = len(session.stored.objectives.goals) if session.stored else outcomes[-1].terms.size
        refuse_name_collisions(space, _objectives(width))
        chosen = session.optimizer(width)
        archive = session.archive(chosen, function, describe_space(space), _objectives(width))
        if outcomes:
            free = scale_of(first, space).to_values(points)
            _adopt(archive, space.reported_values(free), points, outcomes, is_start=chosen != first)
        if width > 1 and chosen.capabilities.samples:
            raise InputError("A sampler takes one number: minus the log density.")
        if len(archive.objectives.names) < width:
            warn(
                f"{chosen.name} takes one objective, so it minimises the sum of the {width}.",
                code="objectives_summed",
                objectives=width,
            )
        if store is None and session.workers == 1:
            executor = Gathering(evaluator, width)
        return session.run(chosen, archive, executor, functools.partial(_replay, space))


def _objectives(width: int) -> Objectives:
    names = ["objective"] if width == 1 else [f"objective_{i + 1}" for i in range(width)]
    return Objectives(["function"], [WHOLE_RECORD], [Goal(n, "minimize", None) for n in names])


def _run_until_success(
    session: Session, space: Space, executor: Executor
) -> tuple[Floats, list[Outcome]]:
    """Run the search's first points until one shows how many objectives there are."""
    optimizer = session.optimizer(1)
    plan, scale = session.plan(optimizer), scale_of(optimizer, space)
    points = start_search(
        optimizer, space, Heritage.at_outset(plan, len(space.free)), _objectives(1)
    ).ask()
    points = points[space.feasible(scale.to_values(points))][: plan.budget]
    if not len(points):
        raise InputError(f"The first points of {optimizer.name} all break the constraints.")
    outcomes: list[Outcome] = []
    for values in space.model_values(scale.to_values(points)):
        outcomes.append(run_once(executor, values))
        if not outcomes[-1].failures:
            return points[: len(outcomes)], outcomes
    raise first_batch_error(len(outcomes), outcomes[0].failures[0])


def _adopt(
    archive: Archive, values: Floats, points: Floats, outcomes: Sequence[Outcome], *, is_start: bool
) -> None:
    """Enter the first runs for replay. If another optimizer asked for them, ours starts there."""
    if is_start:
        start = points.tolist() + archive.plan.start[len(points) :]
        archive.plan = dataclasses.replace(archive.plan, start=start)
        archive.kind = dataclasses.replace(archive.kind, is_even=False)
    runs, rows = archive.runs, slice(len(points))
    runs.reserve(len(points))
    runs.points[rows], runs.done[rows] = points, True
    runs.values[rows] = values
    for number, outcome in enumerate(outcomes):
        runs.terms[number] = outcome.terms[0]
        if outcome.failures:
            runs.failures[number] = outcome.failures[0]
    runs.objectives[rows] = archive.objectives(runs.terms[rows])


def _replay(space: Space, result: Result, executor: Executor) -> list[Notice]:
    archive = result._archive
    best = archive.free_values([result._best_run])
    archive.state.extra_runs += 1
    return check_replay(result, run_once(executor, space.model_values(best)[0]))
