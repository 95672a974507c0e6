"""Reads a table's column of values, with its codes for gaps."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from calib._base.notices import warn
from calib._base.types import Floats
from calib.series._source.gap_codes import conventional_codes
from calib.series._source.options import Options, as_list
from calib.series._source.quantities import Measured, measured_by_name
from calib.series._source.record import Record
from calib.series._source.units import unit_in_name, unit_name
from calib.series._tables.dates import parse_dates
from calib.series._tables.numbers import GAP_WORDS, evident_mark, is_number, parse_numbers
from calib.series._tables.repeats import require_one_series
from calib.series._tables.selection import accepted
from calib.series._tables.table import Column, TextTable
from calib.series._tables.time_columns import with_serials

_TRACES = frozenset({"t", "tr", "tr.", "trace", "spur", "ip"})
_CODE = re.compile(r"[-+]?\d+\.?\d*(e[-+]?\d+)?")
_ROWS_THAT_SHOW_A_HABIT = 20


def record_of(
    table: TextTable, times: Column, values: Column, options: Options, codes: Iterable[str] = ()
) -> Record:
    """Return the record of two columns. `codes` are the format's own marks for a gap."""
    stamps, style = parse_dates(times, with_serials(times, options))
    numbers, details = read_values(table, values, options, codes)
    series = pd.Series(numbers, index=stamps, name=values.name, copy=False)
    require_one_series(table, series, values, options)
    return Record(
        series,
        table.lines,
        unit_name(table.units.get(values.name)) or unit_in_name(values.name),
        details={**table.details, "time column": times.name, "dates": style, **details},
    )


def read_values(
    table: TextTable, column: Column, options: Options, codes: Iterable[str] = ()
) -> tuple[Floats, dict[str, str]]:
    """Return the numbers with NaN for gaps, and what was found out on the way."""
    declared = [code.strip().casefold() for code in (*codes, *as_list(options.missing))]
    words = GAP_WORDS.union(_TRACES, (code for code in declared if not is_number(code)))
    good, quality = accepted(table, column, options)
    values = parse_numbers(good, options.decimal, lambda: decimal_of(table, column), words)
    traces = _with_traces_as_zero(values, good, declared)
    found = blank_out_codes(values, options, codes)
    if np.isnan(values).all():
        raise table.error(f"the column {column.name!r} holds no values.")
    if table.ends_abruptly and column.cells is table.cells[-1]:
        _warn_if_digits_are_lost(column)
    details = {
        **quality,
        "decimal mark": options.decimal or evident_mark(column.sample()),
        "codes for gaps": ", ".join(f"{code:g}" for code in found),
        "traces of rain": f"{traces}, read as 0" if traces else None,
    }
    return values, {name: text for name, text in details.items() if text}


def blank_out_codes(values: Floats, options: Options, codes: Iterable[str] = ()) -> list[float]:
    """Turn the declared codes into NaN, and the conventional ones too. Return those found."""
    texts = [code.strip().lower().replace(",", ".") for code in (*codes, *as_list(options.missing))]
    declared = dict.fromkeys(float(text) for text in texts if _CODE.fullmatch(text))
    found = [code for code in declared if (values == code).any()]
    values[np.isin(values, found)] = np.nan
    usual = [code for code in conventional_codes(values) if code not in options.kept]
    values[np.isin(values, usual)] = np.nan
    return found + usual


def _with_traces_as_zero(values: Floats, column: Column, declared: Collection[str]) -> int:
    """Turn the gaps that stand for words such as "T" into 0, and return their number."""
    rows = np.flatnonzero(np.isnan(values))
    words = pd.Series(column.cells[rows], dtype=object).str.strip().str.casefold()
    is_told = words.isin(declared).to_numpy()
    traces = rows[words.isin(_TRACES).to_numpy() & ~is_told]
    measured = measured_by_name(column.name)
    is_rain = measured is Measured.RAIN or (measured is Measured.UNKNOWN and (values == 0).any())
    if is_rain and len(lost := rows[words.isin(_TRACES).to_numpy() & is_told]):
        fault = "is a trace of rain and no gap. Take it out of missing=, and it is read as 0."
        warn(str(column.error(lost[0], fault)), code="trace_as_gap", count=len(lost))
    if len(traces) and not is_rain:
        fault = "is not a number. If it is a trace of rain, write 0; if a gap, list it in missing=."
        raise column.error(traces[0], fault)
    values[traces] = 0
    return len(traces)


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
