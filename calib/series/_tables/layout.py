"""Finds the data and their header among titles, notes and totals."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from calib._base.errors import InputError
from calib.series._source.units import parse_unit
from calib.series._tables.date_patterns import is_date
from calib.series._tables.numbers import GAP_WORDS, is_number
from calib.series._tables.table import TextTable, numbered
from calib.series._tables.time_columns import is_time_name

Rows: TypeAlias = Sequence[Sequence[str]]

SAMPLE_ROWS = 1000
_TYPICAL_ROWS = 60
_OTHER_UNITS = re.compile(r"[\[(].*[\])]|°.?|%|-|units?|einheit|[ymdhjts:./ -]{8,}", re.I)
_TOTAL = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt\w*|mean|average|mittel\w*|min(imum)?|max(imum)?)\W*", re.I
)
_RULE = re.compile(r"[-=#`]*")  # a blank line, or one drawn under the header
_NOTE = re.compile(r"```|#(?![A-Z/0]+[!?]$|N/A$|NV$|#+$)")  # but no spreadsheet's error


@dataclass(frozen=True)
class TableStart:
    """Where a table begins among the first rows of a file."""

    start: int  # the first row of data
    anchor: int  # a column that every row of data fills, with a date if there is one
    names: Sequence[str] = ()
    units: Sequence[str] = ()


def typical(rows: Rows) -> Rows:
    """Return rows that are most likely data: the last ones that have digits."""
    likely = [row for row in rows if re.search(r"\d", "".join(row)) and not _NOTE.match(row[0])]
    return likely[-min(_TYPICAL_ROWS, max(2, len(likely) // 2)) :]


def find_layout(rows: Rows, origin: str, header_line: int | None) -> TableStart:
    """Return the layout shown by the first rows of a file."""
    if header_line is not None and header_line > len(rows):
        raise InputError(f"{origin}: header_line={header_line} lies beyond the top of the file.")
    body = typical(rows[header_line or 0 :])
    anchor, dated = _anchor(body, origin)
    if header_line is not None:
        return TableStart(header_line, anchor, rows[header_line - 1] if header_line else ())
    start = _first_data_row(rows, body, anchor, dated)
    above = [row for row in rows[:start] if not _RULE.fullmatch("".join(row))]
    if len(above) > 1 and _are_units(above[-1], anchor) and sum(map(bool, above[-2])) > 1:
        return TableStart(start, anchor, above[-2], above[-1])
    return TableStart(start, anchor, above[-1] if above else ())


def apply_layout(table: TextTable, layout: TableStart) -> TextTable:
    """Return the table with its names and units, and without notes and totals."""
    table = without_idle_rows(table, layout)
    names = [name.lstrip("#").strip() for name in layout.names]
    if len(names) < len(table.cells) and sum(map(bool, names)) < 2:  # a title
        is_header = any(names) and is_time_name(names[0])
        names = names if is_header else numbered(len(table.cells))
    table = table.named(names)
    return replace(table, units=dict(zip(table.names, layout.units, strict=False)))


def _cell(row: Sequence[str], position: int) -> str:
    return row[position] if position < len(row) else ""


def _anchor(body: Rows, origin: str) -> tuple[int, bool]:
    """Return the first column of dates, or else of numbers, and whether it holds dates."""
    for fits in (is_date, is_number):
        counts = Counter(n for row in body for n, cell in enumerate(row) if fits(cell))
        usual = [position for position, count in counts.items() if 2 * count >= len(body)]
        if usual:
            return min(usual), fits is is_date
    raise InputError(
        f"{origin}: there are no rows of data, or their dates and numbers are not recognised. "
        "If there are, give separator=, header_line= and date_format=."
    )


def _first_data_row(rows: Rows, body: Rows, anchor: int, dated: bool) -> int:
    counts = Counter(n for row in body for n, cell in enumerate(row) if is_number(cell))
    numeric = [position for position, count in counts.items() if 2 * count > len(body)]
    fits = is_date if dated else is_number
    anchored = [n for n, row in enumerate(rows) if fits(_cell(row, anchor))]
    sure = (
        n for n in anchored if _is_clean(rows[n], numeric, anchor) or _is_headed(rows, n, anchor)
    )
    start = next(sure, anchored[0])
    # A faulty first row must be reported later, not mistaken for the header.
    for position in reversed(range(start)):
        if _is_faulty_data(rows, position, anchor) or _begin_alike(rows[position], rows[start]):
            start = position
        elif any(rows[position]):
            break
    return start


def _is_clean(row: Sequence[str], numeric: Sequence[int], anchor: int) -> bool:
    cells = [_cell(row, position) for position in numeric if position != anchor]
    fine = all(is_number(cell) or cell.casefold() in GAP_WORDS for cell in cells)
    return fine and (not cells or any(cells))


def _is_headed(rows: Rows, position: int, anchor: int) -> bool:
    return position > 0 and is_time_name(_cell(rows[position - 1], anchor))


def _is_faulty_data(rows: Rows, position: int, anchor: int) -> bool:
    row = rows[position]
    cell = _cell(row, anchor)
    if not any(row) or _NOTE.match(row[0]):
        return False
    if is_date(cell) or is_number(cell):
        return True
    is_mistyped = 2 * sum(map(str.isdigit, cell)) > len(cell)
    return any(map(is_number, row)) and (is_mistyped or _is_headed(rows, position, anchor))


def _begin_alike(row: Sequence[str], data: Sequence[str]) -> bool:
    """Whether the first cells differ in their digits only, as dates of any format do."""
    shapes = [re.sub(r"\d+", "0", _cell(each, 0)) for each in (row, data)]
    return shapes[0] == shapes[1] and shapes[0].count("0") > 1


def _are_units(row: Sequence[str], anchor: int) -> bool:
    others = [cell for position, cell in enumerate(row) if cell and position != anchor]
    units = [cell for cell in others if parse_unit(cell) or _OTHER_UNITS.fullmatch(cell)]
    return bool(units) and 2 * len(units) >= len(others) and not is_time_name(_cell(row, anchor))


def without_idle_rows(table: TextTable, layout: TableStart) -> TextTable:
    """Drop comments, the header where files were glued together, and totals at the end."""
    keep = np.ones(len(table.lines), dtype=bool)
    first, anchor = table.cells[0], table.cells[min(layout.anchor, len(table.cells) - 1)]
    initials = first.astype("U1")
    suspects = (initials == "#") | (initials == "`")
    if layout.names:
        suspects |= initials == layout.names[0][:1]
    for row in np.flatnonzero(suspects):
        is_note = _NOTE.match(first[row]) and not is_date(anchor[row])
        keep[row] = not is_note and not _repeats_header(table, int(row), layout)
    for last in np.flatnonzero(keep)[:-10:-1]:
        if is_date(anchor[last]) or not any(_TOTAL.fullmatch(c[last]) for c in (first, anchor)):
            break
        keep[last] = False
    return table.keep(keep)


def _repeats_header(table: TextTable, row: int, layout: TableStart) -> bool:
    pairs = zip(table.cells, layout.names, strict=False)
    return bool(layout.names) and all(cells[row].strip() == name for cells, name in pairs)
