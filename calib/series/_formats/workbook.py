"""Finds the table in a workbook."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

from calib._base.errors import InputError
from calib.series._formats.plain import read_table
from calib.series._source.archives import WORKBOOKS
from calib.series._source.names import choose
from calib.series._source.record import Record, Source
from calib.series._tables.date_patterns import is_date
from calib.series._tables.dialect import text_table
from calib.series._tables.layout import SAMPLE_ROWS, apply_layout, find_layout, typical
from calib.series._tables.numbers import is_number
from calib.series._tables.selection import selected
from calib.series._tables.table import TextTable, from_rows
from calib.series._workbooks.book import Book, as_texts
from calib.series._workbooks.ods import Ods
from calib.series._workbooks.xls import Xls
from calib.series._workbooks.xlsx import Xlsx

_BOOKS: dict[str | None, Callable[[Source], Book]] = {"xlsx": Xlsx, "xls": Xls, "ods": Ods}


def read(source: Source) -> Record:
    return read_table(sheet_table(source), source.options)


def any_table(source: Source) -> TextTable:
    """Return the table of a workbook or of a text file."""
    return sheet_table(source) if source.container in WORKBOOKS else text_table(source)


def sheet_table(source: Source) -> TextTable:
    """Return the rows of data of the wanted sheet, or of the only one that has any."""
    name, rows = _load(source)
    origin = f"{source.origin}, sheet {name!r}"
    layout = find_layout(rows[:SAMPLE_ROWS], origin, source.options.header_line)
    filled = [n for n in range(layout.start, len(rows)) if any(rows[n])]
    table = from_rows(origin, [rows[n] for n in filled], (n + 1 for n in filled))
    if sum(map(bool, layout.names)) > 1:  # cells beside a sheet's table are notes, not strays
        unnamed = [""] * (len(table.cells) - len(layout.names))
        layout = replace(layout, names=[*layout.names, *unnamed])
    return selected(apply_layout(table.noting("sheet", name), layout), source.options)


def _load(source: Source) -> tuple[str, list[list[str]]]:
    if source.container == "xlsb":
        raise source.error("xlsb workbooks are not read. Save it as xlsx.")
    if source.container not in _BOOKS:
        raise source.error("this is no workbook, whatever its name. Leave out format=.")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it does not keep
            book = _BOOKS[source.container](source)
            name = _choose_sheet(source, book)
            return name, list(as_texts(source, name, book.rows(name)))
    except InputError:
        raise
    except Exception as error:  # the libraries pass on whatever their parsers raise
        cause = str(error) or type(error).__name__
        raise source.error(
            f"this is no {source.container} workbook, or it is cut off or damaged ({cause}). "
            "If a spreadsheet program opens it, save it again as xlsx or CSV."
        ) from None


def _choose_sheet(source: Source, book: Book) -> str:
    names = book.names
    if not names:
        raise source.error("this document has no sheet.")
    if source.options.sheet is None and len(names) > 1:
        names = [name for name in names if _has_data(source, book, name)] or names
    return names[choose(source.options.sheet, names, "sheet", source.origin)]


def _has_data(source: Source, book: Book, sheet: str) -> bool:
    rows = typical(list(islice(as_texts(source, sheet, book.sample(sheet)), SAMPLE_ROWS)))
    return any(sum(is_date(cell) or is_number(cell) for cell in row) > 1 for row in rows)
