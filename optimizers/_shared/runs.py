"""A model run, as the searches that follow slopes remember it."""

from typing import NamedTuple

from calib._base.types import Floats


class Run(NamedTuple):
    values: Floats
    objective: float
    residuals: Floats
    weights: Floats
