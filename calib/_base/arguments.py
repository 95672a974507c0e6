"""The checks of single arguments, as plug-ins get them."""

import math
from datetime import timedelta

import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib._base.windows import as_duration


def checked_number(
    value: object,
    name: str,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    positive: bool = False,
) -> float:
    """Return an argument as a finite float, or raise an `InputError` that begins with `name`.

    It must lie from `low` to `high`, both included, and with `positive` above zero. Text, True
    and False are no numbers.
    """
    return checks.number(checks.positive(value, name) if positive else value, name, low, high)


def checked_count(value: object, name: str, low: int = 0, high: int | None = None) -> int:
    """Return an argument as an int of `low` or more, or raise an `InputError` that names it.

    Give a count that takes memory a limit, `high`: `MOST_POPULATION` for the points of a
    population or a batch, and `MOST_SAMPLES` for those that are laid out at once.
    """
    return checks.whole_number(value, name, low, high)


def checked_duration(value: object, name: str) -> pd.Timedelta:
    """Return a timedelta, or text such as "6 h", as a duration of zero or more.

    Anything else raises an `InputError` that begins with `name`. So does a number without a unit.
    """
    try:
        return as_duration(value if isinstance(value, timedelta) else str(value))
    except InputError:
        raise InputError(
            f"{name} is a duration such as '2 days' or '6 h', not {value!r}."
        ) from None
