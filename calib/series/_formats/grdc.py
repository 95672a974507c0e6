"""Daily and monthly station files of the Global Runoff Data Centre, in both layouts."""

from dataclasses import replace

import numpy as np

from calib._base.notices import warn
from calib.series._source.record import Record, Source
from calib.series._source.units import unit_name
from calib.series._tables.delimited import below_header, header_field
from calib.series._tables.table import Column, TextTable
from calib.series._tables.values import record_of

_GAP = ["-999"]
_CORRECTED, _NOT_RECOMMENDED = "1", "99"


def read(source: Source) -> Record:
    table = replace(below_header(source, "YYYY-MM", ";"), decimal=".")
    _warn_if_short(source, table)
    dates, is_monthly = _dates(table[0])
    if source.options.column is None and "Original" in table and "Calculated" in table:
        # The flag of a month is no code, but the share of its days that have a value.
        table = _with_calculated_values(source, table, "Flag" in table and not is_monthly)
    main = next((name for name in ("Value", "Original") if name in table), "Calculated")
    values = table[source.options.column or main]
    record = record_of(table, dates, values, source.options, _GAP)
    unit = unit_name(header_field(source, r"# *Unit(?: of measure)?:"))
    return replace(record, unit=unit, kind="mean")


def _dates(column: Column) -> tuple[Column, bool]:
    """Return the dates, and whether they are months, whose day is written as 00 or 01."""
    cells = [cell.strip() for cell in column.cells]
    if not all(cell[7:] in ("", "-00", "-01") for cell in cells):
        return column, False
    firsts = [cell.removesuffix("-00") + "-01" if cell[7:] == "-00" else cell for cell in cells]
    return replace(column, cells=np.array(firsts, dtype=object)), True


def _warn_if_short(source: Source, table: TextTable) -> None:
    stated = header_field(source, "# *Data lines:") or ""
    if stated.isdecimal() and int(stated) != len(table.lines) and not source.options.where:
        warn(
            f"{source.origin}: the header announces {int(stated)} data lines, and there are "
            f"{len(table.lines)}. The file may be cut off or edited.",
            code="file_cut_off",
            file=source.origin,
            announced_rows=int(stated),
            rows=len(table.lines),
        )


def _with_calculated_values(source: Source, table: TextTable, has_codes: bool) -> TextTable:
    """Take GRDC's own value where it has corrected the provider's, or the provider gave none."""
    original, calculated = table["Original"], table["Calculated"]
    codes = np.array([cell.strip() for cell in table["Flag"].cells] if has_codes else [""])
    lacking = np.array([cell.strip().startswith("-999") for cell in original.cells])
    merged = np.where(lacking | (codes == _CORRECTED), calculated.cells, original.cells)
    if count := (codes == _NOT_RECOMMENDED).sum():
        warn(
            f"{source.origin}: the provider advises against using {count} values (flag 99).",
            code="flagged_values",
            file=source.origin,
            count=count,
        )
    if count := (codes == _CORRECTED).sum():
        table = replace(table, details={**table.details, "corrected by GRDC": str(count)})
    return replace(table, cells=[merged if c is original.cells else c for c in table.cells])
