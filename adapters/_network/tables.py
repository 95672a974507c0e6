"""A `Network` from plain tables, as a study file describes it."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import pandas as pd

from calib import InputError
from calib.design import Orifice, Throttle, Weir
from calib.plugin import unknown_name, within

from .elements import Outfall, Overflow, Pollutant, Reach, Subcatchment, Tank
from .forcing import RainLike
from .model import Network
from .outputs import OutputLike

Tables: TypeAlias = Mapping[str, Mapping[str, Any]]


def network_from_tables(
    rain: RainLike,
    *,
    subcatchments: Tables,
    outfalls: Tables | list[str],
    reaches: Tables | None = None,
    overflows: Tables | None = None,
    tanks: Tables | None = None,
    pollutants: Tables | None = None,
    output: OutputLike | None = None,
    evaporation: "pd.Series[float] | float | None" = None,
    annual_evaporation: float | None = None,
    southern: bool = False,
) -> Network:
    """Return a network whose elements are given by name, each as a table of its fields."""
    if isinstance(outfalls, list):
        outfalls = {str(name): {} for name in outfalls}
    if not isinstance(outfalls, Mapping):
        raise InputError(f'outfalls is a list of names, such as ["plant"], not {outfalls!r}.')
    elements = [
        *_named(Subcatchment, "subcatchments", subcatchments),
        *_named(Reach, "reaches", reaches),
        *_named(Overflow, "overflows", overflows),
        *_named(Tank, "tanks", tanks),
        *_named(Outfall, "outfalls", outfalls),
    ]
    return Network(
        rain,
        elements,
        pollutants=list(_named(Pollutant, "pollutants", pollutants)),
        output=output,
        evaporation=evaporation,
        annual_evaporation=annual_evaporation,
        southern=southern,
    )


def _named(kind: Any, key: str, tables: object) -> Iterator[Any]:
    if tables is None:
        return
    if not (isinstance(tables, Mapping) and all(isinstance(t, Mapping) for t in tables.values())):
        raise InputError(f"Give each of the {key} a table with its name: [model.{key}.NAME].")
    for name, table in tables.items():
        with within(f"{kind.__name__} {name!r}"):
            _check_keys(table, kind)
            outlets = {k: _outlets(k, table[k]) for k in ("throttles", "weirs") if k in table}
        yield kind(name, **{**table, **outlets})


def _outlets(key: str, given: object) -> list[Any]:
    """Return a tank's outlets. A throttle with an area is an orifice."""
    outlets = []
    for table in given if isinstance(given, list) else [given]:
        if not isinstance(table, Mapping):
            example = "level = 2.5, width = 4" if key == "weirs" else "flow = 0.05"
            raise InputError(f"{key} is a list of tables, such as [{{ {example} }}].")
        with within(key):
            kind = Weir if key == "weirs" else _kind_of_throttle(table)
            _check_keys(table, kind)
            outlets.append(kind(**table))
    return outlets


def _kind_of_throttle(table: Mapping[str, Any]) -> Any:
    known = _fields(Throttle) | _fields(Orifice)
    for key in table.keys() - known.keys():
        raise unknown_name("key", key, known)
    if ("flow" in table) == ("area" in table):
        raise InputError("Give either flow, for a constant one, or the area of an orifice.")
    return Throttle if "flow" in table else Orifice


def _check_keys(table: Mapping[str, Any], kind: Any) -> None:
    fields = _fields(kind)
    for key in table:
        if key not in fields:
            raise unknown_name("key", key, fields)
    for key, is_required in fields.items():
        if is_required and key not in table:
            raise InputError(f"The key {key} is missing.")


def _fields(kind: Any) -> dict[str, bool]:
    """Return the keys that a table may have, and whether it must."""
    fields = dataclasses.fields(kind)
    return {
        each.name: each.default is dataclasses.MISSING for each in fields if each.name != "name"
    }
