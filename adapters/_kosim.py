"""A KOSIM-like sewer catchment: a paved surface, a cascade of reservoirs, dry-weather flow."""

import dataclasses
import math
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd

from calib import InputError, Parameter, _checks
from calib._types import Floats, Ints

from ._compiled import CompiledModel
from ._forcing import Rain, annual_curve, evaporation_depths, on_rain_axis

_POSITIVE, _SHARE = (0, math.inf), (0, 1)
_PARAMETERS = {
    "lag_time": Parameter(1, 50, default=20, unit="min", limits=_POSITIVE),
    "wetting_loss": Parameter(0.1, 0.8, default=0.3, unit="mm", limits=_POSITIVE),
    "depression_loss": Parameter(0.5, 2.3, default=1.8, unit="mm", limits=_POSITIVE),
    "psi_start": Parameter(0.1, 0.5, default=0.3, limits=_SHARE),
    "psi_end": Parameter(0.5, 1, default=0.85, limits=_SHARE),
    "dry_weather": Parameter(default=0, fixed=True, unit="m3/s", limits=_POSITIVE),
}
_CUBIC_METRES_PER_MM_AND_HECTARE = 10
_ANNUAL_EVAPORATION = 650.0


@runtime_checkable
class Pattern(Protocol):
    def on(self, index: pd.DatetimeIndex, /) -> "pd.Series[float]":
        """Return the flow in m³/s at these stamps."""


class Kosim(CompiledModel):
    """Flow in m³/s from a paved catchment, as each step's mean under the stamp of its rain.

    It follows the published concepts of KOSIM, and has not been compared with that program.

    Args:
        rain: mm per step.
        area_ha: The paved area.
        evaporation: A constant in mm/day, or a Series in mm per its own step. By default, a
            smooth annual curve.
        annual_evaporation, southern: That curve's total in mm (650), and whether its summer is
            that of the southern hemisphere.
        dry_weather: A constant in m³/s, which becomes the value of the parameter `dry_weather`;
            or a Series or pattern, to which that parameter is added.
    """

    def __init__(
        self,
        rain: "pd.Series[float]",
        area_ha: float,
        *,
        evaporation: "pd.Series[float] | float | None" = None,
        annual_evaporation: float | None = None,
        southern: bool = False,
        dry_weather: "pd.Series[float] | Pattern | float" = 0.0,
    ) -> None:
        checked, area = Rain(rain), _checks.positive(area_ha, "area_ha")
        dried = _evaporation(checked, evaporation, annual_evaporation, southern)
        constant, self._base_flow = _dry_weather(dry_weather, checked)
        parameters = _PARAMETERS | {
            "dry_weather": dataclasses.replace(_PARAMETERS["dry_weather"], default=constant)
        }
        is_series = isinstance(evaporation, pd.Series)
        given = {
            "unit": "m3/s",
            "area_ha": area,
            "evaporation": pd.Series(dried, checked.index) if is_series else evaporation,
            "annual_evaporation": annual_evaporation,
            "southern": southern,
            "dry_weather": constant
            if _checks.is_number(dry_weather)
            else pd.Series(self._base_flow, checked.index),
        }
        super().__init__(checked, parameters, given)
        self._minutes = checked.step.total_seconds() / 60
        self._flow_per_mm = area * _CUBIC_METRES_PER_MM_AND_HECTARE / (60 * self._minutes)
        self._wet_steps = np.flatnonzero(checked.depths)
        self._wet_depths = checked.depths[self._wet_steps]
        self._dried_before = _sum_dry_spells(dried, self._wet_steps)

    def _flow(self, table: Floats, steps: Ints) -> Floats:
        from ._kosim_kernel import LANES, paved_flow

        record = (self._wet_steps, self._wet_depths, self._dried_before, self._base_flow)
        blocks = [
            paved_flow(block.copy(), steps, *record, self._minutes, self._flow_per_mm)
            for block in np.hsplit(table, range(LANES, table.shape[1], LANES))
        ]
        return blocks[0] if len(blocks) == 1 else np.hstack(blocks)


def _evaporation(
    rain: Rain, given: "pd.Series[float] | float | None", total: float | None, southern: bool
) -> Floats:
    if given is None:
        total = _ANNUAL_EVAPORATION if total is None else total
        return annual_curve(_checks.number(total, "annual_evaporation", 0), rain, southern=southern)
    if total is not None or southern:
        raise InputError("Give evaporation, or annual_evaporation and southern, but not both.")
    return evaporation_depths(given, rain)


def _dry_weather(given: "pd.Series[float] | Pattern | float", rain: Rain) -> tuple[float, Floats]:
    """Return the constant part, and the varying part at each step."""
    if isinstance(given, pd.Series):
        return 0.0, on_rain_axis(given, rain, "The dry-weather flow")[0]
    if isinstance(given, Pattern):
        return _dry_weather(given.on(rain.index), rain)
    constant = _checks.number(given, "dry_weather, in m³/s or as a Series or pattern,", 0)
    return constant, np.zeros(len(rain.index))


def _sum_dry_spells(evaporation: Floats, wet_steps: Ints) -> Floats:
    """Return the evaporation of the dry steps that come just before each wet one."""
    spell = np.searchsorted(wet_steps, np.arange(len(evaporation)))
    dry_only = evaporation.copy()
    dry_only[wet_steps] = 0
    return np.bincount(spell, dry_only, len(wet_steps) + 1)[:-1].astype(float)
