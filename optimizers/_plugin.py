"""Registers the optimizers."""

from calib.plugin import hookimpl

from . import AMALGAM, DDS, DREAM, LHS, NSGA2, SCEUA, Hybrid, LeastSquares, Surrogate
from ._auto import Auto


@hookimpl
def calib_optimizers() -> dict[str, type]:
    optimizers = (Auto, Hybrid, Surrogate, SCEUA, AMALGAM, NSGA2, DDS, LHS, LeastSquares, DREAM)
    return {optimizer.name: optimizer for optimizer in optimizers} | {"mcmc": DREAM}
