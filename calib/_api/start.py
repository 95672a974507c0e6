"""The parameter sets with which a user starts a search."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.types import Floats
from calib._parameters.space import Space
from calib._problem.problem import Problem
from calib._results.result import Result
from calib._search.plan import scale_of
from calib._search.protocol import Optimizer

_Set: TypeAlias = "pd.Series[float] | Mapping[str, float]"
Start: TypeAlias = "Result | pd.DataFrame | _Set | Sequence[_Set]"

_MOST_START_POINTS = 100


def start_points(start: "Start | None", space: Space, optimizer: Optimizer) -> list[list[float]]:
    """Return parameter sets as the optimizer's points. Those of a result come best first."""
    if start is None:
        return []
    table = _as_table(start)
    if not len(table):
        return []
    values = _usable_values(table, space, may_skip=isinstance(start, Result))
    if optimizer.capabilities.parameter_values:
        return scale_of(optimizer, space).to_values(values).tolist()  # type: ignore[no-any-return]
    return np.clip(space.scale.to_points(values), 0, 1).tolist()  # type: ignore[no-any-return]


def with_error_values(start: "Start | None", problem: Problem) -> "Start | None":
    """Give a start the parameters of the likelihood, if it comes from a search that had none."""
    space = problem._space
    if start is None or not space.free_errors:
        return start
    table = _as_table(start)
    missing = [name for name in space.free_errors if name not in table]
    if not missing or not len(table):
        return start
    guess = _error_values(problem, start)
    table = table.assign(**{name: guess[space.free.index(name)] for name in missing})
    values = _usable_values(table, space, may_skip=isinstance(start, Result))
    return pd.DataFrame(values, columns=space.free)


def _error_values(problem: Problem, start: "Start") -> Floats:
    """Return free values in which those of the likelihood suit a result's best simulation.

    That costs no run. Without such a simulation, they are the defaults.
    """
    from scipy.optimize import minimize

    space, scoring, defaults = problem._space, problem._scoring, problem._space.defaults()
    middle = space.scale.to_values(np.full(len(space.free), 0.5))
    values = [defaults.get(name, other) for name, other in zip(space.free, middle, strict=True)]
    point = space.scale.to_points(np.clip(values, space.scale.low, space.scale.high))
    columns = [space.free.index(name) for name in space.free_errors]
    series = None
    if isinstance(start, Result):
        series = start._archive.simulations.get(str(start._best_run))
    if series is None or len(series) != sum(len(g.observed) for g in scoring.record.gauges):
        return space.scale.to_values(point)

    def values_at(part: Floats) -> Floats:
        moved = point.copy()
        moved[columns] = part
        return space.scale.to_values(moved)

    def depth(part: Floats) -> float:
        errors = space.model_values(values_at(part)[None])[:, len(space.model_names) :]
        return float(problem._objectives(scoring.terms_of(series, errors)[None]).sum())

    part = np.clip(point[columns], 0, 1)
    if np.isfinite(depth(part)):
        with np.errstate(all="ignore"):
            part = minimize(depth, part, method="Powell", bounds=[(0, 1)] * len(part)).x
    return values_at(part.round(3))  # so that another processor finds the same start


def _usable_values(table: pd.DataFrame, space: Space, *, may_skip: bool) -> Floats:
    """Return the free values. A result's sets may be skipped, since nobody chose them."""
    if missing := [name for name in space.free if name not in table or table[name].isna().any()]:
        raise InputError(f"start has no value for {', '.join(missing)}. Every set needs one.")
    try:
        values = table[space.free].to_numpy(dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            "start must give each parameter one number. Give several sets as a list of dicts."
        ) from None
    usable = np.asarray(((values >= space.scale.low) & (values <= space.scale.high)).all(axis=1))
    usable[usable] = space.feasible(values[usable])
    if may_skip and usable.any():
        values = values[usable][:_MOST_START_POINTS]
    elif not usable.all():
        first = table[space.free].iloc[int(usable.argmin())].to_dict()
        raise InputError(f"The start point {first} is outside the bounds or breaks a constraint.")
    return values


def _as_table(start: "Start") -> pd.DataFrame:
    if isinstance(start, Result):
        return start._ranked()
    if isinstance(start, pd.DataFrame):
        return start
    is_list = isinstance(start, list | tuple) and all(hasattr(each, "keys") for each in start)
    try:
        sets: Sequence[Any] = start if is_list else [start]  # type: ignore[assignment]
        return pd.DataFrame([dict(each) for each in sets], dtype=object)
    except (TypeError, ValueError):
        raise InputError(
            "start takes a dict of parameter values, a list or a table of such sets, or an "
            f"earlier result, not {reprlib.repr(start)}."
        ) from None
