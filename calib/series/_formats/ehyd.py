"""Exports of eHYD, the portal of the Austrian hydrographic service."""

import re
from dataclasses import replace

from calib.series._source.options import Kind
from calib.series._source.peaks import PeakFacts
from calib.series._source.record import Record, Source
from calib.series._source.units import unit_name
from calib.series._tables.delimited import SPACES, below_header, header_field
from calib.series._tables.selection import warn_of_dry_rows
from calib.series._tables.table import TextTable, joined
from calib.series._tables.values import record_of


def read(source: Source) -> Record:
    # Such as "Abfluss,I,Mit,T,1": the quantity, interval values, means, of one day each.
    product = header_field(source, r"Exportzeitreihe:(?:.*\n(?= +;| {8}))?") or ""
    name = next((part for part in product.strip("()").split(",") if not part.isdigit()), "")
    table = _table(source, ["Datum", name or "Wert"])
    record = record_of(table, table[0], table[source.options.column or 1], source.options)
    merges_dry_rows = header_field(source, ".*Aufeinanderfolgende gleiche Werte") is not None
    if merges_dry_rows and source.options.where:
        warn_of_dry_rows(source.origin)
    return replace(
        record,
        unit=unit_name(header_field(source, "Einheit:")),
        kind=_kind(product.lower()),
        absent="held" if merges_dry_rows else "gap",
        peaks=PeakFacts() if ",max," in product.lower() else None,
    )


def _table(source: Source, names: list[str]) -> TextTable:
    # A spreadsheet may have saved it with another mark, and the older layout has none.
    mark = re.search(r"HZB-Nummer: *([\t,;]?)", source.head)
    if mark is None or mark[1]:
        table = below_header(source, "Werte:", mark[1] if mark else ";", names)
        return replace(table, decimal=",")
    table = below_header(source, "Werte:", SPACES, ["day", "time", names[1]])
    cells = [joined(table.columns()[:2], " ").cells, table.cells[2]]
    return replace(table, names=names, cells=cells, decimal=".")


def _kind(product: str) -> Kind | None:
    return "amount" if ",sum," in product else "mean" if ",mit," in product else None
