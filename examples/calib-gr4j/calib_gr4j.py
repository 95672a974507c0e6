"""GR4J (Perrin, Michel and Andréassian, 2003) as a plug-in for calib."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calib import InputError, Parameter
from calib.plugin import hookimpl

Floats = NDArray[np.float64]

_POSITIVE = (1e-6, math.inf)
PARAMETERS = {
    "x1": Parameter(10, 2500, default=350, unit="mm", log=True, limits=_POSITIVE),
    "x2": Parameter(-10, 5, default=0, unit="mm/d"),
    "x3": Parameter(5, 500, default=90, unit="mm", log=True, limits=_POSITIVE),
    "x4": Parameter(0.5, 10, default=1.7, unit="d", limits=(0.5, math.inf)),
}


@hookimpl
def calib_models() -> dict[str, type]:
    return {"gr4j": Gr4j}


class Gr4j:
    """Daily flow from a production store (x1), exchange (x2), a routing store (x3) and lag (x4).

    Args:
        rain, evaporation: mm per day, for the same days and without gaps.
        area_km2: With it the flow is in m³/s, and without it in mm per day.
    """

    parameters = PARAMETERS
    strict_parameters = True

    def __init__(self, rain: pd.Series, evaporation: pd.Series, area_km2: float | None = None):
        self.index = rain.index
        self.inputs = {"rain": rain, "evaporation": evaporation}
        self.settings = {"area_km2": area_km2, "unit": "mm/d" if area_km2 is None else "m3/s"}
        for name, series in self.inputs.items():
            _check_forcing(name, series, self.index)
        if area_km2 is not None and not area_km2 > 0:
            raise InputError(f"area_km2 must be above 0, not {area_km2}.")
        self._net_rain = (rain - evaporation).tolist()
        self._flow_per_mm = 1 if area_km2 is None else area_km2 / 86.4

    def simulate(self, values: Mapping[str, float]) -> pd.Series:
        x1, x2, x3, x4 = (values.get(name, each.default) for name, each in PARAMETERS.items())
        effective = _production(self._net_rain, x1)
        slow, fast = (np.convolve(effective, each)[: len(effective)] for each in _hydrographs(x4))
        return pd.Series(_routing(0.9 * slow, 0.1 * fast, x2, x3), self.index) * self._flow_per_mm


def _check_forcing(name: str, series: pd.Series, index: pd.Index) -> None:
    is_timed = isinstance(index, pd.DatetimeIndex) and len(index)
    if not (is_timed and series.index.equals(pd.date_range(index[0], index[-1], freq="D"))):
        raise InputError(
            f"The {name} needs one row for each day from the rain's first to its last."
        )
    if len(bad := series.index[~(series >= 0)]):
        raise InputError(f"The {name} is missing or negative on {bad[0]:%Y-%m-%d}. Fill it.")


def _production(net_rain: list[float], capacity: float) -> list[float]:
    """Return the water that passes the soil store, which starts 30 % full."""
    level, passed = 0.3, []
    for depth in net_rain:
        share = math.tanh(abs(depth) / capacity)
        if depth > 0:
            change = (1 - level**2) * share / (1 + level * share)
        else:
            change = -level * (2 - level) * share / (1 + (1 - level) * share)
        level += change
        percolation = level * (1 - (1 + (4 / 9 * level) ** 4) ** -0.25)
        level -= percolation
        passed.append(percolation * capacity + (depth - change * capacity if depth > 0 else 0))
    return passed


def _hydrographs(lag: float) -> tuple[Floats, Floats]:
    """Return the unit hydrographs, which last `lag` days and twice that."""
    time = np.minimum(np.arange(math.ceil(2 * lag) + 1) / lag, 2)
    first = np.minimum(time, 1) ** 2.5
    second = np.where(time < 1, time**2.5 / 2, 1 - (2 - time) ** 2.5 / 2)
    return np.diff(first), np.diff(second)


def _routing(slow: Floats, fast: Floats, exchange: float, capacity: float) -> list[float]:
    """Return the flow from the routing store, which starts half full, and from the direct path."""
    store, flow = capacity / 2, []
    for inflow, direct in zip(slow.tolist(), fast.tolist(), strict=True):
        gain = exchange * (store / capacity) ** 3.5
        store = max(0, store + inflow + gain)
        release = store * (1 - (1 + (store / capacity) ** 4) ** -0.25)
        store -= release
        flow.append(release + max(0, direct + gain))
    return flow
