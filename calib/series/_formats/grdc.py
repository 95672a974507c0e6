"""Daily and monthly station files of the Global Runoff Data Centre, in both layouts."""

from dataclasses import replace

import numpy as np

from calib._base.notices import warn
from calib.series._source.record import Record, Source
from calib.series._source.units import unit_name
from calib.series._tables.delimited import below_header, header_field
from calib.series._tables.table import TextTable
from calib.series._tables.values import record_of

_GAP = ["-999"]
_NOT_RECOMMENDED = "99"


def read(source: Source) -> Record:
    table = replace(below_header(source, "YYYY-MM", ";"), decimal=".")
    _warn_if_short(source, table)
    if source.options.column is None and "Original" in table and "Calculated" in table:
        table = _with_calculated_values(source, table)
    values = table[source.options.column or ("Value" if "Value" in table else "Original")]
    record = record_of(table, table[0], values, source.options, _GAP)
    unit = unit_name(header_field(source, r"# *Unit(?: of measure)?:"))
    return replace(record, unit=unit, kind="mean")


def _warn_if_short(source: Source, table: TextTable) -> None:
    stated = header_field(source, "# *Data lines:") or ""
    if stated.isdecimal() and int(stated) != len(table.lines):
        warn(
            f"{source.path}: the header announces {int(stated)} data lines, and there are "
            f"{len(table.lines)}. The file may be cut off or edited.",
            code="file_cut_off",
            file=source.path,
            announced_rows=int(stated),
            rows=len(table.lines),
        )


def _with_calculated_values(source: Source, table: TextTable) -> TextTable:
    """Where the provider gave no value, take the one that GRDC calculated."""
    original, calculated = table["Original"], table["Calculated"]
    lacking = np.array([cell.strip().startswith("-999") for cell in original.cells])
    merged = np.where(lacking, calculated.cells, original.cells)
    if "Flag" in table and (
        count := sum(c.strip() == _NOT_RECOMMENDED for c in table["Flag"].cells)
    ):
        warn(
            f"{source.path}: the provider advises against using {count} values (flag 99).",
            code="flagged_values",
            file=source.path,
            count=count,
        )
    return replace(table, cells=[merged if c is original.cells else c for c in table.cells])
