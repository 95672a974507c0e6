"""Checks of single arguments."""

import math
import numbers
import re
from fractions import Fraction
from typing import Any

import numpy as np

from calib._base.errors import ArgumentError
from calib._base.limits import LARGEST_NUMBER, MOST_NESTING

_PERCENTAGE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*%\s*")


def is_number(value: object) -> bool:
    """Whether `value` is a real number. True and False are not."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.bool_)


def number(value: object, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float from `low` to `high`."""
    require_ordinary_size(value, name)
    result = float(value) if is_number(value) else math.nan  # type: ignore[arg-type]
    if not (math.isfinite(result) and low <= result <= high):
        raise ArgumentError(f"{name} must be a finite number{_range(low, high)}, not {value!r}.")
    return result


def positive(value: object, name: str) -> float:
    """Return `value` as a finite float above zero."""
    result = number(value, name)
    if result <= 0:
        raise ArgumentError(f"{name} must be above 0, not {value!r}.")
    return result


def whole_number(value: object, name: str, low: int, high: int | None = None) -> int:
    """Return `value` as an int of `low` or more. `high` is a limit that guards the memory."""
    require_ordinary_size(value, name)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not (is_number(value) and isinstance(value, numbers.Integral)) or int(value) < low:
        raise ArgumentError(f"{name} must be a whole number of {low} or more, not {value!r}.")
    if high is not None and int(value) > high:
        raise ArgumentError(f"{name} is {spelt_count(int(value))}, and the limit is {high:,}.")
    return int(value)


def require_ordinary_size(value: object, name: str) -> None:
    """Refuse numbers that no float can hold, and nesting that Python could not even print."""
    if type(value) is float:
        return
    level: list[Any] = [value]
    for _ in range(MOST_NESTING + 1):
        inner: dict[int, Any] = {}  # by identity, since a list may hold another many times
        for each in level:
            if isinstance(each, list | tuple | dict):
                inner[id(each)] = each.values() if isinstance(each, dict) else each
            elif isinstance(each, int | Fraction) and not -LARGEST_NUMBER <= each <= LARGEST_NUMBER:
                raise ArgumentError(
                    f"{name} holds too large a number. The limit is {LARGEST_NUMBER:.1e}."
                )
        if not inner:
            return
        level = [each for items in inner.values() for each in items if type(each) is not float]
    raise ArgumentError(f"{name} is nested too deeply. The limit is {MOST_NESTING} levels.")


def spelt_count(count: int) -> str:
    """Return a count for a message, however large it is."""
    return f"{count:,}" if count < 10**15 else f"about 1e{math.log10(count):.0f}"


def percentage(text: str, name: str) -> float:
    """Return the share that a text such as "2.5 %" stands for, from 0 to 1."""
    match = _PERCENTAGE.fullmatch(text)
    if match is None or float(match[1]) > 100:
        raise ArgumentError(
            f'{name} must be a number, or a percentage from 0 to 100 such as "2.5 %", not {text!r}.'
        )
    return float(match[1]) / 100


def _range(low: float, high: float) -> str:
    if math.isfinite(high):
        return f" from {low:g} to {high:g}"
    return f" of {low:g} or more" if math.isfinite(low) else ""
