"""The keys of a design study. Those within a table are the arguments of its function."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import pydantic

from calib._base.errors import InputError
from calib._study.calibration.schema import Table, _Section
from calib._study.file.calls import check_keys

_Made = TypeVar("_Made")


class MethodTables(_Section):
    """The catchment and the methods that need no gauge of its own. Other studies extend this."""

    area_km2: float | None = None
    region: str | None = None
    data: dict[str, Table] = pydantic.Field(default_factory=dict)
    rain: Table | None = None
    rational: Table | None = None
    unit_hydrograph: Table | None = None
    alpine_formula: Table | None = None
    swiss_formula: Table | None = None
    power_formula: Table | None = None
    transfer: Table | None = None
    simulation: Table | None = None


class DesignFile(MethodTables):
    return_periods: list[float] | None = None
    tolerance: float = 1.5
    spillway: Table | None = None


def as_table(value: object, name: str) -> Table:
    """Return a copy, from which keys may be taken."""
    if not isinstance(value, dict):
        raise InputError(f"{name} must be a table such as {{key = value}}, not {value!r}.")
    return dict(value)


def as_tables(value: object, name: str) -> list[Table]:
    if not isinstance(value, list):
        raise InputError(f"{name} must be a list of tables such as [{{key = value}}].")
    return [as_table(each, f"Each of {name}") for each in value]


def call(function: Callable[..., _Made], table: Mapping[str, Any], *leading: object) -> _Made:
    """Call a function with a table's keys as its keyword arguments."""
    check_keys(function, table, skip=len(leading))
    return function(*leading, **table)
