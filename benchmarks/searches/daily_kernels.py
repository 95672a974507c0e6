"""Daily models with thresholds, as compiled loops. Depths are in mm, and rates are per day.

They follow the ideas of HBV, Xinanjiang and the Sacramento model, and are no reference for any.
"""

import math

import numpy as np

from calib._base.compile import kernel


@kernel
def hbv(values, rain, evaporation, temperature):
    threshold, melt_rate, snow_factor, refreezing, holding = values[:5]
    capacity, wilting, beta, percolation, upper_limit, k0, k1, k2, base = values[5:]
    snow = held = upper = 0.0
    soil, lower, flow = capacity / 2, 20.0, np.empty(len(rain))
    for day in range(len(rain)):
        warmth = temperature[day] - threshold
        if warmth < 0:
            frozen = min(held, -refreezing * melt_rate * warmth)
            snow += snow_factor * rain[day] + frozen
            held -= frozen
        else:
            melt = min(snow, melt_rate * warmth)
            snow -= melt
            held += melt + rain[day]
        water = max(0.0, held - holding * snow)
        held -= water
        recharge = water * (soil / capacity) ** beta if water > 0 else 0.0
        recharge = max(recharge, soil + water - capacity)
        soil += water - recharge
        soil = max(0.0, soil - evaporation[day] * min(1.0, soil / (wilting * capacity)))
        down = min(upper + recharge, percolation)
        upper += recharge - down
        lower += down
        quick = k0 * max(0.0, upper - upper_limit)
        middle, slow = k1 * (upper - quick), k2 * lower
        upper -= quick + middle
        lower -= slow
        flow[day] = quick + middle + slow
    return _spread(flow, base)


@kernel
def xinanjiang(values, rain, evaporation, temperature):
    factor, upper_size, lower_size, deep_size, deep_share, b, sealed = values[:7]
    free_size, ex, to_inter, to_ground, keep_inter, keep_ground, keep_channel, base = values[7:]
    size = upper_size + lower_size + deep_size
    upper, lower, deep = upper_size / 2, lower_size / 2, deep_size / 2
    free = inter = ground = channel = 0.0
    area, flow = 0.1, np.empty(len(rain))
    for day in range(len(rain)):
        demand = factor * evaporation[day]
        net, surface = rain[day] - demand, 0.0
        if net > 0:
            runoff = _excess(net, upper + lower + deep, size, b)
            upper += net - runoff
            lower += max(0.0, upper - upper_size)
            deep += max(0.0, lower - lower_size)
            upper, lower = min(upper, upper_size), min(lower, lower_size)
            stored, area = free * area, max(runoff / net, 1e-6)
            free = min(stored / area, free_size)
            over = _excess(net, free, free_size, ex)
            surface = stored + (over - free) * area
            free += net - over
        else:
            unmet = max(0.0, -net - upper)
            upper = max(0.0, upper + net)
            wanted = unmet * max(lower / lower_size, deep_share)
            deep = max(0.0, deep - max(0.0, wanted - lower))
            lower = max(0.0, lower - wanted)
        inter += (1 - keep_inter) * (to_inter * free * area - inter)
        ground += (1 - keep_ground) * (to_ground * free * area - ground)
        free *= 1 - to_inter - to_ground
        inflow = (1 - sealed) * (surface + inter + ground) + sealed * max(net, 0.0)
        channel += (1 - keep_channel) * (inflow - channel)
        flow[day] = channel
    return _spread(flow, base)


@kernel
def sacramento(values, rain, evaporation, temperature):
    tension_size, free_size, lower_size, fast_size, slow_size = values[:5]
    free_rate, fast_rate, slow_rate, boost, exponent, bypass, sealed, base = values[5:]
    tension, lower, slow = tension_size / 2, lower_size / 2, slow_size / 4
    free = fast = 0.0
    least, flow = fast_size * fast_rate + slow_size * slow_rate, np.empty(len(rain))
    for day in range(len(rain)):
        taken = min(tension, evaporation[day] * tension / tension_size)
        lower -= (evaporation[day] - taken) * lower / (tension_size + lower_size)
        tension += rain[day] - taken
        free += max(0.0, tension - tension_size)
        tension = min(tension, tension_size)
        dryness = max(0.0, 1 - (lower + fast + slow) / (lower_size + fast_size + slow_size))
        demand = least * (1 + boost * dryness**exponent) * min(1.0, free / free_size)
        down = min(free, demand, lower_size + fast_size + slow_size - lower - fast - slow)
        room = fast_size - fast + slow_size - slow
        held = min(max((1 - bypass) * down, down - room), lower_size - lower)
        to_fast = (down - held) * (fast_size - fast) / room
        lower += held
        fast += to_fast
        slow += down - held - to_fast
        surface = max(0.0, free - down - free_size)
        free -= down + surface
        drained = free_rate * free + fast_rate * fast + slow_rate * slow
        free *= 1 - free_rate
        fast *= 1 - fast_rate
        slow *= 1 - slow_rate
        flow[day] = (1 - sealed) * (surface + drained) + sealed * rain[day]
    return _spread(flow, base)


@kernel
def _excess(water, stored, size, shape):
    """Return what runs off a store whose local capacities follow a power law."""
    most = size * (1 + shape)
    level = most * (1 - max(0.0, 1 - stored / size) ** (1 / (1 + shape)))
    room_left = size * max(0.0, 1 - (level + water) / most) ** (1 + shape)
    return min(water, max(0.0, water - (size - stored) + room_left))


@kernel
def _spread(flow, base):
    """Return the flow after a triangular unit hydrograph that is `base` days long."""
    time = np.minimum(np.arange(math.ceil(base) + 1) / base, 1.0)
    shares = np.diff(np.where(time < 0.5, 2 * time**2, 1 - 2 * (1 - time) ** 2))
    routed = np.zeros(len(flow))
    for lag, share in enumerate(shares):
        routed[lag:] += share * flow[: len(flow) - lag]
    return routed
