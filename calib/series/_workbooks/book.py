"""What the kinds of workbook have in common."""

import datetime
import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol

from calib._base.errors import InputError
from calib.series._source import archives
from calib.series._source.record import Source

MOST_SHEET_CELLS = 50_000_000
MOST_ROWS, MOST_COLUMNS = 2**20, 2**14


class Book(Protocol):
    """An open workbook. An error cell is its text, such as "#N/A"."""

    names: list[str]

    def rows(self, sheet: str) -> Iterable[list[object]]:
        """Yield the values of each row from the first on, also those of empty rows."""

    def sample(self, sheet: str) -> Iterable[list[object]]:
        """Yield the rows that show whether the sheet has data."""
        return self.rows(sheet)


def as_texts(source: Source, sheet: str, rows: Iterable[list[object]]) -> Iterator[list[str]]:
    cells = 0
    for count, row in enumerate(rows, 1):
        cells += len(row)
        if count > MOST_ROWS or cells > MOST_SHEET_CELLS:
            raise too_large(source, sheet)
        yield [_text(value) for value in row]


def too_large(source: Source, sheet: str) -> InputError:
    return source.error(
        f"the sheet {sheet!r} exceeds the limit of {MOST_ROWS:,} rows, {MOST_COLUMNS:,} columns "
        f"or {MOST_SHEET_CELLS:,} cells. Save it as CSV."
    )


def encrypted(source: Source) -> InputError:
    return source.error("the workbook is encrypted. Save it without a password.")


@contextmanager
def parts_of(source: Source, content: bytes) -> Iterator[zipfile.ZipFile]:
    """Open a zipped workbook. zipfile stops each part at its stated size, so that is a bound."""
    with archives.open_zip(io.BytesIO(content), source.origin) as archive:
        for entry in archive.infolist():
            archives.require_readable(entry, source.origin)
        size = sum(entry.file_size for entry in archive.infolist())
        archives.require_unpackable(size, source.origin)
        yield archive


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
