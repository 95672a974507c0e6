"""The series of a study file."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from calib._base.errors import ArgumentError, InputError, unknown_name, within
from calib._base.notices import warn
from calib._base.timeaxis import require_comparable
from calib._study.file.calls import Label, check_keys
from calib._study.file.formulas import Formula, FormulaKeys
from calib._study.file.keys import checked
from calib._study.file.needed_units import CELSIUS, assumption, converted
from calib._study.file.paths import locate
from calib.events._record import warn_of_low_gauges
from calib.series._read import read_for_model, read_series
from calib.series._source.options import Options, as_list
from calib.series._source.record import Record
from calib.series._source.units import parse_unit

_FORMS = {
    "file": Annotated[str | list[str], Field(description="a path in quotes, or a list to join")],
    "formula": str,  # so that a misspelling of it is recognised
    "time": Annotated[
        str | float | list[str | float], Field(description="a name or a list of names")
    ],
    **dict.fromkeys(("column", "sheet", "station"), Label),
}


class Data:
    """The `[data.NAME]` tables, read. A formula waits until all its series are there."""

    def __init__(self, tables: Mapping[str, Mapping[str, Any]], folder: Path) -> None:
        self._records: dict[str, Record] = {}
        self._assumed: set[tuple[str, str]] = set()
        self._waiting = _formulas_in_order(tables)
        for name, table in tables.items():
            if name not in self._waiting:
                options = reading_options(name, table)
                paths = [locate(folder, each) for each in as_list(table["file"])]
                with within(f"[data.{name}]"):
                    self._records[name] = read_for_model(paths, options)
        self._compute_ready()

    def finish(self) -> None:
        """Refuse formulas that still lack a series, once `add` has given all others."""
        for name in list(self._waiting):
            self._compute(name)

    def _shared_unit(self, names: list[str]) -> str | None:
        """Return the first one's unit if all have a known one, so that their mean mixes none."""
        units = [self.unit_of(name, None) for name in names]
        return units[0] if len(units) > 1 and all(units) else None

    def _record(self, name: str) -> Record:
        if name in self._waiting:
            self.finish()
        if name not in self._records:
            raise unknown_name("series", name, self._records)
        return self._records[name]

    def _compute_ready(self) -> None:
        for name, formula in list(self._waiting.items()):
            if all(each in self._records for each in formula.names):
                self._compute(name)

    def _compute(self, name: str) -> None:
        with within(f"[data.{name}]"):
            self._records[name] = self._waiting[name].compute(self._records)
        del self._waiting[name]

    def get(self, name: str, unit: str | None = None) -> "pd.Series[float]":
        """Return a series in `unit`. If it cannot be converted to that, a warning says so once."""
        record = self._record(name)
        if unit and (name, unit) not in self._assumed:
            self._assumed.add((name, unit))
            if notice := assumption(name, record, unit):
                warn(notice)
        with within(f"[data.{name}] is needed in {unit}"):
            return converted(record, unit).rename(name)

    def unit_of(self, name: str, unit: str | None) -> str | None:
        """Return the unit of what `get` returns, if it is known."""
        if not parse_unit(own := self._record(name).unit or ""):
            return None
        return unit if unit and parse_unit(unit) else own

    def add(self, name: str, series: "pd.Series[float]", unit: str) -> None:
        self._records[name] = Record(series, unit=unit)
        self._compute_ready()

    @staticmethod
    def converted(series: "pd.Series[float]", own: str, unit: str | None) -> "pd.Series[float]":
        return converted(Record(series, unit=own), unit)

    def several(self, names: str | list[str], unit: str | None) -> "dict[str, pd.Series[float]]":
        return {n: self.get(n, unit) for n in ([names] if isinstance(names, str) else names)}

    def is_flow(self, name: str) -> bool:
        """Whether a series is known to be a volume per time."""
        unit = parse_unit(self._records[name].unit or "") if name in self._records else None
        return unit is not None and unit.is_volume

    def is_named(self, value: object) -> bool:
        """Whether a value is the name of a series, or a list that holds one."""
        items = value if isinstance(value, list) else [value]
        return any(isinstance(item, str) and item in self._records for item in items)

    def mean(self, names: str | list[str], unit: str | None) -> "pd.Series[float]":
        """Return one series, or the mean of several. A gap in one is a gap in the mean."""
        unit = unit or self._shared_unit(as_list(names))
        (name, first), *others = (several := self.several(names, unit)).items()
        if not others:
            return first
        for other, series in others:
            axes = pd.DatetimeIndex(first.index), pd.DatetimeIndex(series.index)
            require_comparable(*axes, (name, other))
        table = pd.DataFrame(several)
        if unit != CELSIUS:
            warn_of_low_gauges([f"rain gauge {name!r}" for name in several], np.asarray(table).T)
        return table.mean(axis=1, skipna=False)


def _formulas_in_order(tables: Mapping[str, Mapping[str, Any]]) -> dict[str, Formula]:
    """Return the formulas, each after those that it uses."""
    formulas = {}
    for name, table in tables.items():
        if "formula" in table:
            heading = f"[data.{name}]"
            if "file" in table:
                raise ArgumentError(f"{heading}: Give either file or formula.")
            keys = checked(FormulaKeys, table, heading)
            with within(heading):
                formulas[name] = Formula(name, keys, tables)
    try:
        order = list(TopologicalSorter({n: f.names for n, f in formulas.items()}).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        raise ArgumentError(
            f"[data.{circle[0]}]: The formulas form a circle: {' needs '.join(circle)}. "
            "Give the result another name than its parts."
        ) from None
    return {name: formulas[name] for name in order if name in formulas}


def reading_options(name: str, table: Mapping[str, Any]) -> Options:
    """Check the keys of `[data.NAME]`, and return all but its file."""
    heading = f"[data.{name}]"
    check_keys(read_series, table, skip=1, forms=_FORMS, heading=heading)
    with within(heading):
        if "file" not in table:
            raise InputError('Give file = "name.csv", or a list of files to join, or a formula.')
        return Options(**{key: value for key, value in table.items() if key != "file"})
