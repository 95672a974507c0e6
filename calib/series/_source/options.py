"""The options of reading, checked before a file is opened."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Literal, TypeAlias, get_args

import pandas as pd

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib.series._source.units import SECONDS, known_unit, spelled
from calib.series._source.zones import parse_zone

Kind: TypeAlias = Literal["amount", "mean", "instant", "tips", "cumulative"]
Stamps: TypeAlias = Literal["start", "end"]
Absent: TypeAlias = Literal["gap", "zero"]
Decimal: TypeAlias = Literal[".", ","]
Duplicates: TypeAlias = Literal["first", "last", "mean", "sum"]
Missing: TypeAlias = str | float | list[str | float]
RowTest: TypeAlias = Mapping[str, str | float | list[str | float]]  # the cells allowed, by column

_CHOICES = {
    "kind": Kind,
    "stamps": Stamps,
    "absent": Absent,
    "decimal": Decimal,
    "duplicates": Duplicates,
}
_WIDEST = 10_000
_LONGEST_DURATION = 100 * 366 * 86400


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `read_series`, which describes them."""

    column: str | None = None
    unit: str | None = None
    to: str | None = None
    format: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    station: str | None = None
    separator: str | None = None
    header_line: int | None = None
    decimal: Decimal | None = None
    missing: Missing | None = None
    time: str | list[str] | None = None
    day_first: bool | None = None
    date_format: str | None = None
    century: int | None = None
    timezone: str | None = None
    to_timezone: str | None = None
    duplicates: Duplicates | None = None
    shift: str | None = None
    stamps: Stamps | None = None
    step: str | None = None
    kind: Kind | None = None
    interval: str | None = None
    absent: Absent | None = None
    tip_size: float | None = None
    fill_gaps: str | None = None
    member: str | None = None
    widths: list[int] | None = None
    where: RowTest | None = None
    quality: RowTest | None = None
    keep: float | list[float] | None = None

    def __post_init__(self) -> None:
        self._check_choices()
        self._check_spellings()
        self._check_ranges()
        self._check_widths()
        for name in ("where", "quality"):
            _check_row_test(name, getattr(self, name))

    def _check_choices(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *get_args(choices)):
                raise unknown_name(f"{name}=", getattr(self, name), get_args(choices))
        if self.day_first not in (None, True, False):
            raise InputError(f"day_first= must be true or false, not {self.day_first!r}.")

    def _check_spellings(self) -> None:
        for unit in filter(None, (self.unit, self.to)):
            known_unit(unit)
        for zone in filter(None, (self.timezone, self.to_timezone)):
            parse_zone(zone)
        self.duration("shift")
        for name in ("step", "interval", "fill_gaps"):
            duration = self.duration(name)
            if duration is not None and duration <= pd.Timedelta(0):
                raise InputError(f"{name}= must be longer than zero.")

    def _check_ranges(self) -> None:
        if both := [code for code in self.kept if f"{code:g}" in as_list(self.missing)]:
            raise InputError(f"{both[0]:g} is in both keep= and missing=. Leave it out of one.")
        separator = self.separator
        if separator is not None and not re.fullmatch(r"[\t !#-/:-@\[-`{-~]", separator):
            raise InputError(f"separator= must be one mark, such as ';' or ' ', not {separator!r}.")
        if self.century not in (None, *range(1000, 3000, 100)):
            raise InputError(f"century= must be like 1900 or 2000, not {self.century!r}.")
        if self.header_line is not None and self.header_line < 0:
            raise InputError("header_line= counts from 1, and 0 means that there is no header.")
        if self.tip_size is not None and not 0 < self.tip_size < float("inf"):
            raise InputError(f"tip_size= must be greater than zero, not {self.tip_size!r}.")

    def _check_widths(self) -> None:
        if self.widths is None:
            return
        widths = self.widths if isinstance(self.widths, list | tuple) else ()
        if not widths or not all(type(width) is int and 0 < width <= _WIDEST for width in widths):
            raise InputError(
                "widths= must list the number of characters in each column, such as "
                f"[4, 2, 2, 10], not {self.widths!r}."
            )
        if self.separator is not None:
            raise InputError("widths= and separator= exclude each other. Give one of them.")

    @property
    def counts_tips(self) -> bool:
        return self.kind == "tips" or (self.kind is None and self.tip_size is not None)

    @property
    def kept(self) -> list[float]:
        """The numbers that are values, however much they look like codes."""
        given = self.keep if isinstance(self.keep, list | tuple) else [self.keep]
        return [checks.number(each, "keep=") for each in given if each is not None]

    @property
    def names_zone(self) -> bool:
        return bool(self.timezone or self.to_timezone)

    def duration(self, name: str) -> pd.Timedelta | None:
        """Return the option of that name as a span of time."""
        text = getattr(self, name)
        if text is None:
            return None
        match = re.fullmatch(r"([-+]?\d+(?:\.\d+)?)?\s*([a-z]+)", str(text).strip().lower())
        if match is None or spelled(match[2]) not in SECONDS:
            raise InputError(f"{name}= must be like '30s', '5min', '1h' or '1d', not {text!r}.")
        seconds = float(match[1] or 1) * SECONDS[spelled(match[2])]
        if abs(seconds) > _LONGEST_DURATION:
            raise InputError(f"{name}={text!r} is longer than the limit of 100 years.")
        return pd.Timedelta(round(seconds * 1e6), "us")


def _check_row_test(name: str, test: object) -> None:
    def are_cells(wanted: object) -> bool:
        cells = wanted if isinstance(wanted, list | tuple) else [wanted]
        return bool(cells) and all(isinstance(cell, str | Real) for cell in cells)

    if test is None:
        return
    if not isinstance(test, Mapping) or not all(map(are_cells, test.values())):
        raise InputError(
            f"{name}= must give a cell or a list of cells for each column, such as "
            f'{{"code": ["A", "B"]}}, not {test!r}.'
        )


def as_list(value: str | float | Sequence[str | float] | None) -> list[str]:
    """Return as texts an option that takes one item or several."""
    if value is None:
        return []
    return [str(value)] if isinstance(value, str | int | float | Real) else list(map(str, value))
