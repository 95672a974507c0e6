"""The keys of a design study. Those within a table are the arguments of its function."""

import pydantic

from calib._study.file.keys import Keys, Table


class MethodTables(Keys):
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
