"""The units in a formula of series.

A number in a formula has a unit that nobody wrote down, and may itself be a conversion. So series
are converted only in a bare sum or difference, and all that stays unclear is refused.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import TypeAlias

import pandas as pd

from calib._base.errors import InputError
from calib.series._preparing.prepare import in_unit, own_step
from calib.series._source.record import Record
from calib.series._source.units import convert, parse_unit, unit_name

Sum: TypeAlias = tuple[str, ...]  # the series that are added to or taken from each other

_USUAL = ("m3/s", "L/s", "ft3/s", "m3/h", "m3/d", "ML/d", "Mgal/d", "mm", "cm", "m", "in", "ft")
_LARGEST_WEIGHT = 200  # beyond it, a factor is rather a change of unit than a correction


def in_common_units(
    parts: Mapping[str, Record], sums: Sequence[Sum], *, is_bare: bool
) -> dict[str, Record]:
    """Return the parts, those of a bare sum in the unit of its first."""
    for first, *others in sums:
        for other in others:
            _require_addable(first, other, parts, is_bare)
    unit = next(iter(parts.values())).unit
    if is_bare and unit and parse_unit(unit):
        return {name: in_unit(record, unit) for name, record in parts.items()}
    for one, other in combinations(parts, 2):
        a, b = (parse_unit(parts[name].unit or "") for name in (one, other))
        if a and b and a != b and (a.is_volume, not a.seconds) == (b.is_volume, not b.seconds):
            raise _mixed(one, a.name, other, b.name)
    return dict(parts)


def _require_addable(one: str, other: str, parts: Mapping[str, Record], is_bare: bool) -> None:
    units = {name: unit_name(parts[name].unit) for name in (one, other)}
    if units[one] == units[other]:
        return
    for name, partner in ((one, other), (other, one)):
        if units[name] is None:
            raise InputError(
                f"{partner} is in {units[partner]}, but {name} states no unit. "
                f"Give unit in [data.{name}]."
            )
    a, b = (parse_unit(unit or "") for unit in units.values())
    if not (a and b and a.is_volume == b.is_volume):
        raise InputError(
            f"{one} in {units[one]} and {other} in {units[other]} cannot be added. Check their "
            "units, or first turn one into the other's unit by a formula of its own, with unit."
        )
    if not is_bare:
        raise _mixed(one, a.name, other, b.name)


def _mixed(one: str, unit: str, other: str, other_unit: str) -> InputError:
    return InputError(
        f"{one} is in {unit} and {other} in {other_unit}, and only a bare sum or difference is "
        f'converted. Give to = "{unit}" in [data.{other}], and write the formula for that unit.'
    )


def unit_of_result(record: Record, stated: str | None, gain: float | None) -> Record:
    """Return the result in the stated unit, or else in that which it inherits.

    `gain` is the largest weight of a series, if the formula is a sum with numbers in it.
    """
    if stated is None:
        if gain and _may_convert(record, gain):
            raise InputError(
                f"The factor {gain:g} may turn {record.unit} into another unit. "
                "State the unit of the result with unit."
            )
        return record
    factor = _factor(record, stated)
    if factor is None and gain is None and record.unit and parse_unit(record.unit):
        raise InputError(f"The series are in {record.unit}, so their sum is not in {stated}.")
    if factor is not None and gain is None:
        return in_unit(record, stated)
    if factor not in (None, 1) and gain and factor and not _is_near(gain, factor):
        raise InputError(
            f"The series are in {record.unit} and the result is said to be in {stated}, but the "
            f'formula does not convert them. If it is written for {stated}, give to = "{stated}" '
            f"in the tables of its series. If for {record.unit}, write to here in place of unit."
        )
    return replace(record, unit=unit_name(stated))


def _factor(record: Record, unit: str) -> float | None:
    with suppress(InputError):
        return float(convert(pd.Series([1.0]), record.unit or "", unit, own_step(record)).iloc[0])
    return None


def _may_convert(record: Record, gain: float) -> bool:
    factors = {_factor(record, unit) for unit in _USUAL} - {None}
    if factors and not 1 / _LARGEST_WEIGHT < gain < _LARGEST_WEIGHT:
        return True
    return any(each and each != 1 and math.isclose(gain, each, rel_tol=0.01) for each in factors)


def _is_near(gain: float, factor: float) -> bool:
    """Whether a weight is a conversion, perhaps with a correction in it, as in 1.05 / 1000."""
    return abs(math.log(gain / factor)) < abs(math.log(factor)) / 4
