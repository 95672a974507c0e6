"""Excel's workbooks until 2003."""

import datetime
import io
import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from calib.series._source.record import Source
from calib.series._workbooks.book import Book, encrypted

_DAY_ZERO = (datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1))
_FIRST_DAY, _LAST_DAY = -693_000, 2_900_000  # within the years 1 to 9999
_NO_DATE_CODES = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')

_FORMULA, _SHARED_FORMULA, _SHEET_END = 0x06, 0x4BC, 0x0A
# A text with its length and encoding. After the mark of a reference, the same bytes are a row.
_TEXT_IN_FORMULA = re.compile(rb"(?<![$%,DELdel])\x17(\x00\x00|[\x01-\x40][\x00\x01][ -~])")
_TEXT_RESULT = re.compile(rb"[\x00\x03].{5}\xff\xff", re.DOTALL)
_LOST_TEXT = "=… (xls has lost it: save as xlsx or ods)"


class Xls(Book):
    def __init__(self, source: Source) -> None:
        import xlrd

        content = source.content
        if "EncryptedPackage".encode("utf-16-le") in content:  # an xlsx file with a password
            raise encrypted(source)
        try:
            self._book = xlrd.open_workbook(
                file_contents=content,
                logfile=io.StringIO(),
                formatting_info=True,
                on_demand=True,
                ragged_rows=True,
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error):  # xlrd has no class for this
                raise encrypted(source) from None
            raise
        self.names = self._book.sheet_names()
        self._is_from_libreoffice = self._book.user_name == "Calc"

    def rows(self, sheet: str) -> Iterator[list[object]]:
        lost = self._lost_texts(sheet) if self._is_from_libreoffice else {}
        for number, cells in enumerate(self._book.sheet_by_name(sheet).get_rows()):
            row = [self._value(cell) for cell in cells]
            for column in lost.get(number, ()):
                row[column] = _LOST_TEXT
            yield row

    def _value(self, cell: Any) -> object:
        import xlrd

        match cell.ctype:
            case xlrd.XL_CELL_DATE if _FIRST_DAY < cell.value < _LAST_DAY:
                return self._time(cell)
            case xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code.get(cell.value, "#ERROR")
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
        return cell.value

    def _time(self, cell: Any) -> datetime.datetime | datetime.timedelta:
        book, days = self._book, cell.value
        span = datetime.timedelta(days=days)
        shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or "d"
        shows_date = re.search("[dy]", _NO_DATE_CODES.sub("", shown), re.IGNORECASE)
        is_elapsed = re.search(r"\[(h+|m+|s+)\]", shown, re.IGNORECASE)
        if is_elapsed or 0 <= days < 1 or (days == 1 and not shows_date):
            return span
        if book.datemode == 0 and 0 < days < 60 and not self._is_from_libreoffice:
            span += datetime.timedelta(days=1)  # Excel counts a 29 February 1900
        return _DAY_ZERO[int(book.datemode)] + span

    def _lost_texts(self, sheet: str) -> dict[int, list[int]]:
        """Return, by row, the columns of zeros that come from a formula with a text in it.

        Older versions of LibreOffice store a result such as "" or "NA" as zero. xlrd does not tell
        formulas from numbers, so the records are looked at here.
        """
        zeros, worded = [], set()
        for kind, data in self._records(sheet):
            if kind == _FORMULA:
                if _TEXT_RESULT.match(data, 6):
                    return {}  # this version keeps them
                row, column = origin = struct.unpack_from("<HH", data)
                if data[22:23] == b"\x01":  # it points to the first cell of a shared formula
                    origin = struct.unpack_from("<HH", data, 23)
                elif _TEXT_IN_FORMULA.search(data, 22):
                    worded.add(origin)
                if not any(data[6:14]):
                    zeros.append((row, column, origin))
            elif kind == _SHARED_FORMULA and _TEXT_IN_FORMULA.search(data, 10):
                worded.add(origin)
        lost = defaultdict(list)
        for row, column, origin in zeros:
            if origin in worded:
                lost[row].append(column)
        return lost

    def _records(self, sheet: str) -> Iterator[tuple[int, bytes]]:
        stream, position = self._book.mem, self._book._sh_abs_posn[self.names.index(sheet)]
        while position + 4 <= len(stream):
            kind, size = struct.unpack_from("<HH", stream, position)
            if kind == _SHEET_END:
                return
            yield kind, stream[position + 4 : position + 4 + size]
            position += 4 + size
