"""The parameter sets with which a user starts a search."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._parameters.space import Space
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
    if isinstance(start, Result) and usable.any():
        values = values[usable][:_MOST_START_POINTS]
    elif not usable.all():
        first = table[space.free].iloc[int(usable.argmin())].to_dict()
        raise InputError(f"The start point {first} is outside the bounds or breaks a constraint.")
    if optimizer.capabilities.parameter_values:
        return scale_of(optimizer, space).to_values(values).tolist()  # type: ignore[no-any-return]
    return np.clip(space.scale.to_points(values), 0, 1).tolist()  # type: ignore[no-any-return]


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
