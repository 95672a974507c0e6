"""Registers the optimizers."""

from calib.plugin import hookimpl

from . import AMALGAM, LHS, NSGA2, SCEUA
from ._auto import Auto


@hookimpl
def calib_optimizers() -> dict[str, type]:
    return {optimizer.name: optimizer for optimizer in (Auto, SCEUA, AMALGAM, NSGA2, LHS)}
