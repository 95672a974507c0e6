"""The hydrologist's grades and chosen ranges, which calib records and never makes."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib.frequency._comparison.estimates import flood_name


def grade_table(grades: Mapping[str, Any], methods: Collection[str]) -> pd.DataFrame:
    rows = {}
    for name, given in _items(grades, "grades={'Seasons': ('good', 'the reason')}", 2):
        if name not in methods:
            raise unknown_name("method to grade:", name, methods)
        grade = str(given[0]) if checks.is_number(given[0]) else given[0]
        rows[name] = [_text(grade, f"The grade of {name!r}"), _reason(given[1], repr(name))]
    return pd.DataFrame(rows.values(), pd.Index(list(rows), name="method"), ["grade", "reason"])


def choice_table(chosen: Mapping[float, Any], periods: Collection[float]) -> pd.DataFrame:
    rows = {}
    for given, (low, high, reason) in _items(chosen, "chosen={100: (60, 75, 'the reason')}", 3):
        period = checks.number(given, "The return period of a chosen range")
        name = flood_name(period)
        if period not in periods:
            raise InputError(f"{name} is chosen, but not compared. Add it to return_periods.")
        least = checks.positive(low, f"The low end of the chosen {name}")
        most = checks.number(high, f"The high end of the chosen {name}", least)
        rows[period] = [least, most, _reason(reason, f"the chosen {name}")]
    index = pd.Index(list(rows), dtype=float, name="return_period")
    return pd.DataFrame(rows.values(), index, ["low", "high", "reason"]).sort_index()


def _items(given: object, example: str, length: int) -> list[tuple[Any, Sequence[Any]]]:
    if isinstance(given, Mapping) and all(
        isinstance(each, tuple | list) and len(each) == length for each in given.values()
    ):
        return list(given.items())
    raise InputError(f"Write {example}.")


def _reason(reason: object, subject: str) -> str:
    return _text(reason, f"The reason for {subject}")


def _text(value: object, what: str) -> str:
    if not (isinstance(value, str) and value.strip()):
        raise InputError(f"{what} must be some words, not {value!r}.")
    return value.strip()
