"""Brings a series into the unit that a study needs, or says what is assumed."""

import re

import pandas as pd

from calib._base.notices import Notice
from calib.series._preparing.prepare import in_unit
from calib.series._source.record import Record
from calib.series._source.units import parse_unit

CELSIUS = "°C"
# Units that `read_series` does not convert, and so does not take from a heading.
_SPELLINGS = {
    CELSIUS: r"(°|º|deg(rees?)?|grad)?c(elsius)?|℃",
    "°F": r"(°|º|deg(rees?)?)?f(ahrenheit)?|℉",
    "K": r"(°|deg(rees?)?)?k(elvin)?",
    "mg/L": r"mg/l|mgl-1|g/m[3³]|ppm",
    "g/s": r"g/s(ec)?|gs-1",
}
_IN_HEADING = re.compile(r"[\[(]([^\[\]()]+)[\])]\s*$|(°\s?\w|deg_?[cf]|fahrenheit|kelvin)$", re.I)


def stated_unit(record: Record) -> str | None:
    """Return the unit that the study or the file states, also one that cannot be converted."""
    if record.unit:
        return _usual(record.unit) or record.unit
    match = _IN_HEADING.search(str(record.series.name))
    text = (match[1] or match[2]) if match else ""
    return _usual(text) or (text if re.fullmatch(r"\S{1,8}/\w{1,4}", text) else None)


def _usual(text: str) -> str | None:
    bare = re.sub(r"[\s_.]", "", text).casefold()
    return next((unit for unit, way in _SPELLINGS.items() if re.fullmatch(way, bare)), None)


def converted(record: Record, unit: str | None) -> "pd.Series[float]":
    """Return the values in `unit`, or as they are if there is no way to it."""
    if unit and parse_unit(unit) and parse_unit(record.unit or "") and record.unit != unit:
        return in_unit(record, unit).series
    if unit == CELSIUS and stated_unit(record) == "°F":
        return (record.series - 32) / 1.8
    if unit == CELSIUS and stated_unit(record) == "K":
        return record.series - 273.15
    return record.series


def assumption(name: str, record: Record, unit: str) -> Notice | None:
    """Return what `converted` takes for granted, if anything."""
    stated, can_be_given = stated_unit(record), parse_unit(unit) is not None
    if stated is None:
        if not can_be_given:
            return None
        return Notice(
            f"[data.{name}] states no unit, so it is taken to be in {unit}. "
            f'If that is right, add unit = "{unit}" to that table, and else its true unit.',
            code="unit_assumed",
            series=name,
            unit=unit,
        )
    is_converted = can_be_given and parse_unit(record.unit or "") is not None
    if is_converted or (unit == CELSIUS and stated in ("°F", "K")):
        return None
    if stated.casefold() == (_usual(unit) or unit).casefold():
        return None
    fix = f'If both are the same, add unit = "{unit}" to that table. Else convert'
    return Notice(
        f"[data.{name}] states the unit {stated!r}, which cannot be converted, so its values are "
        f"taken to be in {unit}. {fix if can_be_given else 'Convert'} them in a further table, "
        f'with a formula and unit = "{unit}".',
        code="unit_unknown",
        series=name,
        unit=unit,
        stated_unit=stated,
    )
