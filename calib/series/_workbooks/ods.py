"""OpenDocument spreadsheets.

The XML is read here, because python-calamine turns error cells into empty ones, which would pass
for gaps, and odfpy only hands out the same XML, whole.
"""

import datetime
import re
from collections.abc import Iterator
from typing import IO, TypeAlias
from xml.etree import ElementTree

from calib.series._source.record import Source
from calib.series._workbooks.book import MOST_COLUMNS, Book, encrypted, parts_of, too_large

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_BLANKS = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")

# A row or a cell, and how often it is repeated. Sheets end in a million empty rows.
_Row: TypeAlias = list[tuple[object, int]]
_Sheet: TypeAlias = list[tuple[_Row, int]]


class Ods(Book):
    def __init__(self, source: Source) -> None:
        self._source = source
        with parts_of(source, source.content) as parts:
            if b"encryption-data" in parts.read("META-INF/manifest.xml"):
                raise encrypted(source)
            with parts.open("content.xml") as content:
                self._sheets = dict(_sheets(content))
        self.names = list(self._sheets)

    def rows(self, sheet: str) -> Iterator[list[object]]:
        for cells, repeats in self._sheets[sheet]:
            if sum(count for _, count in cells) > MOST_COLUMNS:
                raise too_large(self._source, sheet)
            row = [value for value, count in cells for _ in range(count)]
            yield from (row for _ in range(repeats))


def _sheets(content: IO[bytes]) -> Iterator[tuple[str, _Sheet]]:
    rows: _Sheet = []
    for _, element in ElementTree.iterparse(content):
        if element.tag == f"{_TABLE}table-row":
            rows.append((_row(element), _repeats(element, "rows")))
            element.clear()
        elif element.tag == f"{_TABLE}table":
            while rows and not rows[-1][0]:
                rows.pop()
            if name := element.get(f"{_TABLE}name"):  # the cache of a link has none
                yield name, rows
            rows = []
            element.clear()


def _row(element: ElementTree.Element) -> _Row:
    cells = [(_value(each), _repeats(each, "columns")) for each in element if each.tag in _CELLS]
    while cells and cells[-1][0] == "":
        cells.pop()
    return cells


def _repeats(element: ElementTree.Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))


def _value(cell: ElementTree.Element) -> object:
    """Return what a cell holds, which may have more digits than it shows."""
    paragraphs = cell.findall(f"{_TEXT}p")  # those of a comment lie deeper
    shown, kind = "\n".join(map(_text, paragraphs)), cell.get(f"{_OFFICE}value-type")
    formula = cell.get(f"{_TABLE}formula")
    if formula and shown.startswith(("#", "Err:")) and shown.strip("#"):
        return shown  # some programs store an error as the number zero
    match kind:
        case "float" | "percentage" | "currency" if number := cell.get(f"{_OFFICE}value"):
            return float(number)
        case "date" if stamp := cell.get(f"{_OFFICE}date-value"):
            return _date(stamp)
        case "time" if duration := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
            days, hours, minutes, seconds = (float(each or 0) for each in duration.groups()[1:])
            span = datetime.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
            return -span if duration[1] else span
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value") == "true"
        case None if formula and not paragraphs:
            return "=" + formula.partition("=")[2]  # never computed, and no gap
    return cell.get(f"{_OFFICE}string-value") or shown


def _date(stamp: str) -> object:
    try:
        return datetime.datetime.fromisoformat(stamp)
    except ValueError:
        return stamp  # such as a time of 24:00, on which the reading of dates decides


def _text(element: ElementTree.Element) -> str:
    if element.tag in _BLANKS:
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
