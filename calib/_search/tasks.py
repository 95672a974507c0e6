"""Builds a search from its plan."""

import dataclasses
import math
from contextlib import suppress
from typing import Any

import numpy as np

from calib._base.errors import InputError
from calib._base.types import Floats
from calib._parameters.parameter import Parameter
from calib._parameters.space import Space
from calib._scoring.objectives import Objectives
from calib._search.legs import Heritage
from calib._search.plan import scale_of
from calib._search.protocol import Merging, Optimizer, Task
from calib._search.search import Search

_SIDES = {"minimize": 1.0, "maximize": -1.0, "target": 0.0}


def start_search(
    optimizer: Optimizer, space: Space, heritage: Heritage, objectives: Objectives
) -> Search:
    """Build a search. The same arguments and the same answers give the same points."""
    scale = scale_of(optimizer, space)

    def feasible(points: Floats) -> Any:
        return space.feasible(scale.to_values(points))

    task = Task(
        len(space.free),
        heritage.budget,
        np.random.Generator(np.random.PCG64(heritage.seed)),
        zero_is_perfect=objectives.zero_is_perfect,
        start=heritage.start,
        feasible=feasible if space.is_constrained else None,
        parameters=_free_parameters(space),
        in_cube=not optimizer.capabilities.parameter_values,
        past=heritage.past,
        batch=heritage.batch,
        merging=_merging_of(objectives),
    )
    return Search(optimizer, task)


def _merging_of(objectives: Objectives) -> Merging:
    goals, count = objectives.goals, math.prod(objectives.shape)
    best = [np.nan if goal.best is None else goal.best for goal in goals]
    side = [_SIDES[goal.direction] for goal in goals]
    weights = objectives.compromise_weights
    return Merging(objectives, np.resize(best, count), np.resize(side, count), weights)


def _free_parameters(space: Space) -> dict[str, Parameter]:
    """Return them with the defaults that apply, as far as those lie within the bounds."""
    found = {name: space.parameters[name] for name in space.free}
    for name, default in space.defaults().items():
        with suppress(InputError):
            found[name] = dataclasses.replace(found[name], default=default)
    return found
