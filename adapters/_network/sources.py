"""A subcatchment at work: the water and the pollutants that it sends into the sewer."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from .._catchment.inflow import Inflow
from .._catchment.parameters import INFLOW_AREAS
from .._catchment.sewage import mean_sewage
from .._catchment.surface import Deposit, Paved, Pervious, Slow, Surface
from .._shared.forcing import Showers
from .._shared.types import Floats
from .elements import Pollutant, Subcatchment
from .forcing import Forcing

_SURFACES: dict[str, Callable[[dict[str, float], float], Surface]] = {
    "area_ha": Paved,
    "pervious_ha": Pervious,
    "slow_ha": Slow,
}


class SubcatchmentSource:
    """Flows have a row for water in m³/s, and one for each pollutant in g/s.

    A kind of water has a quality: 1 and then its concentrations, which turns m³ into such rows.

    Attributes:
        totals: Its terms of the balance so far, in m³ and g.
    """

    def __init__(
        self, element: Subcatchment, pollutants: Sequence[Pollutant], forcing: Forcing
    ) -> None:
        values, minutes, dirt = element._numbers(), forcing.axis.minutes, element.runoff_pollution
        self._showers, self._seconds = forcing.showers[element.name], 60 * minutes
        self._surfaces = [kind(values, minutes) for k, kind in _SURFACES.items() if values.get(k)]
        if any(values.get(name) for name in INFLOW_AREAS):
            self._surfaces.append(Inflow(values, minutes))
        self._deposits = {
            row: Deposit(dirt * each.deposit, each.buildup, each.washoff, values, minutes)
            for row, each in enumerate(pollutants, start=1)
            if each.deposit
        }
        self._runoff = np.r_[1.0, [dirt * each.runoff for each in pollutants]]
        self._seepage = np.r_[1.0, [each.infiltration for each in pollutants]]
        self._sewage = np.r_[1.0, [element.sewage_pollution * each.sewage for each in pollutants]]
        self._infiltration = element.infiltration_water * self._seepage
        self._write_sewage = _sewage_writer(element, values, forcing)
        self.totals: dict[str, Floats] = defaultdict(lambda: np.zeros(len(self._runoff)))

    def flow(self, part: slice) -> Floats:
        flow, showers = self._dry_weather(part), self._showers.during(part)
        for surface in self._surfaces:
            self._add_runoff(surface, showers, flow)
        return flow

    def stored(self) -> Floats:
        held = np.zeros(len(self._runoff))
        for surface in self._surfaces:
            held += surface.held * self._quality(surface)
        for row, deposit in self._deposits.items():
            held[row] += deposit.reservoirs.held
        return held

    def _quality(self, surface: Surface) -> Floats:
        return np.asarray(self._seepage if surface.is_seepage else self._runoff)

    def _dry_weather(self, part: slice) -> Floats:
        flow = np.empty((len(self._sewage), part.stop - part.start))
        self._write_sewage(part, flow[0])
        self.totals["sewage"] += flow[0].sum() * self._seconds * self._sewage
        self.totals["infiltration_water"] += flow.shape[1] * self._seconds * self._infiltration
        np.multiply(self._sewage[1:, None], flow[0], out=flow[1:])
        for row in np.flatnonzero(self._infiltration):
            flow[row] += self._infiltration[row]
        return flow

    def _add_runoff(self, surface: Surface, showers: Showers, flow: Floats) -> None:
        quality, per_mm = self._quality(surface), surface.reservoirs.volume_per_mm
        effective = surface.add_flow(showers, flow, quality)
        if surface.is_seepage:
            self.totals["slow_inflow"] += effective.sum() * per_mm * quality
            return
        self.totals["rain"][0] += showers.depths.sum() * per_mm
        self.totals["losses"][0] += (showers.depths - effective).sum() * per_mm
        self.totals["rain"][1:] += effective.sum() * per_mm * quality[1:]
        if isinstance(surface, Paved):
            for row, deposit in self._deposits.items():
                self.totals["rain"][row] += deposit.add_load(showers, effective, flow[row])


def _sewage_writer(
    element: Subcatchment, values: Mapping[str, float], forcing: Forcing
) -> Callable[[slice, Floats], None]:
    """Return the function that fills an array with the sewage of a part of the record, in m³/s."""
    clock = forcing.clock if element.profile else None
    varying = forcing.dry_weather.get(element.name)
    factors = clock.by_slot(element.profile) if clock and element.profile else np.ones(1)
    domestic = mean_sewage(values) if element.inhabitants else 0.0
    daily = values.get("dry_weather", 0.0) + domestic * factors

    def write(part: slice, sewage: Floats) -> None:
        if clock:
            daily.take(clock.slots[part], out=sewage, mode="clip")  # "raise" would copy
        else:
            sewage[:] = daily[0]
        if varying is not None:
            sewage += varying[part]

    return write
