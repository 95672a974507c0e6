"""A KOSIM-like sewer catchment: paved and pervious ground, slow inflow, dry-weather flow."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib import InputError, Parameter
from calib.plugin import Catchment, StudyLine, checked_number

from ._catchment import areas
from ._catchment.parameters import (
    HORTON,
    INFLOW,
    INFLOW_AREAS,
    INFLOW_PARTS,
    PAVED,
    PERVIOUS,
    SEWAGE,
    SLOW,
    horton_values,
    inflow_parameters,
)
from ._catchment.sewage import (
    DayClock,
    DryWeatherLike,
    checked_profile,
    constant_flow,
    mean_sewage,
    varying_flow,
)
from ._shared.compiled import CompiledModel
from ._shared.forcing import (
    CUBIC_METRES_PER_MM_AND_HECTARE,
    Rain,
    Showers,
    is_series,
    sewer_evaporation,
)
from ._shared.types import Floats, Ints

if TYPE_CHECKING:
    from ._structures.choice import SewerChoice
    from ._structures.site import Gauges

_ANY = (-math.inf, math.inf)


class Kosim(CompiledModel):
    """Flow in m³/s from one catchment, as each step's mean under the stamp of its rain.

    It follows the published concepts of KOSIM, and has not been compared with that program.
    Areas, inhabitants and flows given here are fixed parameters too: bounds calibrate them.

    Args:
        rain: mm per step.
        area_ha: The paved area.
        pervious_ha, soil: The pervious area, and "sand", "sandy_loam", "loam" or "clay".
        slow_ha: The area of whose rain a share seeps slowly into the sewer.
        evaporation: A constant in mm/day, or a Series in mm per its own step. By default, a
            smooth annual curve.
        annual_evaporation, southern: That curve's total in mm (650), and whether its summer is
            that of the southern hemisphere.
        dry_weather: A constant in m³/s, which becomes the value of the parameter `dry_weather`;
            or a Series, a pattern, or 24 flows at the hours from 0:00 on, to which that parameter
            is added.
        inhabitants, water_use, profile: Add sewage: so many people, the litres that each uses
            in a day (130), and 24 hourly weights from midnight on (by default even).
        infiltration_water: Adds a constant in m³/s.
        inflow_fast_ha, inflow_medium_ha, inflow_slow_ha: The effective areas of rain-derived
            inflow that arrives within hours, days and weeks.
        wet_fast_ha, wet_medium_ha: The areas that join the first two as the ground gets wet.
        ground_mm: The size of a store before the medium and slow paths, which dries by
            evaporation and so follows the seasons.
    """

    def __init__(
        self,
        rain: "pd.Series[float]",
        area_ha: float,
        *,
        pervious_ha: float = 0.0,
        soil: str | None = None,
        slow_ha: float = 0.0,
        evaporation: "pd.Series[float] | float | None" = None,
        annual_evaporation: float | None = None,
        southern: bool = False,
        dry_weather: DryWeatherLike = 0.0,
        inhabitants: float | None = None,
        water_use: float | None = None,
        profile: Sequence[float] | None = None,
        infiltration_water: float = 0.0,
        inflow_fast_ha: float | None = None,
        inflow_medium_ha: float | None = None,
        inflow_slow_ha: float | None = None,
        wet_fast_ha: float | None = None,
        wet_medium_ha: float | None = None,
        ground_mm: float | None = None,
    ) -> None:
        checked = Rain(rain)
        paths = (inflow_fast_ha, inflow_medium_ha, inflow_slow_ha, wet_fast_ha, wet_medium_ha)
        inflow = _inflow(dict(zip(INFLOW_PARTS, (*paths, ground_mm), strict=True)))
        extras = _ground(pervious_ha, soil, slow_ha) | inflow
        area = (
            checked_number(area_ha, "area_ha", 0)
            if extras
            else checked_number(area_ha, "area_ha", positive=True)
        )
        extras |= _sewage(inhabitants, water_use, infiltration_water)
        hourly = checked_profile(profile, inhabitants)
        dried = sewer_evaporation(checked, evaporation, annual_evaporation, southern)
        constant, varying = constant_flow(dry_weather), varying_flow(dry_weather, checked)
        # Options that are not used stay out of the settings, which identify a stored run.
        given = {
            "unit": "m3/s",
            "area_ha": area,
            "evaporation": pd.Series(dried, checked.index)
            if is_series(evaporation)
            else evaporation,
            "annual_evaporation": annual_evaporation,
            "southern": southern,
            "dry_weather": constant if varying is None else pd.Series(varying, checked.index),
            **{name: each.default for name, each in extras.items() if each.fixed},
            **({"profile": list(hourly)} if hourly else {}),
        }
        paved = _with_defaults(PAVED, {"dry_weather": constant, "area_ha": area})
        if inflow and not area:  # no search should spend runs on ground that is not there
            paved = {name: dataclasses.replace(each, fixed=True) for name, each in paved.items()}
        if varying is not None:  # the dry days of a pattern still hold some slow inflow
            paved["dry_weather"] = dataclasses.replace(paved["dry_weather"], limits=_ANY)
        super().__init__(checked, paved | extras, given)
        self._minutes, self._showers = checked.minutes, Showers.of(checked, dried)
        self._base_flow = np.zeros(len(checked.index)) if varying is None else varying
        self._profile = DayClock(checked).factors(hourly) if hourly else None

    def catchments_for_diagnosis(self, values: Mapping[str, float]) -> dict[str, Catchment]:
        """Return its areas with these parameter values, for the diagnosis of a fit."""
        given = {name: float(each.default or 0) for name, each in self.parameters.items()}
        now = given | dict(values)
        ground = [name for name in ("area_ha", "pervious_ha") if now.get(name)]
        resize = [StudyLine("model", name, now[name], "factor") for name in ground]
        # What was taken for dry-weather flow holds some of the slow inflow.
        if "dry_weather" in self.inputs:
            base = [StudyLine("parameters", "dry_weather", [-2, 0.5], "flow")]
        elif constant := now["dry_weather"]:
            base = [StudyLine("parameters", "dry_weather", [0, 1.5 * constant])]
        else:
            base = []
        slow = [*areas.slow_inflow_lines("model"), *base]
        catchment = Catchment(
            area_ha=areas.whole_area(given, now),
            shares=areas.shares(now),
            direct_ha=now["area_ha"] * now["psi_end"],
            resize=[] if areas.has_inflow(now) else resize,
            slow_inflow=[] if areas.has_slow_inflow(now) else slow,
            parameters=list(self.parameters),
        )
        return {"flow": catchment}

    @classmethod
    def choose(
        cls,
        rain: "Gauges",
        flow: "pd.Series[float]",
        *,
        area_ha: float | None = None,
        structure: str | None = None,
    ) -> "SewerChoice":
        """Find the simplest structure that predicts a record about as well as the best.

        The paved surface alone, fast and slow inflow, inflow that depends on wetness, and inflow
        through ground that dries with the seasons are compared in blocks of time that their
        fits have not seen. No area must be known.

        Args:
            rain: mm per step: a Series, or a DataFrame or dict of gauges, whose mean counts.
            flow: m³/s, at the rain's step.
            area_ha: The paved area, if it is known.
            structure: "paved", "slow", "wetness" or "seasonal", to take it without a comparison.
        """
        from ._structures.choice import SewerChoice  # which loads numba

        return SewerChoice(cls, rain, flow, area_ha, structure)

    def _flow(self, table: Floats, steps: Ints) -> Floats:
        flow = self._paved_flow(table, steps)
        values = dict(zip(self.parameters, table, strict=True))
        if "inhabitants" in values:
            factors = 1.0 if self._profile is None else self._profile[steps, None]
            flow += factors * mean_sewage(values) + values["infiltration_water"]
        if values.keys() & {"pervious_ha", "slow_ha", *INFLOW_AREAS}:
            for j, column in enumerate(table.T.tolist()):
                one_set = dict(zip(self.parameters, column, strict=True))
                flow[:, j] += self._unpaved_flow(one_set, int(steps[-1]) + 1)[steps]
        return flow

    def _paved_flow(self, table: Floats, steps: Ints) -> Floats:
        from ._catchment.kernel import LANES, paved_flow

        areas = table[list(PAVED).index("area_ha")]
        flow_per_mm = areas * CUBIC_METRES_PER_MM_AND_HECTARE / (60 * self._minutes)
        record = (*self._showers[:3], self._base_flow, self._minutes)
        blocks = [
            paved_flow(table[:, j : j + LANES].copy(), steps, *record, flow_per_mm[j : j + LANES])
            for j in range(0, table.shape[1], LANES)
        ]
        return blocks[0] if len(blocks) == 1 else np.hstack(blocks)

    def _unpaved_flow(self, values: Mapping[str, float], length: int) -> Floats:
        from ._catchment.inflow import Inflow
        from ._catchment.surface import Pervious, Slow

        flow, showers = np.zeros(length), self._showers.during(slice(0, length))
        kinds = ((Pervious, ["pervious_ha"]), (Slow, ["slow_ha"]), (Inflow, INFLOW_AREAS))
        for kind, names in kinds:
            if values.keys() & set(names):
                kind(values, self._minutes).add_flow(showers, flow[None])
        return flow


def _ground(pervious_ha: float, soil: str | None, slow_ha: float) -> dict[str, Parameter]:
    """Return the parameters of the areas that are given, beside the paved one."""
    found: dict[str, Parameter] = {}
    if checked_number(pervious_ha, "pervious_ha", 0):
        found |= _with_defaults(PERVIOUS, {"pervious_ha": pervious_ha})
        found |= _with_defaults(HORTON, horton_values(soil))
    elif soil is not None:
        horton_values(soil)
    if checked_number(slow_ha, "slow_ha", 0):
        found |= _with_defaults(SLOW, {"slow_ha": slow_ha})
    return found


def _inflow(given: Mapping[str, float | None]) -> dict[str, Parameter]:
    values = {k: checked_number(v, k, *INFLOW[k].limits) for k, v in given.items() if v is not None}
    parameters = inflow_parameters(values)
    for name in values.keys() - parameters.keys():
        raise InputError(f"{name} has no effect without inflow_medium_ha or inflow_slow_ha.")
    return _with_defaults(parameters, values)


def _sewage(people: float | None, use: float | None, infiltration: float) -> dict[str, Parameter]:
    if use is not None and people is None:
        raise InputError("water_use is the litres of one inhabitant in a day. Give inhabitants.")
    given = {"inhabitants": people, "water_use": use, "infiltration_water": infiltration}
    values = {k: checked_number(v, k, 0) for k, v in given.items() if v is not None}
    return _with_defaults(SEWAGE, values) if people is not None or infiltration else {}


def _with_defaults(
    parameters: Mapping[str, Parameter], values: Mapping[str, float]
) -> dict[str, Parameter]:
    return {
        name: dataclasses.replace(each, default=values.get(name, each.default))
        for name, each in parameters.items()
    }
