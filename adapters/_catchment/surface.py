"""Paved and pervious ground and the slow inflow, run through the record part by part."""

import abc
from collections.abc import Mapping

import numpy as np

from .._shared.forcing import CUBIC_METRES_PER_MM_AND_HECTARE, Showers
from .._shared.types import Floats, Ints
from . import kernel as kernels
from .parameters import HORTON, require_falling_capacity

AS_IT_IS = np.ones(1)
MINUTES_PER_DAY = 1440
_MM_GRAMS_PER_M3_IN_KG_PER_HA = 100


class Reservoirs:
    """Spreads depths over time. `held` is in m³, or in g for depths times concentrations."""

    def __init__(self, state: Floats, area_ha: float, minutes: float) -> None:
        self._state, self._seconds = state, 60 * minutes
        self.volume_per_mm = area_ha * CUBIC_METRES_PER_MM_AND_HECTARE
        self.held = 0.0

    def add_outflow(self, steps: Ints, depths: Floats, flows: Floats, quality: Floats) -> None:
        rows = np.flatnonzero(quality)[-1] + 1  # clean water leaves the loads alone
        scales = quality[:rows] * (self.volume_per_mm / self._seconds)
        held = kernels.concentrate(self._state, steps, depths, scales, flows)
        self.held = held * self.volume_per_mm

    def depths_out(self, steps: Ints, depths: Floats, length: int) -> Floats:
        """Return the depth that leaves in each step, for a further reservoir to take."""
        leaving = np.zeros((1, length))
        held = kernels.concentrate(self._state, steps, depths, AS_IT_IS, leaving)
        self.held = held * self.volume_per_mm
        return np.asarray(leaving[0])


class Surface(abc.ABC):
    """Turns rain into flow, and keeps its state from one call to the next.

    Attributes:
        is_seepage: Whether its water comes through the ground, and is taken from no surface's rain.
    """

    reservoirs: Reservoirs
    is_seepage = False

    @property
    def held(self) -> float:
        """The m³ that are on their way."""
        return self.reservoirs.held

    @abc.abstractmethod
    def add_flow(self, showers: Showers, flows: Floats, quality: Floats = AS_IT_IS) -> Floats:
        """Add m³/s times `quality` to the rows of `flows`. Return the wet steps' effective mm."""


class _OnePath(Surface):
    def add_flow(self, showers: Showers, flows: Floats, quality: Floats = AS_IT_IS) -> Floats:
        effective = self._effective(showers)
        self.reservoirs.add_outflow(showers.steps, effective, flows, quality)
        return effective

    @abc.abstractmethod
    def _effective(self, showers: Showers) -> Floats: ...


class Paved(_OnePath):
    def __init__(self, values: Mapping[str, float], minutes: float) -> None:
        losses = ("wetting_loss", "depression_loss", "psi_start", "psi_end")
        self._state = kernels.surface_state(*(values[name] for name in losses))
        self.reservoirs = _cascade(values["lag_time"], values["area_ha"], minutes)

    def _effective(self, showers: Showers) -> Floats:
        return kernels.paved_rain(self._state, showers.depths, showers.dried)


class Pervious(_OnePath):
    def __init__(self, values: Mapping[str, float], minutes: float) -> None:
        require_falling_capacity(values)
        start, end, decay, recovery = (values[name] for name in HORTON)
        rates = decay / MINUTES_PER_DAY, recovery / MINUTES_PER_DAY
        self._soil, self._minutes = np.array([start, end, *rates, start]), minutes
        stores = values["pervious_wetting_loss"], values["pervious_depression_loss"]
        self._state = kernels.surface_state(*stores, 0.0, 1.0)
        self.reservoirs = _cascade(values["pervious_lag_time"], values["pervious_ha"], minutes)

    def _effective(self, showers: Showers) -> Floats:
        record = showers.depths, showers.dried, showers.pauses
        return kernels.pervious_rain(self._state, self._soil, *record, self._minutes)


class Slow(_OnePath):
    is_seepage = True

    def __init__(self, values: Mapping[str, float], minutes: float) -> None:
        self._share = values["slow_share"]
        state = kernels.reservoir_state(60 * values["slow_time"], minutes)
        self.reservoirs = Reservoirs(state, values["slow_ha"], minutes)

    def _effective(self, showers: Showers) -> Floats:
        return self._share * showers.depths


class Deposit:
    """A pollutant that builds up on paved ground, and follows the runoff that washes it off.

    `most` is in kg/ha, `buildup` in 1/d and `washoff` in 1/mm. `values` describe the ground.
    """

    def __init__(
        self,
        most: float,
        buildup: float,
        washoff: float,
        values: Mapping[str, float],
        minutes: float,
    ) -> None:
        self._law = most * _MM_GRAMS_PER_M3_IN_KG_PER_HA, buildup / MINUTES_PER_DAY, washoff
        self._lying = np.zeros(1)
        self.reservoirs = _cascade(values["lag_time"], values["area_ha"], minutes)

    def add_load(self, showers: Showers, effective: Floats, load: Floats) -> float:
        """Add g/s to `load`, and return the grams washed off."""
        taken = kernels.washed_off(self._lying, effective, showers.pauses, *self._law)
        self.reservoirs.add_outflow(showers.steps, taken, load[None], AS_IT_IS)
        return float(taken.sum()) * self.reservoirs.volume_per_mm


def _cascade(lag_time: float, area_ha: float, minutes: float) -> Reservoirs:
    return Reservoirs(kernels.cascade_state(lag_time, minutes), area_ha, minutes)
