"""UVF (Universelles Variables Format): four lines of header, then fixed columns."""

import re
from dataclasses import replace

from calib._base.notices import warn
from calib.series._source.names import choose_column, distinct
from calib.series._source.options import Kind
from calib.series._source.record import Record, Source
from calib.series._source.units import unit_name
from calib.series._tables.table import TextTable, from_rows
from calib.series._tables.values import record_of

_HEADER = re.compile(r"^\*Z *\n(?P<what>.*)\n(?P<where>.*)\n(?P<when>.*)\n", re.I | re.MULTILINE)


def read(source: Source) -> Record:
    name, header, stop = _block(source)
    table = _table(source, header.end(), stop, name)
    stated = re.match(r" *(\d\d00)\b", header["what"][30:])
    century = source.options.century or (int(stated[1]) if stated else None)
    # The stamps are rewritten day first, so their order is settled.
    options = replace(source.options, century=century, day_first=True)
    record = record_of(table, table[0], table[1], options, ["-777"])
    _warn_if_short(source, header["when"][10:20], table.cells[0][-1])
    return replace(record, unit=unit_name(header["what"][15:30]), kind=_kind(source, header))


def _block(source: Source) -> tuple[str, re.Match[str], int | None]:
    headers = list(_HEADER.finditer(source.text))
    if not headers:
        raise source.error("the UVF header is cut off.")
    names = distinct([f"{h['where'][:15].strip()} {h['what'][:15].strip()}" for h in headers])
    n = choose_column(source.options.column, names, source.origin)
    return names[n], headers[n], headers[n + 1].start() if n + 1 < len(headers) else None


def _table(source: Source, start: int, stop: int | None, name: str) -> TextTable:
    numbered = enumerate(source.text[start:stop].split("\n"), source.text.count("\n", 0, start) + 1)
    lines = {number: line for number, line in numbered if line.strip() and line[0] != "$"}
    for number, line in lines.items():
        if not line[10:].strip():
            raise source.error("this row is cut off: it has no value.", number)
    rows = [(_date(line[:10]), line[10:].strip()) for line in lines.values()]
    return replace(from_rows(source.origin, rows, lines).named(["time", name]), decimal=".")


def _date(stamp: str) -> str:
    """Rewrite yymmddHHMM, in which spaces may stand for zeros."""
    digits = stamp.replace(" ", "0")
    return f"{digits[4:6]}.{digits[2:4]}.{digits[:2]} {digits[6:8]}:{digits[8:]}"


def _warn_if_short(source: Source, stated: str, last: str) -> None:
    if stated.strip() and (end := _date(stated)) != last:
        warn(
            f"{source.origin}: the header announces values until {end}, and they end at {last}.",
            code="file_cut_off",
            file=source.origin,
            announced_end=end,
            end=last,
        )


def _kind(source: Source, header: re.Match[str]) -> Kind | None:
    notes = source.text[: header.start()].rpartition("*Z")[2]
    if re.search(r"^\$.*Summenlinie", notes, re.MULTILINE):
        return "cumulative"
    return "instant" if header["what"][30:].strip() == "K" else None
