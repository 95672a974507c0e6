"""Rain-derived inflow: fast, medium and slow paths behind stores, gated by wetness."""

from collections.abc import Mapping

import numpy as np

from .._shared.forcing import Showers
from .._shared.types import Floats
from . import kernel as kernels
from .inflow_kernel import passed_rain, wet_shares
from .parameters import INFLOW
from .surface import AS_IT_IS, MINUTES_PER_DAY, Reservoirs, Surface

_DEFAULTS = {name: float(each.default or 0) for name, each in INFLOW.items()}


class Inflow(Surface):
    """Its depths are those over one hectare, since each path has an area of its own."""

    is_seepage = True

    def __init__(self, values: Mapping[str, float], minutes: float) -> None:
        self._values = own = _DEFAULTS | {k: v for k, v in values.items() if k in _DEFAULTS}
        self._minutes, self._loss, self._wetness = minutes, np.zeros(1), np.zeros(1)
        self._ground = np.array([own["ground_start"] * own["ground_mm"]])
        fast = own["inflow_fast_time"]
        self.reservoirs = Reservoirs(kernels.cascade_state(fast, minutes), 1, minutes)
        self._inlet, self._medium, self._slow = (
            Reservoirs(kernels.reservoir_state(lag, minutes), 1, minutes)
            for lag in (fast / 3, 60 * own["inflow_medium_time"], 60 * own["inflow_slow_time"])
        )

    @property
    def held(self) -> float:
        return sum(each.held for each in (self.reservoirs, self._inlet, self._medium, self._slow))

    def add_flow(self, showers: Showers, flows: Floats, quality: Floats = AS_IT_IS) -> Floats:
        areas, steps = self._values, showers.steps
        shed, seeped, wet_share = self._passed(showers)
        fast = shed * (areas["inflow_fast_ha"] + areas["wet_fast_ha"] * wet_share)
        medium = seeped * (areas["inflow_medium_ha"] + areas["wet_medium_ha"] * wet_share)
        slow = seeped * areas["inflow_slow_ha"]
        if areas["inflow_fast_ha"] or areas["wet_fast_ha"]:
            self.reservoirs.add_outflow(steps, fast, flows, quality)
        if areas["inflow_medium_ha"] or areas["wet_medium_ha"]:
            delayed = self._inlet.depths_out(steps, medium, flows.shape[1])
            wet = np.flatnonzero(delayed)
            self._medium.add_outflow(wet, delayed[wet], flows, quality)
        if areas["inflow_slow_ha"]:
            self._slow.add_outflow(steps, slow, flows, quality)
        return np.asarray(fast + medium + slow)

    def _passed(self, showers: Showers) -> tuple[Floats, Floats, Floats]:
        """Return the mm that reach the fast path and the others, and the wet areas' share."""
        own, depths, elapsed = self._values, showers.depths, showers.pauses + self._minutes
        dried = elapsed * (own["inflow_drying"] / MINUTES_PER_DAY)
        shed = seeped = passed_rain(self._loss, float(own["inflow_loss"]), depths, dried)
        if size := float(own["ground_mm"]):
            seeped = passed_rain(self._ground, size, depths, own["ground_drying"] * showers.dried)
        ages = elapsed / (60 * own["wetness_time"])
        return shed, seeped, wet_shares(self._wetness, float(own["wetness_half"]), depths, ages)
