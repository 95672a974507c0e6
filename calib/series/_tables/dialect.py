"""Reads a text table whose separator and header are not known beforehand."""

import re
from collections.abc import Sequence
from dataclasses import replace

from calib.series._source.record import Source
from calib.series._source.text import refuse_markup
from calib.series._tables.date_patterns import is_date
from calib.series._tables.delimited import SPACES, require_complete, split_line, split_text
from calib.series._tables.layout import (
    SAMPLE_ROWS,
    Rows,
    TableStart,
    apply_layout,
    find_layout,
    typical,
    without_idle_rows,
)
from calib.series._tables.numbers import is_number
from calib.series._tables.spaced import join_dates, join_spaced_columns, spaced_names
from calib.series._tables.table import TextTable, require_bearable

_SEPARATORS = {";": "semicolon", "\t": "tab", "|": "bar", ",": "comma", SPACES: "spaces"}
_SAMPLE_CHARACTERS = 2**20
_BREAKS = re.compile(r"[\s,;|]+")
_GERMAN_DATE = re.compile(r"\b\d\d?\.\d\d?\.\d\d")


def text_table(source: Source) -> TextTable:
    """Return the rows of data with the names of their columns."""
    refuse_markup(source.head, source.origin)
    lines = _first_lines(source.text)
    require_bearable(source.origin, len(lines), max(len(_BREAKS.split(line)) for line in lines))
    declared = re.fullmatch(r'"?sep=(\t|[ -/:-@|])"?[,;\t]*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    separator = source.options.separator or (declared[1] if declared else None)
    separator = separator or _separator(lines, source.options.date_format)
    rows = [split_line(line, separator) for line in lines]
    rows = [join_dates(row) for row in rows] if separator == SPACES else rows
    layout = find_layout(rows, source.origin, source.options.header_line)
    table = _body(source, lines, separator, layout)
    details = {"separator": _SEPARATORS.get(separator, separator)}
    decimal = _usual_mark(separator, lines[layout.start])
    return replace(table, decimal=decimal, separator=separator, details=details)


def _body(source: Source, lines: list[str], separator: str, layout: TableStart) -> TextTable:
    body = source.text.split("\n", layout.start)[-1]
    table = split_text(source.origin, body, separator, layout.start + 1)
    if separator == SPACES:
        table = join_spaced_columns(without_idle_rows(table, layout))
        names = spaced_names(layout.names, len(table.cells))
        units = list(layout.units)[-len(names) :]
        layout = replace(layout, names=names, units=[""] * (len(names) - len(units)) + units)
    if separator == "," and _has_stray_decimals(table, layout.names):
        layout = replace(layout, names=layout.names[:-1])
    table = apply_layout(table, layout)
    require_complete(table, body, separator)
    return table


def _has_stray_decimals(table: TextTable, names: Sequence[str]) -> bool:
    """Whether digits after a decimal comma have slipped into a last, unnamed column."""
    if not 2 < len(names) <= len(table.cells) or names[-1]:
        return False
    sample = table[len(names) - 1].sample()
    return bool(sample) and all(map(str.isdigit, sample))


def _first_lines(text: str) -> list[str]:
    return text[:_SAMPLE_CHARACTERS].split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS]


def _separator(lines: Sequence[str], date_format: str | None) -> str:
    """Return the first separator that sets a date apart, or else the best for numbers."""
    likely = [row[0] for row in typical([[line] for line in lines])]
    splits = {mark: [split_line(line, mark) for line in likely] for mark in _SEPARATORS}
    splits[SPACES] = [join_dates(row) for row in splits[SPACES]]
    for mark, rows in splits.items():
        if 2 * sum(len(row) > 1 and any(map(is_date, row)) for row in rows) >= len(rows):
            return mark
    counts = {mark: _count_numbers(rows) for mark, rows in splits.items()}
    for mark in ";\t|" + ("," if " " in (date_format or "") else ""):
        if 2 * counts[mark] >= len(likely):
            return mark
    return SPACES if counts[SPACES] > counts[","] else ","


def _count_numbers(rows: Rows) -> int:
    return sum(is_number(cell) for row in rows if len(row) > 1 for cell in row)


def _usual_mark(separator: str, line: str) -> str | None:
    """Programs that write commas or spaces between fields write no points between thousands."""
    is_program = separator == "," or (separator == SPACES and not _GERMAN_DATE.search(line))
    return "." if is_program else None
