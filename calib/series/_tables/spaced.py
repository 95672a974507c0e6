"""Tables split by spaces, in which dates and headings hold spaces too."""

import re
from collections.abc import Sequence
from dataclasses import replace

from calib.series._tables.date_patterns import is_date
from calib.series._tables.table import TextTable, joined, numbered
from calib.series._tables.time_columns import is_time_name

_MOST_WORDS = 6  # "31 January 2020 3:05 PM UTC"


def join_dates(words: Sequence[str]) -> list[str]:
    """Return the fields of a row, with the words of each date joined."""
    return [" ".join(words[start:stop]) for start, stop in _spans(words)]


def join_spaced_columns(table: TextTable) -> TextTable:
    """Join the columns that the first row's dates span. All rows must be as wide as that one."""
    words = [cells[0] for cells in table.cells if cells[0]]
    uneven = table.cells[len(words) - 1] == ""
    if len(words) < len(table.cells):
        uneven |= table.cells[len(words)] != ""
    if uneven.any():
        raise table.error(
            f"this row does not have the {len(words)} fields of line {table.lines[0]}. It is cut "
            "off, or a value is missing: between spaces, a gap needs a mark such as NaN.",
            uneven.argmax(),
        )
    columns = table.columns()
    cells = [joined(columns[start:stop], " " * _MOST_WORDS).cells for start, stop in _spans(words)]
    return replace(table, names=numbered(len(cells)), cells=cells)


def spaced_names(words: Sequence[str], width: int) -> list[str]:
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
