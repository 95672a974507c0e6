"""HYMOD, compiled for many parameter sets at once."""

import numpy as np

from calib.plugin import inline, kernel

from .._shared.types import Floats, Ints


@kernel
def river_flow(
    table: Floats, steps: Ints, rain: Floats, evaporation: Floats, flow_per_mm: float
) -> Floats:
    """Return the flow as (step, set). `table` has the rows cmax, bexp, alpha, ks and kq."""
    cmax, shape, alpha, ks, kq = table[0], table[1] + 1, table[2], table[3], table[4]
    sets, fullest = len(cmax), cmax / shape
    soil, excess, stores = np.zeros(sets), np.zeros(sets), np.zeros((4, sets))
    flow, row = np.empty((len(steps), sets)), 0
    for day in range(steps[-1] + 1):
        if rain[day] > 0:
            _infiltrate(rain[day], soil, cmax, shape, fullest, excess)
        else:
            excess[:] = 0
        for j in range(sets):
            soil[j] = max(soil[j] - evaporation[day] * soil[j] / fullest[j], 0.0)
            quick = alpha[j] * excess[j]
            for reservoir in range(3):
                quick = _drain(stores, reservoir, j, quick, kq[j])
            slow = _drain(stores, 3, j, (1 - alpha[j]) * excess[j], ks[j])
            flow[row, j] = (quick + slow) * flow_per_mm  # overwritten until its day has come
        row += day == steps[row]
    return flow


@inline
def _infiltrate(
    rain: float, soil: Floats, cmax: Floats, shape: Floats, fullest: Floats, excess: Floats
) -> None:
    """Raise the level to which the soil's stores are filled. What they cannot hold is excess."""
    # Two loops, so that the processor can work on several sets' slow powers at once.
    for j in range(len(soil)):
        excess[j] = max(1 - soil[j] / fullest[j], 0.0) ** (1 / shape[j])  # the level's room, 0..1
    for j in range(len(soil)):
        wetted = fullest[j] * (1 - max(excess[j] - rain / cmax[j], 0.0) ** shape[j])
        excess[j] = max(rain - (wetted - soil[j]), 0.0)
        soil[j] = wetted


@inline
def _drain(stores: Floats, reservoir: int, j: int, inflow: float, share: float) -> float:
    content = stores[reservoir, j] + inflow
    stores[reservoir, j] = (1 - share) * content
    return float(share * content)
