"""Bounds such as ±1e10, which stand for "none" and say nothing of a parameter's size."""

from typing import cast

from calib._parameters.parameter import Parameter

_LEAST_WIDTH = 1e5
_RATIO = 100


def are_wide(parameter: Parameter, size: float) -> bool:
    """Whether the bounds dwarf the values, the largest of which is `size` in magnitude."""
    width = (parameter.high or 0) - (parameter.low or 0)
    return not parameter.log and width >= max(_LEAST_WIDTH, _RATIO * size)


def bounds_of(parameter: Parameter) -> tuple[float, float]:
    """Return those of a free parameter, which always has both."""
    return cast(tuple[float, float], (parameter.low, parameter.high))
