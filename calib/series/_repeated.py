"""Reads many files that differ only in their numbers, as a program writes them run after run.

Finding out a table's layout and parsing its dates takes most of the time, so that is done once.
Any file that differs in more than plain numbers is read in full, and the result is the same.
"""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from calib._base.errors import InputError, unknown_name
from calib._base.notices import collected_warnings
from calib._base.types import Floats
from calib.series._formats.plain import value_column
from calib.series._plugin import PLAIN_TABLE
from calib.series._preparing.prepare import prepare
from calib.series._read import read_file, read_record
from calib.series._source.options import Options
from calib.series._source.record import Record, Source
from calib.series._source.text import FilePath, read_bytes
from calib.series._tables.dialect import text_table
from calib.series._tables.keys import one_series
from calib.series._tables.numbers import evident_mark
from calib.series._tables.table import Column
from calib.series._tables.time_columns import find_time
from calib.series._tables.values import blank_out_codes

_PLAIN = b"-+0123456789eE. \r"
_MOST_LESSONS = 5  # a header with the time of the run would make each one useless


class RepeatedReader:
    """`read_series` with fixed options, for a file that a program writes anew in each run.

    Call it with a path. It is faster while only the numbers change, and it takes no odd result
    for a gap but the usual codes, such as -9999, and those in `missing`.
    """

    def __init__(self, **options: Any) -> None:
        known = [field.name for field in fields(Options)]
        for key in options:
            if key not in known:
                raise unknown_name("option of read_series:", key, known)
        self._options, self._lessons = Options(**options), 0
        self._pattern: _Pattern | None = None

    def __call__(self, path: FilePath) -> "pd.Series[float]":
        if self._pattern is not None:
            with suppress(InputError):  # the full reading will say it with the file's name
                if record := self._pattern.read(read_bytes(path), path, self._options):
                    return prepare(record, self._options).series.copy()
        series = read_record(path, self._options, is_computed=True).series
        if self._lessons < _MOST_LESSONS:
            self._lessons += 1
            with suppress(InputError), collected_warnings([], mute=True):
                self._pattern = _learn(Source(path, self._options)) or self._pattern
        return series


@dataclass(frozen=True)
class _Pattern:
    """A header, and rows that begin with `fixed` cells and end in columns of numbers."""

    record: Record
    header: bytes
    separator: bytes
    width: int
    fixed: list[list[bytes]]
    wanted: int
    has_decimal_point: bool

    def read(self, content: bytes, path: FilePath, options: Options) -> Record | None:
        if (values := self.values(content)) is None:
            return None
        if blank_out_codes(values, options):
            return None
        known = self.record.series
        return replace(self.record, series=pd.Series(values, known.index, name=known.name))

    def values(self, content: bytes) -> Floats | None:
        if not (content.startswith(self.header) and content.endswith(b"\n")):
            return None
        cells, rows = _cells(content[len(self.header) :], self.separator), len(self.record.series)
        step = self.width + 1
        if len(cells) != rows * step or cells[self.width :: step] != [b"\0"] * rows:
            return None
        columns = [cells[place::step] for place in range(self.width)]
        numbers = columns[len(self.fixed) :]
        if columns[: len(self.fixed)] != self.fixed or not all(map(_is_plain, numbers)):
            return None
        texts = columns[self.wanted]
        if not (self.has_decimal_point or evident_mark(map(bytes.decode, texts)) == "."):
            return None
        with suppress(ValueError):
            values = np.fromiter(map(float, texts), float, rows)
            return values if np.isfinite(values).all() else None
        return None


def _learn(source: Source) -> _Pattern | None:
    record, reader, was_in_order = read_file(source, is_computed=True)
    options = source.options
    if reader is not PLAIN_TABLE or not was_in_order or options.decimal == ",":
        return None
    if options.where or options.quality:  # their cells may be numbers, which a run can change
        return None
    table = text_table(source)
    columns, times = list(table.columns()), find_time(table, options)[1]
    keys = one_series(table, times, options)[1]
    if table.separator is None or any(key > max(times) for key in keys):
        return None
    separator = table.separator.encode()
    content = source.content
    body = content.split(b"\n", int(table.lines[0]) - 1)[-1]
    if b"\0" not in (cells := _cells(body, separator)) or not times:
        return None
    # Dates may be cut into more cells than the table has, so columns are counted from the end.
    width, numbers = cells.index(b"\0"), columns[max(times) + 1 :]
    names, name = [each.name for each in numbers], value_column(table, times + keys, options).name
    if names.count(name) != 1 or width <= len(numbers):
        return None
    pattern = _Pattern(
        record,
        content[: len(content) - len(body)],
        separator,
        width,
        [cells[place :: width + 1] for place in range(width - len(numbers))],
        width - len(numbers) + names.index(name),
        options.decimal == "." or (table.decimal == "." and not any(map(_has_comma, columns))),
    )
    values = pattern.values(content)
    is_right = values is not None and np.array_equal(values, record.series)
    return pattern if is_right else None


def _cells(body: bytes, separator: bytes) -> list[bytes]:
    """Return all cells, with a zero byte after each row."""
    marked = body.replace(b"\n", separator + b"\0" + separator)
    return marked.split() if separator == b" " else marked.split(separator)[:-1]


def _is_plain(cells: list[bytes]) -> bool:
    return not b"".join(cells).translate(None, _PLAIN)


def _has_comma(column: Column) -> bool:
    return "," in "".join(column.cells)
