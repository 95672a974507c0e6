"""Solve dV/dt = I − Q(V) exactly, for an outflow Q that is linear in V piece by piece.

Piece k runs from node k to node k + 1. One without width is a jump of Q, as at a throttle. The
first and the last piece have no outer end.
"""

import math

import numpy as np

from calib._base.compile import inline, kernel
from calib._base.types import Floats

_SETTLED = 37.0  # time constants, after which nothing is left of a difference in 16 digits
_NO_VOLUME = 1e-30  # m³; an endless decay would reach subnormal numbers, which are slow


@inline
def _time_to_cover(distance: float, first: float, last: float) -> float:
    """Return the time for a change of volume whose rate goes from `first` to `last`."""
    inverse = 1 / (first + last)
    z = (first - last) * inverse
    if abs(z) > 0.05:
        return distance * math.log(first / last) / (first - last)
    z *= z  # the logarithm's series is faster, and holds for equal rates too
    return 2 * distance * inverse * (1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9)))))


@inline
def _change(rate: float, slope: float, time: float) -> float:
    """Return the change of volume within one piece, from its rate at the start."""
    if slope == 0:
        return rate * time
    whole, constants = rate / slope, slope * time
    if constants > _SETTLED or abs(whole) < _NO_VOLUME:
        return whole
    if constants > 0.01:  # exp is faster than expm1, and loses few digits here
        return whole * (1 - math.exp(-constants))
    return -whole * math.expm1(-constants)


@kernel
def route(
    inflow: Floats,
    step: float,
    volume: float,
    nodes: Floats,
    totals: Floats,
    slopes: Floats,
    flows: Floats,
    shares: Floats,
) -> tuple[Floats, Floats]:
    """Return the mean outflows as (outlet, step), and the volume at the end of each step.

    `nodes` are volumes, `totals` Q there and `slopes` dQ/dV. `flows` is Q by (node, outlet), and
    `shares` each outlet's part in the rise of Q over a piece.
    """
    count, last, per_step = flows.shape[1], len(nodes) - 2, 1 / step
    outflows, volumes = np.empty((count, len(inflow))), np.empty(len(inflow))
    k = min(max(int(np.searchsorted(nodes, volume)) - 1, 0), last)
    t = 0
    while t < len(inflow):
        entering, before, left = inflow[t], volume, step
        for j in range(count):
            outflows[j, t] = 0.0
        while left > 0:
            way = 0
            if entering > totals[k + 1] and k < last:
                way = 1
            elif entering < totals[k] and k > 0:
                way = -1
            if nodes[k] == nodes[k + 1]:
                if way == 0:
                    break
                k += way
                continue
            rate = entering - (totals[k] + slopes[k] * (volume - nodes[k]))
            edge = k + 1 if way > 0 else k
            time = math.inf
            if way != 0 and abs(rate) * left >= abs(nodes[edge] - volume):
                time = _time_to_cover(nodes[edge] - volume, rate, entering - totals[edge])
            if time < left:
                after = nodes[edge]
            else:
                time, way, after = left, 0, volume + _change(rate, slopes[k], left)
                if k > 0 and after < nodes[k]:
                    after = nodes[k]
            # What left is what came and did not stay, so the balance closes by construction.
            extra = max((entering - totals[k]) * time - (after - volume), 0.0)
            for j in range(count):
                outflows[j, t] += (flows[k, j] * time + shares[k, j] * extra) * per_step
            volume, left, k = after, left - time, k + way
        if left > 0:  # held at a jump, where the outlets pass what comes
            for j in range(count):
                passed = flows[k, j] + shares[k, j] * (entering - totals[k])
                outflows[j, t] += passed * (left / step)
        volumes[t] = volume
        start = t = t + 1
        if volume != before:
            continue
        if nodes[k] == nodes[k + 1]:  # mostly an empty tank, whose throttle takes it all
            while t < len(inflow) and totals[k] <= inflow[t] <= totals[k + 1]:
                t += 1
            for j in range(count):
                base, share, total = flows[k, j], shares[k, j], totals[k]
                passing, coming = outflows[j, start:t], inflow[start:t]
                for each in range(t - start):
                    passing[each] = base + share * (coming[each] - total)
        else:  # steady for as long as the inflow is
            while t < len(inflow) and inflow[t] == entering:
                t += 1
            for j in range(count):
                outflows[j, start:t] = outflows[j, start - 1]
        volumes[start:t] = volume
    return outflows, volumes
