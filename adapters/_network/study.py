"""The network in a study file, whose subcatchments name their rain and dry-weather flow."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

from calib import InputError
from calib.plugin import StudyExtras, within

from .model import Network
from .tables import network_from_tables


class NetworkTable(StudyExtras):
    """Builds the network of a `[model]` table."""

    literal_arguments = ("outfalls", "output")  # an element may be named like a series

    def __init__(self) -> None:
        functools.update_wrapper(self, network_from_tables)  # whose arguments are the table's keys

    def __call__(self, *arguments: Any, **keys: Any) -> Network:
        return network_from_tables(*arguments, **keys)

    def with_series(
        self,
        table: Mapping[str, Any],
        read: Callable[[str | list[str], str], object],
        dry_weather: Callable[[], object],
        /,
    ) -> dict[str, Any]:
        """Return the table with the gauges as `rain`. Its own `rain` serves those without one."""
        given = _subcatchments(table)
        if sum(each.get("dry_weather") == "detect" for each in given.values()) > 1:
            raise InputError(
                'dry_weather = "detect" is all that a gauge sees. Give it to one only.'
            )
        gauges, resolved = {}, {}
        for name, fields in given.items():
            with within(f"Subcatchment {name!r}"):
                names = _gauges_of(fields, table)
                if (gauge := " + ".join(names)) not in gauges:
                    gauges[gauge] = read(names, "mm")
                resolved[name] = {**fields, "rain": gauge}
                if isinstance(flow := fields.get("dry_weather"), str):
                    series = dry_weather() if flow == "detect" else read(flow, "m3/s")
                    resolved[name]["dry_weather"] = series
        return {**table, "rain": gauges} | ({"subcatchments": resolved} if resolved else {})

    def storm_series(
        self, table: Mapping[str, Any], observed: Mapping[str, str], /
    ) -> tuple[list[str], list[str]]:
        """Return all rain gauges in use, and the observed series that are flows in the sewer."""
        rain = []
        for name, fields in _subcatchments(table).items():
            with within(f"[model]: Subcatchment {name!r}"):
                rain += _gauges_of(fields, table)
        given = table.get("output")
        outputs = given.items() if isinstance(given, dict) else ()
        others = [
            k for k, v in outputs if isinstance(v, list) and v[1:] not in (["flow"], ["inflow"])
        ]
        flows = [name for output, name in observed.items() if output not in others]
        return list(dict.fromkeys(rain)), flows or list(observed.values())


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
