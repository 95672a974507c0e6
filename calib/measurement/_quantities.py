"""Input quantities: a value, its standard uncertainty and its distribution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.coverage import COVERAGE_FACTOR
from calib._base.errors import InputError, unknown_name
from calib.measurement._arrays import column

Sources: TypeAlias = float | str | Sequence[float | str]

_TOP_OF_SHAPE = {"rectangular": 1.0, "triangular": 0.0}


@dataclass(frozen=True)
class Quantity:
    """A value with its standard uncertainty. `distribution` is None for a normal one."""

    value: float
    uncertainty: float
    distribution: Any = field(default=None, repr=False)


def type_a(repeats: ArrayLike, *, of_mean: bool = False) -> Quantity:
    """Return the mean of repeated readings, with their standard deviation s.

    s is the uncertainty of one reading. With `of_mean` it is that of their mean, s/√n.
    """
    values = column(repeats, "repeats")
    if len(values) < 2:
        raise InputError("A type A uncertainty needs at least two readings. Else use type_b.")
    deviation = float(values.std(ddof=1))
    return Quantity(float(values.mean()), deviation / math.sqrt(len(values) if of_mean else 1))


def type_b(
    value: float,
    half_width: float | str,
    shape: Literal["rectangular", "triangular", "trapezoidal", "normal"] = "rectangular",
    *,
    beta: float | None = None,
    k: float | None = None,
) -> Quantity:
    """Return a quantity that is known to lie within `value` ± `half_width`.

    Args:
        half_width: A number, or a percentage of the value such as "2 %".
        beta: For "trapezoidal", the width of the top over that of the base.
        k: For "normal", the half-width in standard deviations. The default is 1.96.
    """
    from scipy import stats

    value = checks.number(value, "value")
    if isinstance(half_width, str):
        half_width = abs(value) * checks.percentage(half_width, "half_width")
    half = checks.number(half_width, "half_width", 0)
    if str(shape) == "uniform":  # the nearest spelling, "normal", would be the wrong advice
        raise InputError("A uniform distribution is shape='rectangular'.")
    if shape not in (shapes := (*_TOP_OF_SHAPE, "trapezoidal", "normal")):
        raise unknown_name("shape", shape, shapes)
    for name, option, owner in (("beta", beta, "trapezoidal"), ("k", k, "normal")):
        if option is not None and shape != owner:
            raise InputError(f"{name} belongs to shape={owner!r}, not {shape!r}. Leave it out.")
    if shape == "normal":
        return Quantity(value, half / checks.positive(COVERAGE_FACTOR if k is None else k, "k"))
    top = checks.number(_TOP_OF_SHAPE.get(shape, beta), "beta", 0, 1)
    trapezoid = stats.trapezoid((1 - top) / 2, (1 + top) / 2, value - half, 2 * half)
    return Quantity(value, half * math.sqrt((1 + top**2) / 6), trapezoid if half else None)


def combine(*uncertainties: float) -> float:
    """Return the root of the sum of squares of independent standard uncertainties."""
    return math.hypot(*(checks.number(each, "An uncertainty", 0) for each in uncertainties))


def absolute_and_share(sources: Sources, name: str) -> tuple[float, float]:
    """Combine independent sources: those in the reading's unit, and the percentages of it."""
    listed = sources if isinstance(sources, list | tuple) else [sources]
    absolute = [checks.number(each, name, 0) for each in listed if not isinstance(each, str)]
    shares = [checks.percentage(each, name) for each in listed if isinstance(each, str)]
    return combine(*absolute), combine(*shares)


def as_quantity(given: Any, name: str) -> Quantity:
    """Read a pair, an exact number, a frozen scipy distribution or an earlier result."""
    if checks.is_number(given):
        parts = given, 0.0, None
    elif isinstance(given, tuple | list) and len(given) == 2:
        parts = given[0], given[1], None
    elif hasattr(given, "value") and hasattr(given, "uncertainty"):
        parts = given.value, given.uncertainty, getattr(given, "distribution", None)
    elif hasattr(given, "dist") and hasattr(given, "ppf"):
        parts = float(given.mean()), float(given.std()), given
    else:
        raise InputError(
            f"Cannot read {name} = {given!r}. Give (value, standard uncertainty), an exact "
            "number, the result of type_a or type_b, or a frozen scipy distribution."
        )
    value = checks.number(parts[0], f"The value of {name!r}")
    absolute, share = absolute_and_share(parts[1], f"The uncertainty of {name!r}")
    return Quantity(value, math.hypot(absolute, share * value), parts[2])
