"""Chooses rows by their cells: `where=` drops the others, and `quality=` makes gaps of them."""

import json
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib._base.notices import warn
from calib._base.types import Bools
from calib.series._source.names import listed
from calib.series._source.options import Options, RowTest, as_list
from calib.series._tables.table import Column, TextTable


def selected(table: TextTable, options: Options) -> TextTable:
    """Return the rows that `where=` asks for."""
    if not options.where:
        return table
    for name, wanted in options.where.items():
        column = table[name]
        present = distinct_cells(column)
        found = {
            text: _matches(text, present) or _loose_matches(text, present)
            for text in as_list(wanted)
        }
        for text, cells in found.items():
            if not cells:
                raise table.error(
                    f"no row has {text!r} in column {column.name!r}, which holds "
                    f"{listed(present)}. Check where=."
                )
        table = table.keep(rows_with(column, [cell for each in found.values() for cell in each]))
    return table.noting("where", _described(options.where))


def wet_rows(table: TextTable, station: str, options: Options) -> TextTable:
    """Return a station's wanted rows from a format in which a step without a row is dry."""
    kept = selected(table, options).of_station(station, options.station)
    if options.where:
        own = table.lines[rows_with(table[station], distinct_cells(kept[station]))]
        if ((own > kept.lines[0]) & (own < kept.lines[-1]) & ~np.isin(own, kept.lines)).any():
            warn_of_dry_rows(table.origin)
    return kept


def warn_of_dry_rows(origin: object) -> None:
    warn(
        f"{origin}: a step without a row is dry, so the rain in the rows that where= drops is "
        "read as 0. To make gaps of them, give quality= in its place.",
        code="dropped_rows_dry",
        file=origin,
    )


def accepted(table: TextTable, values: Column, options: Options) -> tuple[Column, dict[str, str]]:
    """Return the values, emptied where `quality=` does not accept the flag, and what to report."""
    if not options.quality:
        return values, {}
    good = np.ones(len(table.lines), dtype=bool)
    for name, wanted in options.quality.items():
        flags = table[name]
        present = distinct_cells(flags)
        good &= rows_with(flags, [c for text in as_list(wanted) for c in _matches(text, present)])
        if not good.any():
            raise table.error(
                f"quality= accepts no row: the column {flags.name!r} holds {listed(present)}."
            )
    report = f"{_described(options.quality)}; rows made gaps: {(~good).sum()}"
    return replace(values, cells=np.where(good, values.cells, "")), {"quality": report}


def distinct_cells(column: Column) -> list[str]:
    """Return each cell once, without padding, in the order of the rows."""
    return list(dict.fromkeys(cell.strip() for cell in pd.unique(column.cells)))


def rows_with(column: Column, cells: Sequence[str]) -> Bools:
    """Mark the rows that hold one of the cells."""
    codes, distinct = pd.factorize(column.cells)
    wanted = set(cells)
    return np.array([cell.strip() in wanted for cell in distinct], dtype=bool)[codes]


def where_option(name: str, cell: str, options: Options) -> str:
    """Return the option that chooses these rows as well, as it is typed."""
    return "where=" + json.dumps({**(options.where or {}), name: cell}, ensure_ascii=False)


def _matches(wanted: str, cells: Sequence[str]) -> list[str]:
    """Return the cell that is spelled so, or else those that are the same number."""
    if wanted.strip() in cells:
        return [wanted.strip()]
    number, *numbers = pd.to_numeric(
        pd.Series([text.replace(",", ".") for text in (wanted, *cells)]), errors="coerce"
    )
    return [cell for cell, each in zip(cells, numbers, strict=True) if each == number]


def _loose_matches(wanted: str, cells: Sequence[str]) -> list[str]:
    """Letter case is forgiven here but not in flags, where "e" and "E" may differ."""
    found = [cell for cell in cells if cell.casefold() == wanted.strip().casefold()]
    return found if len(found) == 1 else []


def _described(test: RowTest) -> str:
    return "; ".join(f"{name} is {listed(as_list(wanted))}" for name, wanted in test.items())
