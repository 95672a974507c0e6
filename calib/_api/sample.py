"""`sample`: draw from any density."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from calib._api.minimize import minimize
from calib._api.start import Start
from calib._base.errors import InputError, ModelError
from calib._parameters.constraints import Constraint
from calib._parameters.parameter import ParameterLike
from calib._results.result import Result
from calib._search import plan
from calib._search.controller import FirstBatchError
from calib._workers.evaluators import INFINITE
from calib._workers.executors import Workers


def sample(
    log_density: Callable[[dict[str, Any]], float],
    parameters: Mapping[str, ParameterLike],
    sampler: plan.OptimizerLike = "dream",
    *,
    constraints: Sequence[Constraint] = (),
    budget: int | None = None,
    seed: int | None = None,
    workers: Workers = 1,
    store: str | os.PathLike[str] | None = None,
    start: "Start | None" = None,
    progress: bool | None = None,
    batch: plan.Batch = None,
) -> Result:
    """Draw from the density exp(`log_density(values)`) times the priors, within the bounds.

    The draws are the result's `posterior`, and its "objective" is minus the log density.
    The other arguments are those of `minimize`.
    """
    if not callable(log_density) or not plan.is_sampler(sampler):
        raise InputError("sample takes a function of one dict, and a sampler such as 'dream'.")
    try:
        return minimize(
            _Negated(log_density),
            parameters,
            sampler,
            constraints=constraints,
            budget=budget,
            seed=seed,
            workers=workers,
            store=store,
            start=start,
            progress=progress,
            batch=batch,
        )
    except FirstBatchError as error:
        if error.first != INFINITE:
            raise
        raise ModelError(
            "The log density is -inf, or fails, at every start. Narrow the bounds to where the "
            "density is above zero, or give such a point as start=."
        ) from None


@dataclass(frozen=True)
class _Negated:
    func: Callable[[dict[str, Any]], float]  # named as in a partial, whose function names the model

    def __call__(self, values: dict[str, Any]) -> float:
        returned = self.func(values)
        try:
            density = float(returned)
        except (TypeError, ValueError):
            raise InputError(f"The log density must be one number, not {returned!r}.") from None
        if density == math.inf:
            raise InputError("The log density is +inf. Where the density is zero, return -inf.")
        return -density
