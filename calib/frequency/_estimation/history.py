"""Floods from before the gauge, as users describe them."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib._base.limits import MOST_YEARS
from calib._base.notices import warn
from calib.frequency._estimation.past import PastFloods
from calib.frequency._samples.values import calendar_years

_LIKE_A_DATE = range(1400, 2100)


class History:
    """A period without a gauge, of which every annual maximum from a threshold up is known.

    Args:
        floods: Those maxima, or none at all. Each is a number or an interval `(low, high)`, whose
            high may be `math.inf`. In a mapping or Series by year, the years are checked too.
        threshold: The flow from which a flood was sure to be recorded.
        years: The period's length without the gauged years, or its `(first, last)` year.
    """

    def __init__(
        self, floods: Iterable[Any], *, threshold: float, years: int | tuple[int, int]
    ) -> None:
        self._threshold = checks.number(threshold, "The threshold of a History")
        self._span = _span(years) if isinstance(years, tuple | list) else None
        self._years = (
            len(self._span) if self._span else checks.whole_number(years, "years", 0, MOST_YEARS)
        )
        self._bounds = [_bounds(flood) for flood in _listed(floods)]
        self._dates = calendar_years(floods)
        self._require_above_threshold()
        self._require_within_period()
        if self._span is None and self._years in _LIKE_A_DATE:
            warn(
                f"years={self._years} is taken as the period's length. If that is its first year, "
                "rare levels come out too low: give years=(first, last).",
                code="ambiguous_years",
                years=self._years,
            )

    @property
    def floods(self) -> tuple[float | tuple[float, float], ...]:
        """The floods, as numbers and intervals."""
        return tuple(low if low == high else (low, high) for low, high in self._bounds)

    @property
    def threshold(self) -> float:
        """The flow that no other year of the period passed."""
        return self._threshold

    @property
    def years(self) -> int:
        """The period's length."""
        return self._years

    def __repr__(self) -> str:
        years = (self._span[0], self._span[-1]) if self._span else self._years
        return f"History({list(self.floods)}, threshold={self._threshold}, years={years})"

    def _require_above_threshold(self) -> None:
        if below := [f"{low:g}" for low, _ in self._bounds if low < self._threshold]:
            raise InputError(
                f"Historical floods lie below their threshold of {self._threshold:g}: "
                f"{', '.join(below)}. Leave them out, or lower the threshold if every flood of "
                "that size is known. An interval must start at the threshold or above."
            )

    def _require_within_period(self) -> None:
        dates = self._dates
        if len(self._bounds) > self._years:
            raise InputError(
                f"{len(self._bounds)} historical floods cannot be the annual maxima of "
                f"{self._years} years. Give the whole period as years=."
            )
        if self._span and (outside := [year for year in dates if year not in self._span]):
            raise InputError(
                f"The flood of {outside[0]} lies outside its period, {_named(self._span)}."
            )
        if dates and max(dates) - min(dates) >= self._years:
            raise InputError(
                f"The floods of {min(dates)} to {max(dates)} span more than the period's "
                f"{self._years} years. Give the whole period as years=."
            )
        if len(set(dates)) < len(dates):
            twice = max(dates, key=dates.count)
            raise InputError(f"There are several floods of {twice}. Keep the year's largest.")


Histories: TypeAlias = History | Sequence[History] | None


def checked_periods(history: Histories, gauged: object) -> tuple[History, ...]:
    """Return the periods that have any years, none of which overlaps another or the gauge."""
    given = [] if history is None else [history] if isinstance(history, History) else history
    if not isinstance(given, Sequence) or not all(isinstance(each, History) for each in given):
        raise InputError(
            "Write history=History([1050, 900], threshold=800, years=476), or a list of them."
        )
    if not given:
        return ()
    if len(set(given)) < len(given):
        raise InputError("The same History is given twice, so its periods overlap.")
    _require_apart(given, calendar_years(gauged))
    return tuple(each for each in given if each.years)


def as_past(periods: Sequence[History]) -> PastFloods | None:
    if not periods:
        return None
    low, high = np.reshape([bounds for each in periods for bounds in each._bounds], (-1, 2)).T
    return PastFloods(
        np.array([each.threshold for each in periods]),
        np.array([each.years for each in periods]),
        np.repeat(np.arange(len(periods)), [len(each._bounds) for each in periods]),
        low,
        high,
    )


def _require_apart(periods: Sequence[History], gauged: list[int]) -> None:
    """Of a period that is given by its length, only the years of its floods are known."""
    known = [set(each._span or each._dates) for each in periods]
    for one, other in itertools.combinations(known, 2):
        if shared := sorted(one & other):
            raise InputError(
                f"Two historical periods overlap in {_named(shared)}. Give each year one threshold."
            )
    if shared := sorted(set(gauged) & set().union(*known)):
        raise InputError(
            f"The history overlaps the gauged record in {_named(shared)}. Leave the gauged years "
            "and their floods out of it: they count already."
        )


def _named(years: Sequence[int]) -> str:
    return str(years[0]) if len(years) == 1 else f"{years[0]} to {years[-1]}"


def _span(years: Sequence[int]) -> range:
    if len(years) != 2:
        raise InputError(f"years must be a length or (first, last), not {years!r}.")
    first = checks.whole_number(years[0], "The period's first year", -100_000, MOST_YEARS)
    return range(
        first, checks.whole_number(years[1], "The period's last year", first, MOST_YEARS) + 1
    )


def _listed(floods: Any) -> list[Any]:
    if isinstance(floods, str | pd.DataFrame) or not np.iterable(floods):
        raise InputError("Give the historical floods as a list, such as [1050, (850, 950)].")
    return list(floods.values() if isinstance(floods, Mapping) else floods)


def _bounds(flood: Any) -> tuple[float, float]:
    if isinstance(flood, str) or not np.iterable(flood):
        return (value := checks.number(flood, "A historical flood")), value
    if len(ends := list(flood)) != 2:
        raise InputError(f"A historical flood is a number or (low, high), not {flood!r}.")
    low = checks.number(ends[0], "The low end of a historical flood")
    if ends[1] == math.inf:
        return low, math.inf
    return low, checks.number(ends[1], "The high end of a historical flood, unless math.inf,", low)
