"""The one run of a problem that has no free parameter."""

import dataclasses
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from calib._api.session import SearchCall
from calib._base.errors import InputError
from calib._base.stops import Stop
from calib._parameters.space import Space, require_free
from calib._search import plan
from calib._search.protocol import Capabilities, LaidOut, Steps, Task
from calib._store.records import Purpose


@dataclass(frozen=True)
class GivenValues(LaidOut):
    """Asks for the only point of a space without dimensions."""

    name: ClassVar[str] = "none"
    _purpose: ClassVar[Purpose] = "given"
    capabilities: ClassVar[Capabilities] = Capabilities(several_objectives=True)

    def minimum_budget(self, dimensions: int) -> int:
        return 1

    def search(self, task: Task) -> Steps:
        point = np.empty((1, 0))
        if not task.feasible(point).all():
            raise InputError("The given values break a constraint. Change them, or leave it out.")
        yield point
        return Stop("given", "no parameter is free, so the given values were simulated")


def fitted_to(space: Space, request: SearchCall) -> SearchCall:
    """Return the call as it is, or if nothing is free, that of the one run."""
    if plan.is_sampler(request.optimizer):
        require_free(space.free, "a sampler")
    if space.free:
        return request
    return dataclasses.replace(
        request, optimizer=GivenValues(), budget=1, seed=0, start=None, batch=None
    )
