"""Tables whose columns have fixed widths."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calib._base.errors import InputError
from calib.series._source.record import Source
from calib.series._tables.alignment import Span, data_lines, find_spans, headings, ruled_spans
from calib.series._tables.asides import undated_rows, without_notes, without_text
from calib.series._tables.delimited import SPACES, require_complete, usual_mark
from calib.series._tables.layout import SAMPLE_ROWS, find_layout, with_header
from calib.series._tables.table import TextTable, numbered, require_bearable


def fixed_table(
    origin: str, lines: Sequence[str], widths: Sequence[int], first_line: int
) -> TextTable:
    """Return the lines that are not blank, cut into numbered columns without padding.

    A short line has empty cells, and what lies beyond the last column is left out.
    """
    require_bearable(origin, len(lines), len(widths))
    numbers = [number for number, line in enumerate(lines, first_line) if line.strip()]
    if not numbers:
        raise InputError(f"{origin}: there are no rows of data.")
    filled = [lines[number - first_line] for number in numbers]
    cells = [
        np.array([line[start:stop].strip() for line in filled], dtype=object)
        for start, stop in itertools.pairwise([0, *itertools.accumulate(widths)])
    ]
    return TextTable(origin, numbered(len(widths)), cells, np.array(numbers, dtype=np.int64))


def table_of_widths(source: Source, widths: Sequence[int]) -> TextTable:
    """Return the table in columns of the given widths, which must not cut off a number's end."""
    lines, end = source.text.split("\n"), sum(widths)
    spans = list(itertools.pairwise([0, *itertools.accumulate(widths)]))
    table = _table(source, lines, data_lines(lines), spans)
    for number in table.lines:
        if re.fullmatch(r"[-\d.,][\d.]", lines[number - 1][end - 1 : end + 1]):
            raise source.error(
                f"widths= ends within a number, after {end} characters. Check the widths.", number
            )
    return table


def aligned_table(source: Source) -> TextTable | None:
    """Return the table whose columns line up, if the file shows that they do."""
    lines = source.text.split("\n")
    is_data = data_lines(lines)
    if not any(is_data):
        return None
    rows, above = list(itertools.compress(lines, is_data)), lines[: is_data.index(True)]
    spans = ruled_spans(above, rows) or find_spans(above, rows)
    if spans is None:
        return None
    table = _table(source, lines, is_data, spans)
    # A row that had no say in where the columns lie may be cut anywhere.
    return table if all(is_data[number - 1] for number in table.lines) else None


def _table(
    source: Source, lines: Sequence[str], is_data: Sequence[bool], spans: Sequence[Span]
) -> TextTable:
    origin = source.origin
    cuts = [0, *(start for start, _ in spans[1:]), spans[-1][1]]
    widths = np.diff(cuts).tolist()

    def cut(line: str) -> list[str]:
        return [line[start:stop].strip() for start, stop in itertools.pairwise(cuts)]

    top = is_data.index(True) if any(is_data) else 0
    rows = [headings(line, spans) for line in lines[:top]] + list(map(cut, lines[top:SAMPLE_ROWS]))
    layout = find_layout(rows, origin, source.options.header_line)
    table = fixed_table(origin, lines[layout.start :], widths, layout.start + 1)
    table = replace(table, ends_abruptly=bool(lines[-1].strip()))
    repeated = replace(layout, above=[cut(line) for line in lines[: layout.start]])
    table = without_notes(table, layout)
    suspects = undated_rows(table.cells[layout.anchor])
    suspects |= ~np.array(is_data)[table.lines - 1]
    table = without_text(table, repeated, suspects, list)
    require_complete(table, source.text, SPACES)
    names = [name or number for name, number in zip(layout.names, table.names, strict=False)]
    is_header = 2 * sum(map(bool, layout.names)) > len(spans)
    table = with_header(table, replace(layout, names=names if is_header else ()))
    return replace(
        table.noting("widths", ", ".join(map(str, widths))),
        decimal=usual_mark(SPACES, lines[layout.start]),
        title="\n".join(lines[: layout.start]),
    )
