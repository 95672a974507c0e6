"""Runs a design through the controller, or opens a stored one."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from calib._api import load as _load
from calib._api.calibrate import calibrate
from calib._api.minimize import minimize
from calib._base.checks import spelt_count
from calib._base.errors import InputError, unknown_name
from calib._base.limits import MOST_DRAWS, MOST_SAMPLES
from calib._base.notices import collected_warnings, warn
from calib._parameters.constraints import Constraint
from calib._parameters.parameter import ParameterLike
from calib._parameters.space import Space, require_free
from calib._problem.problem import Problem
from calib._results.findings import require_whole
from calib._search.protocol import Task
from calib._workers.executors import Workers
from calib.sensitivity._analysis import Sensitivity
from calib.sensitivity._design import Design
from calib.sensitivity._lattices import Lattice
from calib.sensitivity._methods import design_of


def analyze(
    subject: Problem | Callable[[dict[str, Any]], Any],
    method: str | Design = "lh_oat",
    *,
    parameters: Mapping[str, ParameterLike] | None = None,
    constraints: Sequence[Constraint] = (),
    seed: int | None = None,
    workers: Workers = 1,
    store: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Sensitivity:
    """Find how much each free parameter moves each output, within its bounds.

    Args:
        subject: A problem, or a function from a dict of values to one number or several.
        method: "sweep", "grid", "monte_carlo", "latin_hypercube", "lh_oat", "morris" or "sobol",
            or a configured object such as `Sobol(samples=4096)`.
        parameters, constraints: For a function, as in `minimize`.
        seed, workers, store, progress: As in `calibrate`. After Ctrl-C, the store goes on.
    """
    design = method if isinstance(method, Design) else design_of(method, {})
    options: dict[str, Any] = {"seed": seed, "workers": workers, "store": store}
    options |= {
        "progress": progress,
        "budget": size_of(design, _space(subject, parameters, constraints)),
    }
    with collected_warnings([], mute=True):  # they are worded for a search
        if isinstance(subject, Problem):
            result = calibrate(subject, design, **options)
        else:
            result = minimize(subject, parameters or {}, design, constraints=constraints, **options)
    require_whole(result)
    return _warning(Sensitivity(result))


def load(store: str | os.PathLike[str]) -> Sensitivity:
    """Open the run folder of an analysis. This needs no model."""
    return _warning(Sensitivity(_load.load(store)))


def size_of(design: Design, space: Space) -> int:
    """Return the design's number of parameter sets, if it suits these parameters."""
    require_free(space.free, "a sensitivity analysis")
    if isinstance(design, Lattice) and design.around is not None:
        for name in dict(design.around):
            if name not in space.parameters:
                raise unknown_name("parameter in around:", name, space.parameters)
    size = math.prod(design._shape({name: space.parameters[name] for name in space.free}))
    if size > MOST_SAMPLES:
        raise InputError(
            f"This design takes {spelt_count(size)} runs, and the most is {MOST_SAMPLES:,}. "
            "Take fewer steps or samples, or vary fewer parameters."
        )
    if size * len(space.free) > MOST_DRAWS:
        raise InputError(
            f"This design holds {size:,} sets of {len(space.free):,} parameters, and the limit is "
            f"{MOST_DRAWS:,} values. Take fewer samples, or vary fewer parameters."
        )
    return size


def rehearse(design: Design, space: Space) -> None:
    """Lay a design out without a run, to meet its errors before time is spent on anything else."""
    free = {name: space.parameters[name] for name in space.free}
    size, rng = size_of(design, space), np.random.default_rng(0)
    if not (isinstance(design, Lattice) and space.is_constrained):  # that depends on its base
        next(design.search(Task(len(free), size, rng, feasible=space.feasible, parameters=free)))


def _space(
    subject: object,
    parameters: Mapping[str, ParameterLike] | None,
    constraints: Sequence[Constraint],
) -> Space:
    if isinstance(subject, Problem):
        if parameters is not None or constraints:
            raise InputError("A Problem has its own parameters and constraints. Give them there.")
        return subject._space
    if not callable(subject):
        raise InputError(f"analyze takes a Problem or a function, not {type(subject).__name__}.")
    return Space({}, parameters or {}, constraints)


def _warning(analysis: Sensitivity) -> Sensitivity:
    for message in analysis.warnings:
        warn(message)
    return analysis
