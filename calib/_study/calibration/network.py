"""The series that a study file's network names: its rain gauges and dry-weather flows."""

from collections.abc import Callable, Mapping
from typing import Any

from calib._base.errors import InputError, within
from calib._study.file.data import Data


def with_series(
    table: Mapping[str, Any], data: Data, dry_weather: Callable[[], object]
) -> dict[str, Any]:
    """Return the table with the gauges as `rain`. Its own `rain` serves those that name none."""
    given = _subcatchments(table)
    if sum(each.get("dry_weather") == "detect" for each in given.values()) > 1:
        raise InputError('dry_weather = "detect" is all that a gauge sees. Give it to one only.')
    gauges, resolved = {}, {}
    for name, fields in given.items():
        with within(f"Subcatchment {name!r}"):
            names = _gauges_of(fields, table)
            if (gauge := " + ".join(names)) not in gauges:
                gauges[gauge] = data.mean(names, "mm")
            resolved[name] = {**fields, "rain": gauge}
            if isinstance(flow := fields.get("dry_weather"), str):
                series = dry_weather() if flow == "detect" else data.get(flow, "m3/s")
                resolved[name]["dry_weather"] = series
    return {**table, "rain": gauges} | ({"subcatchments": resolved} if resolved else {})


def rain_names(table: Mapping[str, Any]) -> list[str]:
    """Return the names of all gauges in use."""
    found = []
    for name, fields in _subcatchments(table).items():
        with within(f"[model]: Subcatchment {name!r}"):
            found += _gauges_of(fields, table)
    return list(dict.fromkeys(found))


def flow_gauges(table: Mapping[str, Any], observed: Mapping[str, str]) -> list[str]:
    """Return the observed series that are flows in the sewer."""
    given = table.get("output")
    outputs = given.items() if isinstance(given, dict) else ()
    others = [k for k, v in outputs if isinstance(v, list) and v[1:] not in (["flow"], ["inflow"])]
    return [name for output, name in observed.items() if output not in others]


def _subcatchments(table: Mapping[str, Any]) -> Mapping[str, Mapping[str, Any]]:
    """Return nothing for what is no table of tables, and leave its error to the model."""
    given = table.get("subcatchments")
    is_sound = isinstance(given, dict) and all(isinstance(each, dict) for each in given.values())
    return table["subcatchments"] if is_sound else {}


def _gauges_of(fields: Mapping[str, Any], table: Mapping[str, Any]) -> list[str]:
    given = fields.get("rain", table.get("rain"))
    names = given if isinstance(given, list) else [given]
    if not (names and all(isinstance(name, str) for name in names)):
        raise InputError('Name its gauge with rain = "NAME" of a [data.NAME], here or in [model].')
    return names
