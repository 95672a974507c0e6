"""Tables split by spaces, in which dates and headings hold spaces too."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calib._base.errors import InputError
from calib._base.types import Bools
from calib.series._tables.asides import TableStart, undated_rows, without_notes, without_text
from calib.series._tables.date_patterns import is_date
from calib.series._tables.delimited import CUT_OFF
from calib.series._tables.layout import with_header
from calib.series._tables.table import TextTable, joined, numbered
from calib.series._tables.time_columns import is_time_name

_MOST_WORDS = 6  # "31 January 2020 3:05 PM UTC"


class UnevenRowsError(InputError):
    """The rows differ in their number of words, as they may in a table of fixed widths."""


def spaced_table(words: TextTable, layout: TableStart) -> TextTable:
    """Return the table that the words of each line make up."""
    words = without_notes(words, layout)
    first = [cells[0] for cells in words.cells if cells[0]]
    spans = _spans(first)
    start, stop = spans[min(layout.anchor, len(spans) - 1)]
    key = next((n for n in range(start, stop) if first[n][0].isdigit()), start)
    suspects = _uneven(words) | undated_rows(words.cells[key])
    table = _join_columns(without_text(words, layout, suspects, join_dates))
    names = _names(layout.names, len(table.cells))
    units = list(layout.units)[-len(names) :]
    units = [""] * (len(names) - len(units)) + units
    return with_header(table, replace(layout, names=names, units=units))


def join_dates(words: Sequence[str]) -> list[str]:
    """Return the fields of a row, with the words of each date joined."""
    return [" ".join(words[start:stop]) for start, stop in _spans(words)]


def _uneven(table: TextTable) -> Bools:
    """Mark the rows that have more or fewer words than the first."""
    count = sum(bool(cells[0]) for cells in table.cells)
    uneven = np.asarray(table.cells[count - 1] == "")
    return uneven | (table.cells[count] != "") if count < len(table.cells) else uneven


def _join_columns(table: TextTable) -> TextTable:
    """Join the columns that the first row's dates span. All rows must be as wide as that one."""
    words = [cells[0] for cells in table.cells if cells[0]]
    if (uneven := _uneven(table)).any():
        row = uneven.argmax()
        count = sum(bool(cells[row]) for cells in table.cells)
        if table.ends_abruptly and row == len(uneven) - 1 and count < len(words):
            raise table.error(CUT_OFF, row)
        is_title = row == 1 and len(uneven) > 2 and uneven[1:].all()
        title = f" If line {table.lines[0]} is a title, give header_line={table.lines[0]}."
        raise UnevenRowsError(
            f"{table.origin}, line {table.lines[row]}: this row does not have the {len(words)} "
            f"fields of line {table.lines[0]}, but {count}. Between spaces, a gap needs a mark "
            "such as NaN, and a name with spaces needs quotes. If the columns have fixed widths, "
            f"give widths=.{title if is_title else ''}"
        )
    columns = table.columns()
    cells = [joined(columns[start:stop], " " * _MOST_WORDS).cells for start, stop in _spans(words)]
    return replace(table, names=numbered(len(cells)), cells=cells)


def _names(words: Sequence[str], width: int) -> list[str]:
    """Return a heading for each column, or numbers if the words do not fit the columns."""
    names: list[str] = []
    for word in filter(None, (word.lstrip("#") for word in words)):
        is_unit = re.match(r"[\[(]", word) is not None
        if names and (is_unit or (is_time_name(names[-1]) and is_time_name(word))):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return next((list(each) for each in (names, words) if len(each) == width), numbered(width))


def _spans(words: Sequence[str]) -> list[tuple[int, int]]:
    spans, start = [], 0
    while start < len(words):
        stops = range(min(len(words), start + _MOST_WORDS), start + 1, -1)
        stop = next((n for n in stops if _is_one_date(words[start:n])), start + 1)
        spans.append((start, stop))
        start = stop
    return spans


def _is_one_date(words: Sequence[str]) -> bool:
    """A number after a date is its value, though it could pass for an hour or an offset."""
    last = words[-1]
    is_value = re.fullmatch(r"[-+]\d+", last) or (
        last.isdigit() and words[0].isdigit() and len(words) == 2
    )
    return not is_value and is_date(" ".join(words))
