"""The parameter sets with which a user starts a search."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._parameters.space import Space
from calib._results.result import Result
from calib._search.plan import scale_of
from calib._search.protocol import Optimizer

Start: TypeAlias = "Result | pd.DataFrame | pd.Series[float] | Mapping[str, float]"

_MOST_START_POINTS = 100


def start_points(start: "Start | None", space: Space, optimizer: Optimizer) -> list[list[float]]:
    """Return parameter sets as the optimizer's points. Those of a result come best first."""
    if start is None:
        return []
    if isinstance(start, Result):
        table = start._ranked()
    else:
        table = start if isinstance(start, pd.DataFrame) else pd.DataFrame([dict(start)])
    if missing := [name for name in space.free if name not in table]:
        raise InputError(f"start has no value for {', '.join(missing)}.")
    values = table[space.free].to_numpy(dtype=float)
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
