"""What a model must do."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from calib._base.labels import time_indexed
from calib._base.types import Floats
from calib._parameters.parameter import Parameter, ParameterLike
from calib._parameters.space import Space
from calib._problem.extras import extras_of
from calib._problem.model import (
    BatchModel,
    ModelLike,
    simulate_function,
    space_of,
)
from calib._problem.problem import Problem
from calib._workers.evaluators import Arguments
from calib.testing._rules import as_on_a_worker, global_streams_untouched, require, rule


def check_model(
    model: ModelLike,
    observed: Any = None,
    *,
    parameters: Mapping[str, ParameterLike] | None = None,
) -> None:
    """Check a model with about ten runs within its bounds.

    Args:
        observed: As in `Problem`. Only a model that has `prepare` and no `index` needs it.
        parameters: As in `Problem`, for a model that declares none.
    """
    subject = f"The model {getattr(model, '__name__', type(model).__name__)}"
    with rule(subject, "declare its parameters, or be given some"):
        space = _space(model, parameters or {})
        sets = _parameter_sets(space)
    with rule(subject, "be accepted by a Problem"):
        if callable(getattr(model, "prepare", None)):
            observed = _stand_in(model) if observed is None else observed
            model = Problem(model, observed, parameters=parameters, metrics="rmse")._prepared
    with rule(subject, "return finite series for values within its bounds"):
        outputs = [_run(model, values) for values in sets]
        kept = [{name: series.copy() for name, series in each.items()} for each in outputs]
    with rule(subject, "give the same series for the same values"), global_streams_untouched():
        require(_are_same(_run(model, sets[0]), kept[0]), "a second run differs from the first")
    with rule(subject, "respond to its parameters, with a new array for each run"):
        require(not all(_are_same(each, kept[0]) for each in kept), "all runs come out the same")
    with rule(subject, "give the same series on a worker"):
        require(_are_same(_run(_shipped(model), sets[1]), kept[1]), "they differ")
    with rule(subject, "have settings that a run store can keep as JSON"):
        json.dumps(dict(extras_of(model).settings))
    if isinstance(model, BatchModel):
        with rule(subject, "give the series of simulate in simulate_batch, as (step, set)"):
            _check_batch(model, sets, kept)


def _space(model: ModelLike, given: Mapping[str, ParameterLike]) -> Space:
    simulate_function(model)
    for name, each in getattr(model, "parameters", {}).items():
        require(isinstance(each, Parameter), f"{name!r} is no calib.Parameter")
    return space_of(model, given)


def _parameter_sets(space: Space) -> list[dict[str, Any]]:
    """Return three sets inside the bounds, and the two corners."""
    size = len(space.free)
    points = np.vstack([np.random.default_rng(0).random((3, size)), np.zeros(size), np.ones(size)])
    arguments = Arguments(space.model_names, space.integer_names)
    return [arguments(row) for row in space.model_values(space.scale.to_values(points))]


def _stand_in(model: Any) -> "pd.Series[float]":
    require(hasattr(model, "index"), "the check needs observed= to build one")
    return pd.Series(1.0, model.index)


def _shipped(model: Any) -> Any:
    copy = as_on_a_worker(model)
    if hasattr(model, "pack"):
        copy.unpack(as_on_a_worker(model.pack()))
    return copy


def _run(model: ModelLike, values: dict[str, Any]) -> dict[Any, Floats]:
    output = time_indexed(simulate_function(model)(dict(values)))
    named = dict(output.items()) if isinstance(output, pd.DataFrame | Mapping) else {None: output}
    index, found = extras_of(model).index, {}
    for name, series in named.items():
        found[name] = array = np.asarray(series, dtype=float)
        require(array.ndim == 1 and array.size, f"it returns the shape {array.shape}")
        require(np.isfinite(array).all(), f"it returns NaN or infinity for {values}")
        if isinstance(index, pd.DatetimeIndex):
            fits = len(array) == len(index) and index.equals(getattr(series, "index", index))
            require(fits, "its series does not have the stamps of its `index`")
    return found


def _are_same(first: Mapping[Any, Floats], second: Mapping[Any, Floats]) -> bool:
    return first.keys() == second.keys() and all(np.array_equal(first[k], second[k]) for k in first)


def _check_batch(
    model: BatchModel, sets: list[dict[str, Any]], singles: list[dict[Any, Floats]]
) -> None:
    steps = np.arange(len(model.index))[len(model.index) // 2 :: 3]
    columns = {name: np.array([each[name] for each in sets], dtype=float) for name in sets[0]}
    whole = {name: np.copy(each) for name, each in model.simulate_batch(columns, steps).items()}
    alone = model.simulate_batch({name: each[1:2].copy() for name, each in columns.items()}, steps)
    for name in model.outputs:
        wanted = np.stack([each[name if name in each else None][steps] for each in singles], axis=1)
        require(whole[name].shape == wanted.shape, f"{name!r} has the shape {whole[name].shape}")
        is_close = np.allclose(whole[name], wanted, rtol=1e-9, atol=1e-9 * np.abs(wanted).max())
        require(is_close, f"{name!r} differs")
        is_apart = np.array_equal(alone[name][:, 0], whole[name][:, 1])
        require(is_apart, "a set's result depends on the others in its batch")
