"""Writes tables for spreadsheets, so that text never becomes a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.files import replacing
from calib.series._source.text import FilePath

# A spreadsheet set to semicolons splits a cell there, so what follows one starts a cell too.
_FORMULA_START = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=['\"\s]*[=+\-@])")
_GUARD = re.compile(r"(?:^|(?<=[;\t\r\n]))'(?=['\"\s]*[=+\-@])")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_SHEET_ROWS = 2**20
_FIRST_SHEET_DAY = datetime(1900, 3, 1)  # spreadsheets disagree about earlier days


def write_table(frame: pd.DataFrame, path: FilePath) -> None:
    """Write a table as CSV or xlsx. An index is written if it has a name or holds times."""
    target = Path(path)
    writer = {".csv": _write_csv, ".xlsx": _write_xlsx}.get(target.suffix.lower())
    if writer is None:
        raise InputError(f"{path}: the name of a table must end in .csv or .xlsx.")
    if writer is _write_xlsx and len(frame) >= _SHEET_ROWS:
        raise InputError(f"{path}: {len(frame):,} rows do not fit on a sheet. Write a .csv file.")
    with replacing(target) as temporary:
        writer(_rows(frame), temporary)


def unguard(text: str) -> str:
    """Remove the apostrophes that `write_table` puts before formulas in CSV."""
    return _GUARD.sub("", text)


def _rows(frame: pd.DataFrame) -> Iterator[list[object]]:
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    yield [str(name) for name in frame.columns]
    for row in frame.itertuples(index=False, name=None):
        yield [_plain(value) for value in row]


def _plain(value: Any) -> object:
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    return value if isinstance(value, int | float | datetime) else str(value)


def _write_csv(rows: Iterable[list[object]], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            [_FORMULA_START.sub("'", cell) if isinstance(cell, str) else cell for cell in row]
            for row in rows
        )


def _write_xlsx(rows: Iterable[list[object]], path: Path) -> None:
    import openpyxl

    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("table")
    try:
        for row in rows:
            sheet.append([_cell(sheet, value) for value in row])
    except OSError:
        # The sheet's own scratch file would fail once more, and aloud, when it is dropped.
        with suppress(Exception):
            sheet.close()
        raise
    book.save(content)  # an archive that fails on the disk complains again when it is dropped
    path.write_bytes(content.getbuffer())


def _cell(sheet: Any, value: Any) -> object:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, datetime) and (value.tzinfo or value < _FIRST_SHEET_DAY):
        value = value.isoformat(sep=" ")
    if not isinstance(value, str | float):
        return value
    # openpyxl would take "=..." for a formula, and would round numbers to 16 digits.
    cell = WriteOnlyCell(sheet, _CONTROL_CHARACTERS.sub("\ufffd", str(value)))
    cell.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
    return cell
