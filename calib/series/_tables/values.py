"""Reads a table's column of values, with its codes for gaps."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from calib._base.notices import warn
from calib._base.types import Floats
from calib.series._source.options import Options, as_list
from calib.series._source.record import Record
from calib.series._source.units import unit_in_name, unit_name
from calib.series._tables.dates import parse_dates
from calib.series._tables.numbers import GAP_WORDS, evident_mark, is_number, parse_numbers
from calib.series._tables.table import Column, TextTable
from calib.series._tables.time_columns import with_serials

_USUAL_CODES = (
    *(-99999, -9999.99, -9999.9, -9999, -999.999, -999.99, -999.9, -999),
    *(-777, -99.99, -99.9, -99),
)
_DOUBTFUL_CODES = (999.9, 999.99, 9999, 9999.9, 9999.99, 99999)
_CODE = re.compile(r"[-+]?\d+\.?\d*(e[-+]?\d+)?")
_ROWS_THAT_SHOW_A_HABIT = 20


def record_of(
    table: TextTable, times: Column, values: Column, options: Options, codes: Iterable[str] = ()
) -> Record:
    """Return the record of two columns. `codes` are the format's own marks for a gap."""
    stamps, style = parse_dates(times, with_serials(times, options))
    numbers, details = read_values(table, values, options, codes)
    return Record(
        pd.Series(numbers, index=stamps, name=values.name, copy=False),
        table.lines,
        unit_name(table.units.get(values.name)) or unit_in_name(values.name),
        details={**table.details, "time column": times.name, "dates": style, **details},
    )


def read_values(
    table: TextTable, column: Column, options: Options, codes: Iterable[str] = ()
) -> tuple[Floats, dict[str, str]]:
    """Return the numbers with NaN for gaps, and what was found out on the way."""
    declared = [code.strip().casefold() for code in (*codes, *as_list(options.missing))]
    words = GAP_WORDS.union(code for code in declared if not is_number(code))
    values = parse_numbers(column, options.decimal, lambda: decimal_of(table, column), words)
    found = blank_out_codes(values, declared, column.origin)
    if np.isnan(values).all():
        raise table.error(f"the column {column.name!r} holds no values.")
    if table.ends_abruptly and column.cells is table.cells[-1]:
        _warn_if_digits_are_lost(column)
    details = {
        "decimal mark": options.decimal or evident_mark(column.sample()),
        "codes for gaps": ", ".join(f"{code:g}" for code in found),
    }
    return values, {name: text for name, text in details.items() if text}


def blank_out_codes(values: Floats, declared: Iterable[str], origin: str) -> list[float]:
    """Turn declared codes into NaN, and usual ones that lie far from all values. Return them."""
    texts = [code.replace(",", ".") for code in declared]
    found = _blank_out(values, [float(text) for text in texts if _CODE.fullmatch(text)])
    if len(low := values[values < max(_USUAL_CODES) / 2]):
        lowest = low[~np.isin(low, _USUAL_CODES)].min(initial=0)
        found += _blank_out(values, [code for code in _USUAL_CODES if code < 2 * lowest])
    _warn_of_doubtful_code(values, origin)
    return found


def _blank_out(values: Floats, codes: list[float]) -> list[float]:
    found = [code for code in dict.fromkeys(codes) if (values == code).any()]
    for code in found:
        values[values == code] = np.nan
    return found


def _warn_of_doubtful_code(values: Floats, origin: str) -> None:
    lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
    stands_apart = highest in _DOUBTFUL_CODES and not (values[values < highest] > highest / 2).any()
    if stands_apart or lowest in _USUAL_CODES:
        code = highest if stands_apart else lowest
        warn(
            f"{origin}: {code:g} is read as a value. If it marks gaps, give missing={code:g}.",
            code="doubtful_gap_code",
            file=origin,
            value=code,
        )


def decimal_of(table: TextTable, column: Column) -> str | None:
    """Return the decimal mark of the other columns of numbers, or else the format's."""
    samples = (other.sample() for other in table.columns())
    marks = {evident_mark(cells) for cells in samples if holds_numbers(cells)} - {None}
    if len(marks) == 1:
        return marks.pop()
    contradicted = table.decimal == "." and any("," in cell for cell in set(column.cells))
    return None if contradicted else table.decimal


def holds_numbers(sample: list[str]) -> bool:
    """Whether at least half of the cells that are no gaps are numbers."""
    numbers = [is_number(cell) for cell in sample if cell.casefold() not in GAP_WORDS]
    return any(numbers) and 2 * sum(numbers) >= len(numbers)


def _warn_if_digits_are_lost(column: Column) -> None:
    cells = column.cells[-_ROWS_THAT_SHOW_A_HABIT - 1 :]
    *earlier, last = (len(cell.strip().replace(",", ".").partition(".")[2]) for cell in cells)
    if len(earlier) == _ROWS_THAT_SHOW_A_HABIT and len(set(earlier)) == 1 and last < earlier[0]:
        warn(
            str(column.error(-1, "is shorter than the values before it: the file seems cut off.")),
            code="file_cut_off",
            file=column.origin,
            line=column.lines[-1],
        )
