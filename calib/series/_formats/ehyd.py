"""Exports of eHYD, the portal of the Austrian hydrographic service."""

import re
from dataclasses import replace

from calib.series._source.options import Kind
from calib.series._source.record import Record, Source
from calib.series._source.units import unit_name
from calib.series._tables.delimited import below_header, header_field
from calib.series._tables.values import record_of


def read(source: Source) -> Record:
    # Such as "Abfluss,I,Mit,T,1": the quantity, interval values, means, of one day each.
    product = header_field(source, r"Exportzeitreihe:(?:.*\n(?= +;))?") or ""
    name = next((part for part in product.strip("()").split(",") if not part.isdigit()), "")
    mark = re.search(r"HZB-Nummer: *([\t,])", source.head)  # where a spreadsheet has saved it
    table = below_header(source, "Werte:", mark[1] if mark else ";", ["Datum", name or "Wert"])
    table = replace(table, decimal=",")
    record = record_of(table, table[0], table[source.options.column or 1], source.options)
    merges_dry_rows = header_field(source, ".*Aufeinanderfolgende gleiche Werte") is not None
    return replace(
        record,
        unit=unit_name(header_field(source, "Einheit:")),
        kind=_kind(product.lower()),
        absent="held" if merges_dry_rows else "gap",
    )


def _kind(product: str) -> Kind | None:
    return "amount" if ",sum," in product else "mean" if ",mit," in product else None
