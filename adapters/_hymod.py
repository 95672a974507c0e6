"""HYMOD, a daily rainfall-runoff model for rivers."""

import math

import pandas as pd

from calib import InputError, Parameter, _checks
from calib._timeaxis import describe_step
from calib._types import Floats, Ints

from ._compiled import CompiledModel
from ._forcing import DAY, Rain, evaporation_depths

_SHARE = (0, 1)
_PARAMETERS = {
    "cmax": Parameter(1, 500, default=250, unit="mm", limits=(1e-6, math.inf)),
    "bexp": Parameter(0.1, 2, default=0.5, limits=(0, math.inf)),
    "alpha": Parameter(0.1, 0.99, default=0.5, limits=_SHARE),
    "ks": Parameter(0.001, 0.1, default=0.03, unit="1/d", limits=_SHARE),
    "kq": Parameter(0.1, 0.99, default=0.5, unit="1/d", limits=_SHARE),
}
_FLOW_PER_MM_AND_KM2 = 1000 / 86400


class Hymod(CompiledModel):
    """Daily flow from a Pareto-distributed soil store, three quick reservoirs and a slow one.

    All stores start empty, so give the problem a warm-up of about a year.

    Args:
        rain: mm per day.
        evaporation: Potential evaporation in mm per day, as a Series or a constant.
        area_km2: With it the flow is in m³/s, and without it in mm per day.
    """

    def __init__(
        self,
        rain: "pd.Series[float]",
        evaporation: "pd.Series[float] | float",
        area_km2: float | None = None,
    ) -> None:
        checked = Rain(rain)
        if checked.step != DAY:
            raise InputError(
                f"Hymod is a daily model, but the rain has a step of {describe_step(checked.step)}."
                " Sum it to days."
            )
        area = None if area_km2 is None else _checks.positive(area_km2, "area_km2")
        self._rain, self._evaporation = checked.depths, evaporation_depths(evaporation, checked)
        self._flow_per_mm = 1.0 if area is None else area * _FLOW_PER_MM_AND_KM2
        given = {
            "evaporation": pd.Series(self._evaporation, checked.index),
            "area_km2": area,
            "unit": "mm/d" if area is None else "m3/s",
        }
        super().__init__(checked, _PARAMETERS, given)

    def _flow(self, table: Floats, steps: Ints) -> Floats:
        from ._hymod_kernel import river_flow

        return river_flow(table, steps, self._rain, self._evaporation, self._flow_per_mm)
