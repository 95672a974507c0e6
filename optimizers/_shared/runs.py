"""A model run, as the searches that follow slopes remember it."""

from typing import NamedTuple

from .types import Floats


class Trial(NamedTuple):
    values: Floats
    objective: float
    residuals: Floats
    weights: Floats
