"""The series and tables of a flood study, in the study's one unit."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from calib._base.errors import ArgumentError, InputError, unknown_name, within
from calib._study.file.data import Data, reading_options
from calib._study.file.keys import Table, as_written
from calib._study.file.paths import locate
from calib._study.floods.schema import FromFlowKeys, GaugeKeys, MaximaFile, NeighbourKeys, TableFile
from calib.frequency._comparison.methods import DESIGN_UNIT
from calib.frequency._samples.flow import median_spacing
from calib.frequency._samples.reading import Floods, read_floods, read_list
from calib.frequency._samples.sampling import _is_flow, _is_timed
from calib.series._formats.workbook import any_table
from calib.series._source.options import Options
from calib.series._source.quantities import Measured
from calib.series._source.record import Source
from calib.series._source.units import convert, known_unit, parse_unit, unit_name
from calib.series._tables.table import Column, TextTable
from calib.series._tables.values import holds_numbers

_DAILY, _LONGEST_DAILY = 0.9, 1.5  # steps in days


class Records:
    """The gauge's and its neighbour's records are read as `calib flood FILE` reads them."""

    def __init__(
        self,
        tables: Mapping[str, Table],
        folder: Path,
        gauge: GaugeKeys | None = None,
        neighbour: NeighbourKeys | None = None,
    ) -> None:
        self.folder, self._gauge = folder, gauge
        names = [each.record for each in (gauge, neighbour) if each]
        if unknown := [name for name in names if name not in tables]:
            raise unknown_name("series", unknown[0], tables)
        files = {name: tables[name].get("file") for name in names if "formula" not in tables[name]}
        own = [name for name, file in files.items() if isinstance(file, str)]
        self.data = Data({k: v for k, v in tables.items() if k not in own}, folder)
        self.floods = {name: self._read(name, tables[name]) for name in own}
        self.data.finish()
        for name in set(names) - set(own):
            self.floods[name] = Floods(self.data.get(name), self.data.unit_of(name, None) or "")
        self.unit = self._unit_of(gauge.record) if gauge else DESIGN_UNIT

    def flow(self, table: FromFlowKeys) -> "pd.Series[float]":
        name = self._flow_name(table)
        if name in self.floods and self._spacing(name) > _LONGEST_DAILY:
            raise InputError(
                f'It needs daily or finer flow, which {name!r} is not. Name one with flow = "NAME".'
            )
        self._unit_of(name)
        return self.data.get(name, self.unit)

    def peaks_of(self, table: FromFlowKeys) -> str | None:
        """Return whether a record's peaks are daily means or instantaneous, if that is known."""
        name = self._flow_name(table)
        if self._gauge and name == self._gauge.record and self._gauge.peaks:
            return self._gauge.peaks
        if (name in self.floods and self.floods[name].are_maxima) or self._spacing(name) < _DAILY:
            return "instantaneous"
        return "daily" if self._spacing(name) < _LONGEST_DAILY else None

    def maxima(self, table: MaximaFile) -> pd.DataFrame:
        """Return a column per gauge. The file's first column holds the years."""
        cells, options = self.cells(table)
        years, *gauges = cells.columns()
        index = pd.Index(
            [re.sub(r"[.,]0+$", "", cell.strip()) for cell in years.cells], name="year"
        )
        if not index.str.fullmatch(r"\d{4}").all() or index.has_duplicates:
            raise cells.error(f"the first column, {years.name!r}, must hold each year once.")
        values = _numbers(cells, gauges, options, index.astype(int), Measured.FLOW)
        return values * convert(pd.Series([1.0]), table.unit, self.unit, None).iloc[0]

    def attributes(self, table: TableFile) -> pd.DataFrame:
        """Return the columns of numbers. The file's first column holds the gauges' names."""
        cells, options = self.cells(table)
        names, *columns = cells.columns()
        index = pd.Index([each.strip() for each in names.cells])
        # Attributes such as longitudes may be negative, so a lone negative one is no code.
        return _numbers(cells, columns, options, index, Measured.STATE)

    def cells(self, table: TableFile) -> tuple[TextTable, Options]:
        """Open a table. A file or sheet that is not there is a fault of the study."""
        with as_written():
            options = Options(**table.given_but("file", "unit", "peaks"))
            source = Source(locate(self.folder, table.file), options)
            return any_table(source), options

    def _read(self, name: str, table: Table) -> Floods:
        options = reading_options(name, table)
        with within(f"[data.{name}]"):
            floods = read_floods(locate(self.folder, table["file"]), options)
            # With one such peak for each year, they may be the annual ones. The fit checks that.
            if floods.is_over_threshold and len(floods.values) != round(floods.years or 0):
                raise InputError(
                    "These are peaks over a threshold, and a study needs flow or annual peaks. "
                    "Fit them with calib flood FILE."
                )
        self.data.add(name, pd.Series(floods.values), floods.unit)
        return floods

    def _unit_of(self, name: str) -> str:
        if (unit := self.data.unit_of(name, None)) is None:
            raise ArgumentError(
                f"[data.{name}]: The key unit is missing, and the file states none that is known. "
                'Add such as unit = "m3/s".'
            )
        return DESIGN_UNIT if parse_unit(unit) == known_unit(DESIGN_UNIT) else str(unit_name(unit))

    def _flow_name(self, table: FromFlowKeys) -> str:
        if table.flow is not None:
            return table.flow
        if self._gauge is None:
            raise ArgumentError('The key flow is missing. Give flow = "NAME", or add [gauge].')
        return self._gauge.record

    def _spacing(self, name: str) -> float:
        series = self.data.get(name)
        if not (_is_timed(series) and _is_flow(series)):
            return float("inf")
        return median_spacing(pd.DatetimeIndex(series.index))


def _numbers(
    cells: TextTable,
    columns: list[Column],
    options: Options,
    index: "pd.Index[Any]",
    measured: Measured,
) -> pd.DataFrame:
    filled = [each for each in columns if each.name and holds_numbers(each.sample())]
    names = pd.Index([each.name for each in filled])
    if names.has_duplicates:
        raise cells.error(f"the column {names[names.duplicated()][0]!r} is there twice.")
    return pd.DataFrame(
        {each.name: read_list(cells, each, options, measured) for each in filled}, index
    )
