"""From a design study to its estimates and its spillway check. See docs/design-floods.md."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from calib import design
from calib._base.errors import CalibError, InputError, unknown_name, within
from calib._base.notices import collected_warnings, distinct, held_back
from calib._hydrology.storage import Outlet
from calib._study.file.calls import call, check_keys
from calib._study.file.data import Data
from calib._study.file.keys import SeriesName, Table, Tables, parse_tables
from calib._study.floods.attempts import estimated
from calib._study.floods.design_methods import NAMES, DesignMethods
from calib._study.floods.design_schema import DesignFile
from calib._study.floods.records import Records
from calib.frequency._comparison.estimates import Estimate, SideBySide, flood_name
from calib.series._source.text import existing_file, read_text

_OUTLETS: dict[str, Any] = {
    "weir": design.Weir,
    "orifice": design.Orifice,
    "throttle": design.Throttle,
}
_OF_THE_RESERVOIR = {
    "inflow": SeriesName,
    "return_period": float,
    "levels": list[float],
    "volumes": list[float],
    "outlets": Tables,
    "gated": Tables,
}
_CHECK_PERIOD = 1000


@dataclass(frozen=True)
class DesignStudy:
    estimates: SideBySide | None
    rain: design.DesignRain | None
    spillway: design.SpillwayCheck | None


def run_design(path: str | os.PathLike[str]) -> DesignStudy:
    """Compare the methods as a flood study does, but stop at any that fails."""
    file = existing_file(path)
    with within(file):
        study = parse_tables(read_text(file), DesignFile)
        records = Records(study.data, file.parent)
        names = {key: name for key, name in NAMES.items() if getattr(study, key) is not None}
        if not names and study.spillway is None:
            tables = ", ".join(f"[{key}]" for key in (*NAMES, "spillway"))
            raise InputError(f"There is nothing to estimate. Add one of {tables}.")
        methods = DesignMethods(study, records, study.return_periods)
        rain = None if study.rain is None else methods.rain()
        found = [
            estimated(key, name, partial(methods.estimate, key), stops=CalibError)
            for key, name in names.items()
        ]
        both = SideBySide(found, tolerance=study.tolerance) if found else None
        if study.spillway is None:
            return DesignStudy(both, rain, None)
        with within("[spillway]"), collected_warnings([], mute=True):  # the check keeps them
            return DesignStudy(both, rain, _spillway(dict(study.spillway), records.data, found))


def _spillway(table: Table, data: Data, found: Sequence[Estimate]) -> design.SpillwayCheck:
    check_keys(design.spillway_check, table, skip=3, forms=_OF_THE_RESERVOIR)
    with held_back() as assumptions:
        inflow = _inflow(table, data, found)
    points: Table = {key: table.pop(key) for key in ("levels", "volumes") if key in table}
    curve, outlets = call(design.StorageCurve, points), _outlets(table, "outlets")
    table["gated"] = _outlets(table, "gated")
    check = call(design.spillway_check, table, inflow, curve, outlets)
    warnings = distinct([*assumptions, *check.routing.warnings])
    return replace(check, routing=replace(check.routing, warnings=warnings))


def _inflow(table: Table, data: Data, found: Sequence[Estimate]) -> object:
    if "inflow" in table:
        return data.get(table.pop("inflow"), "m3/s")
    storms = next((each for each in found if isinstance(each, design.StormFloods)), None)
    if storms is None:
        raise InputError('The check needs a flood: add [unit_hydrograph], or inflow = "NAME".')
    period = table.pop("return_period", _CHECK_PERIOD)
    floods = storms.hydrographs(period)
    return {f"{flood_name(period)}, {name}": flow for name, flow in floods.items()}


def _outlets(table: Table, key: str) -> list[Outlet]:
    outlets = []
    for number, each in enumerate(map(dict, table.pop(key, [])), start=1):
        with within(f"number {number} of {key}"):
            if (kind := each.pop("kind", "")) not in list(_OUTLETS):
                raise unknown_name("kind", kind, _OUTLETS)
            outlets.append(call(_OUTLETS[kind], each))
    return outlets
