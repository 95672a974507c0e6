"""ZRXP, the exchange format of the WISKI system. A file may hold several series."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from calib._base.types import Ints
from calib.series._source.names import choose_column, distinct
from calib.series._source.record import Record, Source
from calib.series._source.units import unit_name
from calib.series._tables.delimited import SPACES, require_complete, split_text
from calib.series._tables.selection import selected
from calib.series._tables.table import TextTable, numbered
from calib.series._tables.values import record_of

_HEADER = re.compile(r"^(?:#.*\n?\s*)+", re.MULTILINE)
_KEYS = re.compile(r"(SANR|SNAME|CNAME|CUNIT|RINVAL|REXCHANGE|TSPATH|TZ|LAYOUT)(.*)")
_USUAL_LAYOUT = "timestamp,value,status"
_STATUS_OF_A_GAP = "255"


@dataclass(frozen=True)
class _Block:
    """A header and the rows below it."""

    source: Source
    keys: dict[str, str]
    start: int
    stop: int | None

    @property
    def name(self) -> str:
        station = next(
            filter(None, map(self.keys.get, ("SNAME", "SANR", "REXCHANGE", "TSPATH"))), ""
        )
        return f"{station} {self.keys.get('CNAME', '')}".strip() or "value"

    @property
    def layout(self) -> list[str]:
        return re.findall(r"\w+", self.keys.get("LAYOUT", _USUAL_LAYOUT).lower())

    @cached_property
    def table(self) -> TextTable:
        text, layout = self.source.text, self.layout
        body = re.sub(r"^#.*", "", text[self.start : self.stop], flags=re.MULTILINE)
        table = split_text(self.source.origin, body, SPACES, text.count("\n", 0, self.start) + 1)
        require_complete(table, body, SPACES)
        # Remarks may follow in any number of words.
        return replace(table.named(layout + numbered(len(table.cells))[len(layout) :]), decimal=".")


def read(source: Source) -> Record:
    found = [(name, block, rows) for block in _blocks(source) for name, rows in _series(block)]
    names = distinct([name for name, _, _ in found])
    n = choose_column(source.options.column, names, source.origin)
    _, block, rows = found[n]
    table = (
        block.table if rows is None else block.table.keep(pd.Index(block.table.lines).isin(rows))
    )
    table = selected(table, source.options)
    # In a forecast, the timestamp is the time of issue.
    times = table["forecast" if "forecast" in table else "timestamp"]
    values = replace(table["value"], name=names[n])
    for status in {"status", "primary_status"}.intersection(block.layout):
        cells = values.cells.copy()
        cells[table[status].cells == _STATUS_OF_A_GAP] = ""
        values = replace(values, cells=cells)
    record = record_of(table, times, values, source.options, [block.keys.get("RINVAL", "-777")])
    return replace(record, unit=unit_name(block.keys.get("CUNIT")), timezone=block.keys.get("TZ"))


def _blocks(source: Source) -> list[_Block]:
    headers = [each for each in _HEADER.finditer(source.text) if _keys(each[0])]
    if not headers:
        raise source.error("the ZRXP header is missing.")
    stops = [*(header.start() for header in headers[1:]), None]
    return [
        _Block(source, _keys(header[0]), header.end(), stop)
        for header, stop in zip(headers, stops, strict=True)
    ]


def _series(block: _Block) -> Iterator[tuple[str, Ints | None]]:
    """Yield the name and the lines of each series. Each issue and each member is one."""
    parts = {"issued": "timestamp"} if "forecast" in block.layout else {}
    if "member" in block.layout:
        parts["member"] = "member"
    labels = pd.DataFrame({word: block.table[name].cells for word, name in parts.items()})
    varying = [word for word in labels if labels[word].nunique() > 1]
    if not varying:
        yield block.name, None
        return
    for values, rows in labels.groupby(varying, sort=False):
        words = (f"{word} {value}" for word, value in zip(varying, values, strict=True))
        yield " ".join([block.name, *words]), block.table.lines[rows.index]


def _keys(header: str) -> dict[str, str]:
    fields = re.split(r"\|\*\||;\*;|\n", re.sub(r"^##.*", "", header, flags=re.MULTILINE))
    pairs = filter(None, (_KEYS.fullmatch(field.strip("# \t")) for field in fields))
    return {pair[1]: pair[2].strip() for pair in pairs if pair[2].strip() not in ("", "*")}
