"""Workbooks in the xlsx format."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from calib._base.errors import InputError
from calib.series._formats.plain import read_table
from calib.series._source.names import choose
from calib.series._source.record import Record, Source
from calib.series._tables.date_patterns import is_date
from calib.series._tables.layout import SAMPLE_ROWS, apply_layout, find_layout, typical
from calib.series._tables.numbers import is_number
from calib.series._tables.table import TextTable, from_rows

# A full sheet of ten columns unpacks to less than half of this.
MOST_UNPACKED_BYTES = 2**30
MOST_SHEET_CELLS = 50_000_000
_SHEET_ROWS = 2**20


def read(source: Source) -> Record:
    return read_table(sheet_table(source), source.options)


def sheet_table(source: Source) -> TextTable:
    """Return the rows of data of the wanted sheet, or of the only one that has any."""
    name, rows = _load(source)
    origin = f"{source.path}, sheet {name!r}"
    layout = find_layout(rows[:SAMPLE_ROWS], origin, source.options.header_line)
    filled = [n for n in range(layout.start, len(rows)) if any(rows[n])]
    table = from_rows(origin, [rows[n] for n in filled], (n + 1 for n in filled))
    if sum(map(bool, layout.names)) > 1:  # cells beside a sheet's table are notes, not strays
        unnamed = [""] * (len(table.cells) - len(layout.names))
        layout = replace(layout, names=[*layout.names, *unnamed])
    return replace(apply_layout(table, layout), details={"sheet": name})


def _load(source: Source) -> tuple[str, list[list[str]]]:
    with _opened(source, results=False) as book:
        name = _choose_sheet(source, book)
        rows = [[_text(cell.value) for cell in row] for row in _rows(source, book[name])]
    if any(cell.startswith("=") for row in rows for cell in row):
        with _opened(source, results=True) as book:
            _put_in_results(rows, _rows(source, book[name]))
    return name, rows


def _put_in_results(rows: list[list[str]], results: Iterator[Any]) -> None:
    """A formula that was never computed stays, to be refused: it must not pass for a gap."""
    for row, cells in zip(rows, results, strict=True):
        for position, cell in enumerate(cells):
            if cell.value is not None or cell.data_type != "n":
                row[position] = _text(cell.value)


@contextmanager
def _opened(source: Source, *, results: bool) -> Iterator[Any]:
    import openpyxl

    try:
        _require_bearable(source)
        with io.BytesIO(source.content) as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it does not keep
            yield openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise source.error(
            f"this is no xlsx workbook, or it is cut off, damaged or encrypted ({error}). "
            "Unpack an archive; save xls and ods files as xlsx or CSV."
        ) from None


def _require_bearable(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > MOST_UNPACKED_BYTES:
        raise source.error(
            f"the workbook unpacks to more than the limit of {MOST_UNPACKED_BYTES / 2**30:g} GiB. "
            "Save the sheet as CSV."
        )


def _choose_sheet(source: Source, book: Any) -> str:
    names: list[str] = [sheet.title for sheet in book.worksheets]
    if source.options.sheet is None and len(names) > 1:
        names = [name for name in names if _has_data(source, book[name])] or names
    return names[choose(source.options.sheet, names, "sheet", source.path)]


def _has_data(source: Source, sheet: Any) -> bool:
    first = zip(range(SAMPLE_ROWS), _rows(source, sheet), strict=False)
    rows = typical([[_text(cell.value) for cell in row] for _, row in first])
    return any(sum(is_date(cell) or is_number(cell) for cell in row) > 1 for row in rows)


def _rows(source: Source, sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state too few rows
    cells = 0
    for count, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        if count > _SHEET_ROWS or cells > MOST_SHEET_CELLS:
            raise source.error(
                f"the sheet {sheet.title!r} exceeds the limit of {_SHEET_ROWS:,} rows or "
                f"{MOST_SHEET_CELLS:,} cells. Save it as CSV."
            )
        yield row


def _text(value: object) -> str:
    if isinstance(value, float):
        # An exponent shows that the point is a decimal one, whatever cells of text use.
        text = repr(value)
        return text if "e" in text else text[:-2] if value.is_integer() else f"{text}e0"
    if isinstance(value, datetime.datetime):
        # Times that were filled down by adding fractions of a day drift by milliseconds.
        return str((value + datetime.timedelta(milliseconds=500)).replace(microsecond=0))
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value).strip()
