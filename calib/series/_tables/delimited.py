"""Splits lines of text into a table."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib.series._source.record import Source
from calib.series._tables.date_patterns import is_date
from calib.series._tables.selection import selected
from calib.series._tables.table import TextTable, from_rows, numbered, require_bearable

SPACES = " "  # as a separator: any run of spaces and tabs
CUT_OFF = "the file is cut off within this row. Get it again, or delete the row."
_GERMAN_DATE = re.compile(r"\b\d\d?\.\d\d?\.\d\d")
_BLOCK_BYTES = 2**20


def split_line(line: str, separator: str) -> list[str]:
    """Return the fields of one line, without quotes and padding."""
    if separator == SPACES:
        return [field.strip('"') for field in re.findall(r'"[^"]*"|[^ \t]+', line)]
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        fields = line.split(separator)
    return [field.strip() for field in fields]


def below_header(
    source: Source, header: str, separator: str, names: Sequence[str] = ()
) -> TextTable:
    """Return the table under the first line that matches `header`, named by it or by `names`."""
    match = re.search(f"^(?:{header}).*\n?", source.text, re.MULTILINE | re.IGNORECASE)
    if match is None and not re.search(r'^[ "]*\d.*\d{4}|^\d{4}', source.text, re.MULTILINE):
        raise source.error("the file is cut off before its values. Get it again.")
    if match is None:
        raise source.error(
            "the header of the values is missing, or is not the one of this format. "
            "If the file has another layout, give format='table'."
        )
    line = source.text.count("\n", 0, match.start()) + 2
    table = split_text(source.origin, source.text[match.end() :], separator, line)
    require_complete(table, source.text, separator)
    table = table.named(names or split_line(match[0].rstrip("\n"), separator))
    return selected(table, source.options)


def header_field(source: Source, label: str) -> str | None:
    """Return what follows the pattern `label` at the start of a line, without padding."""
    match = re.search(f"^(?:{label})(.*)", source.text[:_BLOCK_BYTES], re.MULTILINE | re.IGNORECASE)
    return (match[1].strip(' \t;,"') or None) if match else None


def split_text(origin: str, text: str, separator: str, first_line: int) -> TextTable:
    """Return the rows that are not blank, as a table with numbered columns."""
    if not text or text.isspace():
        raise InputError(f"{origin}: there are no rows of data.")
    table = _split_quickly(origin, text, separator, first_line)
    if table is None:
        table = _split_with_care(origin, text, separator, first_line)
    return _without_blank_rows(replace(table, ends_abruptly=not text.endswith("\n")))


def require_complete(table: TextTable, text: str, separator: str) -> None:
    """Refuse a table whose last row stops short of all rows before it, with no line end."""
    if not table.ends_abruptly or len(table.lines) < 2:
        return
    lines = [line for line in text[-(2**16) :].split("\n") if line.strip()]
    *widths, last = (
        len(split_line(line, separator)) for line in lines[-min(50, len(table.lines)) :]
    )
    if last < min(widths, default=0):
        raise table.error(CUT_OFF, -1)


def usual_mark(separator: str, line: str) -> str | None:
    """Programs that write commas or spaces between fields write no points between thousands."""
    is_program = separator == "," or (separator == SPACES and not _GERMAN_DATE.search(line))
    return "." if is_program else None


def _split_quickly(origin: str, text: str, separator: str, first_line: int) -> TextTable | None:
    """Return a row for each line, or nothing if quotes span lines."""
    content = text.encode() + (b"" if text.endswith("\n") else b"\n")
    height, width = content.count(b"\n"), _most_fields(content, separator)
    require_bearable(origin, height, width)
    try:
        frame = pd.read_csv(
            io.BytesIO(separator.join(numbered(width)).encode() + b"\n" + content),
            sep=r"\s+" if separator == SPACES else separator,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError:
        return None
    if len(frame) != height:
        return None
    cells = [frame[name].to_numpy() for name in frame.columns]
    return TextTable(origin, numbered(width), cells, np.arange(first_line, first_line + height))


def _most_fields(content: bytes, separator: str) -> int:
    """Count fields beforehand, because pandas may drop those that it does not expect."""
    most, start = 1, 0
    while start < len(content):
        stop = content.find(b"\n", start + _BLOCK_BYTES) + 1 or len(content)
        block = np.frombuffer(content, np.uint8, stop - start, start)
        is_end = block == ord("\n")
        if separator == SPACES:
            blank = is_end | (block == ord(" ")) | (block == ord("\t"))
            field_ends = np.flatnonzero(~blank[:-1] & blank[1:])
        else:
            field_ends = np.flatnonzero(is_end | (block == ord(separator)))
        totals = np.searchsorted(field_ends, np.flatnonzero(is_end), side="right")
        most, start = max(most, int(np.diff(totals, prepend=0).max())), stop
    return most


def _split_with_care(origin: str, text: str, separator: str, first_line: int) -> TextTable:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows, lines = [], [first_line]
    try:
        for row in reader:
            if any(_swallows_rows(cell, separator) for cell in row if "\n" in cell):
                raise csv.Error
            rows.append(row)
            lines.append(first_line + reader.line_num)
    except csv.Error:
        raise InputError(
            f"{origin}, line {lines[-1]}: a quotation mark is not closed. Close or delete it."
        ) from None
    return from_rows(origin, rows, lines[:-1])


def _swallows_rows(cell: str, separator: str) -> bool:
    rows = (line.split(separator) for line in cell.split("\n")[1:] if separator in line)
    return any(is_date(field) for row in rows for field in row)


def _without_blank_rows(table: TextTable) -> TextTable:
    blank = np.flatnonzero(table.cells[0].astype("U1") <= " ")
    for cells in table.cells:
        blank = blank[np.array([not cell.strip() for cell in cells[blank]], dtype=bool)]
    filled = np.ones(len(table.lines), dtype=bool)
    filled[blank] = False
    return table.keep(filled)
