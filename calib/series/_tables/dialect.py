"""Reads a text table whose separator and header are not known beforehand."""

import itertools
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from calib._base.errors import InputError
from calib._base.notices import held_back, warn
from calib.series._source.options import Options, as_list
from calib.series._source.record import Source
from calib.series._source.text import refuse_markup
from calib.series._tables.alignment import data_lines, has_packed_dates
from calib.series._tables.date_patterns import is_date
from calib.series._tables.delimited import (
    SPACES,
    require_complete,
    split_line,
    split_text,
    usual_mark,
)
from calib.series._tables.fixed import aligned_table, table_of_widths
from calib.series._tables.layout import (
    SAMPLE_ROWS,
    Rows,
    apply_layout,
    find_layout,
    typical,
)
from calib.series._tables.numbers import is_number
from calib.series._tables.selection import selected
from calib.series._tables.spaced import UnevenRowsError, join_dates, spaced_table
from calib.series._tables.table import TextTable, require_bearable

_SEPARATORS = {";": "semicolon", "\t": "tab", "|": "bar", ",": "comma", SPACES: "spaces"}
_SAMPLE_CHARACTERS = 2**20
_SPACED_PARTS = re.compile(r"[\w ]*\b\d{4} +\d\d? +\d\d?[\d ]*\t")  # and tabs between the values
_BREAKS = re.compile(r"[\s,;|]+")


def text_table(source: Source) -> TextTable:
    """Return the wanted rows of data with the names of their columns."""
    refuse_markup(source.head, source.origin)
    options, lines = source.options, _first_lines(source.text)
    require_bearable(source.origin, len(lines), max(len(_BREAKS.split(line)) for line in lines))
    if options.widths is not None:
        return selected(table_of_widths(source, options.widths), options)
    declared = re.fullmatch(r'"?sep=(\t|[ -/:-@|])"?[,;\t]*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    separator = options.separator or (declared[1] if declared else None)
    separator = separator or _separator(lines, options.date_format)
    if separator == SPACES:
        return selected(_aligned_or_spaced(source, lines), options)
    return selected(_split(source, lines, separator), options)


def _aligned_or_spaced(source: Source, lines: list[str]) -> TextTable:
    """Split at spaces, unless only the positions in the lines make sense of the table."""
    if has_packed_dates(lines) and (aligned := aligned_table(source)):
        return aligned
    try:
        with held_back() as notices:
            table = _split(source, lines, SPACES)
    except UnevenRowsError:
        if aligned := aligned_table(source):
            return aligned
        raise
    if _may_gain_by_position(table, lines, source.options):
        with suppress(InputError), held_back() as others:
            aligned = aligned_table(source)
            if aligned and _shows_more(aligned, table):
                table, notices = aligned, others
    for notice in notices:
        warn(notice)
    return table


def _may_gain_by_position(table: TextTable, lines: list[str], options: Options) -> bool:
    """Whether names with spaces may have hidden the header, or made rows look like text."""
    chosen = [*as_list(options.column), *as_list(options.time)]
    first = int(table.lines[0]) - 1
    if any(map(str.isdigit, chosen)) or not any("  " in line for line in lines[first:]):
        return False
    header = next((line.strip() for line in lines[:first][::-1] if line.strip()), "")
    are_words = [cells[0][:1].isalpha() for cells in table.cells]
    has_split_name = any(map(all, itertools.pairwise(are_words)))
    if "  " in header and (has_split_name or not table.has_header):
        return True
    is_used = np.isin(np.arange(1, len(lines) + 1), table.lines)
    return bool((np.array(data_lines(lines)) & ~is_used).any())


def _shows_more(aligned: TextTable, spaced: TextTable) -> bool:
    has_joined_names = len(aligned.names) < len(spaced.names)
    has_more_names = aligned.has_header and (has_joined_names or not spaced.has_header)
    has_more_rows = len(aligned.lines) > len(spaced.lines)
    return bool(np.isin(spaced.lines, aligned.lines).all()) and (has_more_names or has_more_rows)


def _split(source: Source, lines: list[str], separator: str) -> TextTable:
    layout = find_layout(_fields(lines, separator), source.origin, source.options.header_line)
    body = source.text.split("\n", layout.start)[-1]
    table = split_text(source.origin, body, separator, layout.start + 1)
    if separator == "," and _has_stray_decimals(table, layout.names):
        layout = replace(layout, names=layout.names[:-1])
    table = spaced_table(table, layout) if separator == SPACES else apply_layout(table, layout)
    require_complete(table, body, separator)
    details = {"separator": _SEPARATORS.get(separator, separator), **table.details}
    decimal = usual_mark(separator, lines[layout.start])
    return replace(table, decimal=decimal, separator=separator, details=details)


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
    splits = {mark: _fields(likely, mark) for mark in _SEPARATORS}
    dated = [mark for mark, rows in splits.items() if 2 * _count_dated(rows) >= len(rows)]
    if dated and 2 * _count_dated(splits[dated[0]]) == len(likely):  # one faulty row of two
        return max(dated, key=lambda mark: _count_dated(_fields(lines, mark)))
    if dated:
        return dated[0]
    counts = {mark: _count_numbers(rows) for mark, rows in splits.items()}
    if not date_format and 2 * sum(map(bool, map(_SPACED_PARTS.match, likely))) > len(likely):
        return SPACES
    for mark in ";\t|" + ("," if " " in (date_format or "") else ""):
        if 2 * counts[mark] >= len(likely):
            return mark
    return SPACES if counts[SPACES] > counts[","] else ","


def _fields(lines: Sequence[str], separator: str) -> Rows:
    rows = [split_line(line, separator) for line in lines]
    return [join_dates(row) for row in rows] if separator == SPACES else rows


def _count_dated(rows: Rows) -> int:
    return sum(len(row) > 1 and any(map(is_date, row)) for row in rows)


def _count_numbers(rows: Rows) -> int:
    return sum(is_number(cell) for row in rows if len(row) > 1 for cell in row)
