"""HYMOD, a daily rainfall-runoff model for rivers."""

import copy
import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from calib import InputError, Parameter
from calib.design import degree_day
from calib.plugin import Setup, checked_number

from .._shared.compiled import CompiledModel
from .._shared.forcing import DAY, Rain, evaporation_depths
from .._shared.types import Floats, Ints
from .climate import daily_temperature, oudin

_SHARE = (0, 1)
_PARAMETERS = {
    "cmax": Parameter(1, 500, default=250, unit="mm", limits=(1e-6, math.inf)),
    "bexp": Parameter(0.1, 2, default=0.5, limits=(0, math.inf)),
    "alpha": Parameter(0.1, 0.99, default=0.5, limits=_SHARE),
    "ks": Parameter(0.001, 0.1, default=0.03, unit="1/d", limits=_SHARE),
    "kq": Parameter(0.1, 0.99, default=0.5, unit="1/d", limits=_SHARE),
}
_SNOW_PARAMETERS = {
    "snow_threshold": Parameter(-3, 3, default=0, unit="°C"),
    "melt_factor": Parameter(0.5, 10, default=3, unit="mm/°C/d", limits=(0, math.inf)),
}
_FLOW_PER_MM_AND_KM2 = 1000 / 86400


class Hymod(CompiledModel):
    """Daily flow from a Pareto-distributed soil store, three quick reservoirs and a slow one.

    All stores start empty, so give the problem a warm-up of about a year.

    Args:
        rain: mm per day, snowfall included.
        evaporation: Potential evaporation in mm per day, as a Series or a constant.
        area_km2: With it the flow is in m³/s, and without it in mm per day.
        temperature: The daily mean in °C, for `latitude` and `snow`.
        latitude: In degrees, negative in the south. In place of `evaporation`, which then
            follows from the temperature by Oudin's formula.
        snow: Whether to add a degree-day snow store. The outputs are then "flow" and "melt",
            the latter in mm per day.
    """

    def __init__(
        self,
        rain: "pd.Series[float]",
        evaporation: "pd.Series[float] | float | None" = None,
        area_km2: float | None = None,
        *,
        temperature: "pd.Series[float] | None" = None,
        latitude: float | None = None,
        snow: bool = False,
    ) -> None:
        checked = Rain(rain)
        if checked.step != DAY:
            raise InputError(
                f"Hymod is a daily model, but the rain has a step of {checked.step_text}."
                " Sum it to days."
            )
        _check_options(evaporation, temperature, latitude, snow)
        area = None if area_km2 is None else checked_number(area_km2, "area_km2", positive=True)
        self._flow_per_mm = 1.0 if area is None else area * _FLOW_PER_MM_AND_KM2
        self._rain, self._has_snow = checked.depths, snow
        # Options that are not used stay out of the settings, which identify a stored run.
        options: dict[str, Any] = {}
        if temperature is not None:
            self._temperature = daily_temperature(temperature, checked)
            options["temperature"] = pd.Series(self._temperature, checked.index)
        if evaporation is None:
            options["latitude"] = checked_number(latitude, "latitude, in degrees,", -90, 90)
            self._evaporation = oudin(self._temperature, checked.index, options["latitude"])
        else:
            self._evaporation = evaporation_depths(evaporation, checked)
        if snow:
            options["snow"], self.outputs = True, ("flow", "melt")
            self.units = {"melt": "mm/d"}
        given = {
            "evaporation": pd.Series(self._evaporation, checked.index),
            "area_km2": area,
            "unit": "mm/d" if area is None else "m3/s",
        }
        super().__init__(checked, _PARAMETERS | (_SNOW_PARAMETERS if snow else {}), given | options)

    def prepare(self, setup: Setup) -> Self:
        """Compare a lone gauge with the flow, unless it is named "melt"."""
        if not self._has_snow or len(setup.gauges) > 1 or setup.gauges == ("melt",):
            return self
        narrowed = copy.copy(self)
        narrowed.outputs = ("flow",)
        return narrowed

    def simulate(self, values: "Mapping[str, float] | pd.Series[float] | None" = None) -> Any:
        """Return the flow as a Series, or with snow a DataFrame of flow and melt.

        Parameters that `values` does not name take their defaults.
        """
        if not self._has_snow:
            return super().simulate(values)
        named = {} if values is None else dict(values)
        columns = {name: np.array([checked_number(value, name)]) for name, value in named.items()}
        found = self.simulate_batch(columns, np.arange(len(self.index)))
        return pd.DataFrame({name: each[:, 0] for name, each in found.items()}, self.index)

    def simulate_batch(self, values: Mapping[str, Floats], steps: Ints) -> dict[str, Floats]:
        """Return each output as (step, set), for a column of values per name and rising `steps`."""
        found = super().simulate_batch(values, steps)
        if self._has_snow:
            melt = [self._rain_and_melt(each)[1][steps] for each in self._table(values).T]
            found["melt"] = np.column_stack(melt)
        return found

    def _flow(self, table: Floats, steps: Ints) -> Floats:
        from .kernel import river_flow

        climate = self._evaporation, self._flow_per_mm
        if not self._has_snow:
            return river_flow(table, steps, self._rain, *climate)
        # Each set has its own snow, and so its own wet days.
        return np.hstack(
            [
                river_flow(
                    each[:, None].copy(), steps, np.add(*self._rain_and_melt(each)), *climate
                )
                for each in table.T
            ]
        )

    def _rain_and_melt(self, values: Floats) -> tuple[Floats, Floats]:
        threshold, factor = values[len(_PARAMETERS) :]
        return degree_day(self._rain, self._temperature, threshold, factor)


def _check_options(
    evaporation: object, temperature: object, latitude: object, snow: object
) -> None:
    if not isinstance(snow, bool):
        raise InputError(f"snow is true or false, not {snow!r}.")
    if (evaporation is None) == (latitude is None):
        raise InputError(
            "Give either evaporation, or latitude and temperature for Oudin's formula."
        )
    if temperature is None and (snow or latitude is not None):
        needs = "Snow" if snow else "Evaporation from the latitude"
        raise InputError(f"{needs} needs temperature: a Series of daily means in °C.")
    if temperature is not None and not snow and latitude is None:
        raise InputError(
            "The temperature would not be used. Switch snow on, or give latitude in place of "
            "evaporation."
        )
