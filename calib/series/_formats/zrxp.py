"""ZRXP, the exchange format of the WISKI system. A file may hold several series."""

import re
from dataclasses import replace

from calib.series._source.names import choose_column, distinct
from calib.series._source.record import Record, Source
from calib.series._source.units import unit_name
from calib.series._tables.delimited import SPACES, require_complete, split_text
from calib.series._tables.table import numbered
from calib.series._tables.values import record_of

_HEADER = re.compile(r"^(?:#.*\n?\s*)+", re.MULTILINE)
_KEYS = re.compile(r"(SANR|SNAME|CNAME|CUNIT|RINVAL|REXCHANGE|TSPATH|TZ|LAYOUT)(.*)")


def read(source: Source) -> Record:
    name, keys, start, stop = _block(source)
    body = re.sub(r"^#.*", "", source.text[start:stop], flags=re.MULTILINE)
    line = source.text.count("\n", 0, start) + 1
    table = split_text(str(source.path), body, SPACES, line)
    require_complete(table, body, SPACES)
    layout = re.findall(r"\w+", keys.get("LAYOUT", "timestamp,value").lower())
    # Remarks may follow in any number of words.
    table = replace(table.named(layout + numbered(len(table.cells))[len(layout) :]), decimal=".")
    values = replace(table["value"], name=name)
    codes = [keys.get("RINVAL", "-777")]
    record = record_of(table, table["timestamp"], values, source.options, codes)
    return replace(record, unit=unit_name(keys.get("CUNIT")), timezone=keys.get("TZ"))


def _block(source: Source) -> tuple[str, dict[str, str], int, int | None]:
    """Return the name, the header and the extent of the wanted series."""
    headers = [each for each in _HEADER.finditer(source.text) if _keys(each[0])]
    if not headers:
        raise source.error("the ZRXP header is missing.")
    names = distinct([_name(_keys(header[0])) for header in headers])
    n = choose_column(source.options.column, names, source.path)
    stop = headers[n + 1].start() if n + 1 < len(headers) else None
    return names[n], _keys(headers[n][0]), headers[n].end(), stop


def _keys(header: str) -> dict[str, str]:
    fields = re.split(r"\|\*\||;\*;|\n", re.sub(r"^##.*", "", header, flags=re.MULTILINE))
    pairs = filter(None, (_KEYS.fullmatch(field.strip("# \t")) for field in fields))
    return {pair[1]: pair[2].strip() for pair in pairs if pair[2].strip() not in ("", "*")}


def _name(keys: dict[str, str]) -> str:
    station = keys.get("SNAME") or keys.get("SANR") or keys.get("REXCHANGE") or keys.get("TSPATH")
    return " ".join(filter(None, (station, keys.get("CNAME")))) or "value"
