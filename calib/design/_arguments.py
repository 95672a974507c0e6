"""Checks that the design methods share."""

from collections.abc import Iterable
from typing import Any

from calib._base import checks
from calib._base.errors import InputError
from calib._base.notices import Notice, distinct, warn


def listed(values: object, name: str) -> list[Any]:
    """Return one item or several as a list that is not empty."""
    is_many = isinstance(values, Iterable) and not isinstance(values, str)
    items = list(values) if is_many else [values]  # type: ignore[call-overload]
    if not items:
        raise InputError(f"{name} is empty. Give at least one.")
    return list(items)


def ascending(values: object, name: str) -> list[float]:
    """Return positive numbers in rising order, each once."""
    return sorted({checks.positive(each, f"Each of {name}") for each in listed(values, name)})


def share(value: object, name: str) -> float:
    """Return a number above 0 and up to 1."""
    checks.number(value, name, 0, 1)
    return checks.positive(value, name)


def warned(messages: Iterable[Notice]) -> list[Notice]:
    """Warn of each message, and return them for an estimate's notes."""
    kept = distinct(messages)
    for message in kept:
        warn(message)
    return kept
