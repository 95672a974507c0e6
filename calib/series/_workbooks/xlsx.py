"""Excel's workbooks since 2007."""

import io
from collections.abc import Iterator
from itertools import islice
from typing import Any

from calib.series._source.record import Source
from calib.series._workbooks.book import Book, parts_of


class Xlsx(Book):
    def __init__(self, source: Source) -> None:
        self._content = source.content
        with parts_of(source, self._content):
            self._written = self._open(results=False)
        self.names = [sheet.title for sheet in self._written.worksheets]

    def sample(self, sheet: str) -> Iterator[list[object]]:
        """Formulas stay text here, so that a sheet of results does not compete with the data."""
        return ([cell.value for cell in row] for row in _cells(self._written, sheet))

    def rows(self, sheet: str) -> Iterator[list[object]]:
        results = None
        for number, row in enumerate(_cells(self._written, sheet)):
            if results is None and any(cell.data_type == "f" for cell in row):
                results = islice(_cells(self._open(results=True), sheet), number, None)
            computed = row if results is None else next(results)
            yield [_value(*pair) for pair in zip(row, computed, strict=True)]

    def _open(self, *, results: bool) -> Any:
        import openpyxl

        file = io.BytesIO(self._content)
        return openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False)


def _cells(book: Any, sheet: str) -> Iterator[Any]:
    book[sheet].reset_dimensions()  # some programs state too few rows
    yield from book[sheet].iter_rows()


def _value(written: Any, computed: Any) -> object:
    """A formula that was never computed stays, to be refused: it must not pass for a gap."""
    has_result = computed.value is not None or computed.data_type != "n"
    return computed.value if has_result else written.value
