"""The parameter sets that a continuous simulation runs, ready for its model."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib._base.types import Floats
from calib._parameters.space import Space
from calib._problem.extras import extras_of
from calib._problem.model import (
    ModelLike,
    declared_parameters,
    prepared,
    simulate_function,
    space_of,
)
from calib._problem.setup import Setup
from calib._results.band import Members
from calib._results.band_kinds import kinds_of
from calib._results.result import Result
from calib._results.view import ResultView
from calib._scoring.likelihood import ErrorModel
from calib._workers.evaluators import Arguments


class ParameterSets(NamedTuple):
    """`best` gives the levels, and `others` with their `weights` the spread.

    `gauges` are the outputs that were calibrated, and `origin` says where the sets come from.
    """

    model: ModelLike
    simulate: Callable[[dict[str, Any]], Any]
    best: dict[str, Any]
    others: list[dict[str, Any]]
    weights: Floats
    origin: str
    gauges: tuple[str, ...] = ()
    are_defaults: bool = False


def given_sets(model: ModelLike, parameters: object) -> ParameterSets:
    """Return one set, or a table's rows, of which the first is the best."""
    simulate = simulate_function(model)
    declared = declared_parameters(model).items()
    defaults = {name: each.default for name, each in declared if each.default is not None}
    if isinstance(parameters, pd.DataFrame) and len(parameters):
        rows: list[Any] = parameters.to_dict("records")
    elif parameters is None or isinstance(parameters, Mapping | pd.Series):
        rows = [{} if parameters is None else dict(parameters)]
    else:
        raise InputError("parameters must be a dict, or a DataFrame with a row per set.")
    sets = [defaults | row for row in rows]
    others, origin = sets if len(sets) > 1 else [], "default" if parameters is None else "given"
    return ParameterSets(
        model,
        simulate,
        sets[0],
        others,
        np.ones(len(others)),
        origin,
        are_defaults=parameters is None,
    )


def calibrated_sets(
    result: Result, model: ModelLike | None, output: str | None, members: int
) -> ParameterSets:
    """Return a result's best set and its band's, with ties and factors applied."""
    view = ResultView(result)
    gauges = tuple(gauge.name for gauge in view.series.record.gauges)
    model = view.series.problem().model if model is None else model
    simulate_function(model)
    space = _space(result, model)
    runs, weights, origin = _band(result, checks.whole_number(members, "members", 2))
    free = pd.DataFrame(
        view.values([view.front.best, *runs], view.problem.free),
        columns=view.problem.free,
    )
    arguments = Arguments(space.model_names, space.integer_names)
    best, *others = map(arguments, space.model_values(free[space.free].to_numpy()))
    ready = prepared(model, _setup(result, model, space, (output,) if output else gauges))
    return ParameterSets(ready, simulate_function(ready), best, others, weights, origin, gauges)


def _band(result: Result, count: int) -> tuple[list[int], Floats, str]:
    view = ResultView(result)
    kind = next((each for each in kinds_of(view.front) if each.disturb is None), None)
    runs, weights = kind.members(view.front, count) if kind else Members([])
    if kind is None or len(set(runs)) < 2:
        return [], np.ones(0), "calibrated"
    return runs, np.ones(len(runs)) if weights is None else weights, kind.label


def _space(result: Result, model: ModelLike) -> Space:
    """Lay the calibration's parameters over those of a model whose record may be another."""
    view = ResultView(result)
    problem, gauges = view.problem, view.series.record.gauges
    likelihood = problem.likelihood
    errors = ErrorModel(likelihood, gauges).parameters() if likelihood else None
    space = space_of(model, {name: problem.parameters[name] for name in problem.given}, (), errors)
    if unshared := sorted(set(space.free) ^ set(problem.free)):
        raise InputError(
            f"The model differs from the calibrated one in the parameters {', '.join(unshared)}. "
            "Build it in the same way, with only its record changed."
        )
    return space


def _setup(result: Result, model: ModelLike, space: Space, gauges: tuple[str, ...]) -> Setup:
    record = ResultView(result).series.record
    index = extras_of(model).index
    period = (record.first, record.last) if index is None else (index[0], index[-1])
    return Setup(
        parameters={name: space.parameters[name] for name in space.model_names},
        ranges=space.model_ranges(),
        gauges=gauges,
        windows=(period,),
    )
