"""Losses, wash-off and concentration on the ground, compiled.

`paved_flow` runs many parameter sets at once, and three things make it quick. The losses change
only in wet steps, so a dry spell is one subtraction. The cascade forgets, so it runs only shortly
before the steps that are asked for. And the sets are the inner loop, which the compiler turns
into vector instructions.

The other kernels take the same steps for one set, in the first column of a state that the caller
carries from one part of the record to the next.
"""

import math

import numpy as np

from calib.plugin import inline, kernel

from .._shared.types import Floats, Ints

# All state is one array of constant width, a column per set. With separate arrays the compiler
# cannot rule out that they overlap, and gives up vectorising.
LANES = 64
_ROWS = 22
(
    _WETTING_ROOM,  # mm
    _DEPRESSION_ROOM,
    _WETTING,  # VBen
    _DEPRESSION,  # VMuld
    _PSI_END,
    _FILL_RATE,  # c
    _EFFECTIVE,  # the step's effective rain, in mm
    _RUNOFF,  # the step's outflow, in mm
    _MEMORY,  # in steps
    _THROUGH,  # the share of a step's rain that leaves within that step
) = range(10)
# Three rows each, for the three reservoirs.
_CONTENT, _MOVES, _KEEPS, _LEAVES = range(10, _ROWS, 3)

# After this many storage constants, the cascade holds under 1e-17 of what it was given.
_FORGOTTEN = 47.0
# Less than this is no water. Left to decay, it would reach numbers that processors are slow with.
_TRACE = 1e-150
# Reservoirs that hold fewer mm than this are left alone until the next rain.
_DRAINED = 1e-18
_TAYLOR = tuple(1 / math.factorial(k) for k in range(6))


@kernel
def paved_flow(
    table: Floats,
    steps: Ints,
    wet_steps: Ints,
    depths: Floats,
    dried: Floats,
    base_flow: Floats,
    minutes: float,
    flow_per_mm: Floats,
) -> Floats:
    """Return m³/s as (step, set), for at most `LANES` sets.

    `dried` is the evaporation of the dry spell before each wet step, in mm.
    """
    sets, state = min(table.shape[1], LANES), np.zeros((_ROWS, LANES))
    for j in range(sets):
        _set_up_cascade(state, j, minutes / max(table[0, j] / 3, 1e-100))
        _set_up_surface(state, j, table[1, j], table[2, j], table[3, j], table[4, j])
    longest_memory = int(min(state[_MEMORY].max(), steps[-1]))
    flow = np.empty((len(steps), sets))
    step = wet = 0
    for row in range(len(steps)):
        wanted = steps[row]
        if wanted - step > longest_memory:
            step = wanted - longest_memory
            state[_CONTENT : _CONTENT + 3] = 0
        while step <= wanted:
            while wet < len(wet_steps) and wet_steps[wet] <= step:
                _rain_on(state, sets, depths[wet], dried[wet])
                wet += 1
            is_wet = wet > 0 and wet_steps[wet - 1] == step
            _route(state, sets, 1.0 if is_wet else 0.0, float(wanted - step))
            step += 1
        base = base_flow[wanted]
        for j in range(sets):
            flow[row, j] = state[_RUNOFF, j] * flow_per_mm[j] + (base + table[5, j])
    return flow


@kernel
def surface_state(wetting: float, depression: float, psi_start: float, psi_end: float) -> Floats:
    state = np.zeros((_ROWS, LANES))
    _set_up_surface(state, 0, wetting, depression, psi_start, psi_end)
    return state


@kernel
def paved_rain(state: Floats, depths: Floats, dried: Floats) -> Floats:
    """Return the effective rain of each wet step, in mm."""
    effective = np.empty(len(depths))
    for wet in range(len(depths)):
        _rain_on(state, 1, depths[wet], dried[wet])
        effective[wet] = state[_EFFECTIVE, 0]
    return effective


@kernel
def pervious_rain(
    state: Floats, soil: Floats, depths: Floats, dried: Floats, pauses: Floats, minutes: float
) -> Floats:
    """Return the effective rain of each wet step, in mm.

    `soil` holds f₀, f∞, decay, recovery and the present capacity, in mm and minutes. `pauses` are
    the dry minutes before each wet step.
    """
    start, end, decay, recovery, capacity = soil
    effective = np.empty(len(depths))
    for wet in range(len(depths)):
        if pauses[wet] > 0:
            capacity = start - (start - capacity) * math.exp(-recovery * pauses[wet])
            state[_DEPRESSION_ROOM, 0] += end * pauses[wet]
        remainder, hollow = _wet(state, 0, depths[wet], dried[wet])
        excess, surplus = _infiltrate(remainder, minutes, end, capacity - end, decay)
        capacity = end + surplus
        _fill_depressions(state, 0, excess, hollow)
        effective[wet] = state[_EFFECTIVE, 0]
    soil[4] = capacity
    return effective


@kernel
def _infiltrate(
    depth: float, minutes: float, end: float, surplus: float, decay: float
) -> tuple[float, float]:
    """Return the mm of a steady rain that the soil refuses, and then its capacity above f∞.

    The soil moves along Horton's curve by the water that it takes, and not by the clock.
    """
    rate, before_ponding = depth / minutes, 0.0
    if rate < end + surplus:
        before_ponding = math.inf
        if rate > end:
            before_ponding = _horton(math.log(surplus / (rate - end)) / decay, end, surplus, decay)
        if before_ponding >= depth:
            return 0.0, surplus * math.exp(-decay * _horton_time(depth, end, surplus, decay))
        surplus = rate - end
    ponded = minutes - before_ponding / rate if before_ponding else minutes
    excess = depth - before_ponding - _horton(ponded, end, surplus, decay)
    return max(excess, 0.0), surplus * math.exp(-decay * ponded)


@kernel
def _horton(minutes: float, end: float, surplus: float, decay: float) -> float:
    """Return the mm that a ponded soil takes in that time."""
    return end * minutes - surplus * math.expm1(-decay * minutes) / decay


@kernel
def _horton_time(depth: float, end: float, surplus: float, decay: float) -> float:
    """Invert `_horton`. It is concave, so Newton's steps rise to the root and never pass it."""
    minutes, lacking = 0.0, depth
    for _ in range(60):
        if lacking <= 1e-13 * depth:
            break
        minutes += lacking / (end + surplus * math.exp(-decay * minutes))
        lacking = depth - _horton(minutes, end, surplus, decay)
    return minutes


@kernel
def washed_off(
    dirt: Floats, effective: Floats, pauses: Floats, most: float, buildup: float, washoff: float
) -> Floats:
    """Return what each wet step takes of the deposit `dirt[0]`, which grows towards `most`."""
    taken, lying = np.empty(len(effective)), dirt[0]
    for wet in range(len(effective)):
        if pauses[wet] > 0:
            lying -= (most - lying) * math.expm1(-buildup * pauses[wet])
        taken[wet] = -lying * math.expm1(-washoff * effective[wet])
        lying -= taken[wet]
    dirt[0] = lying
    return taken


@kernel
def cascade_state(lag: float, minutes: float) -> Floats:
    state = np.zeros((_ROWS, LANES))
    _set_up_cascade(state, 0, minutes / max(lag / 3, 1e-100))
    return state


@kernel
def reservoir_state(lag: float, minutes: float) -> Floats:
    """Return a cascade that is fed at its last reservoir, and so is a single one."""
    state, x = np.zeros((_ROWS, LANES)), minutes / max(lag, 1e-100)
    state[_MOVES, 0], state[_LEAVES + 2, 0] = math.exp(-x), -math.expm1(-x)
    state[_KEEPS + 2, 0] = state[_LEAVES + 2, 0] / x
    state[_THROUGH, 0] = 1 - state[_KEEPS + 2, 0]
    return state


@kernel
def concentrate(
    state: Floats, wet_steps: Ints, amounts: Floats, scales: Floats, flows: Floats
) -> float:
    """Add each step's outflow to the rows of `flows`, by their scales. Return what is then held."""
    # The contents stay out of the array while it runs, since each step waits for the last one's.
    a, b, c = state[_CONTENT, 0], state[_CONTENT + 1, 0], state[_CONTENT + 2, 0]
    step = wet = 0
    while step < flows.shape[1]:
        rain = 0.0
        if wet < len(wet_steps) and wet_steps[wet] == step:
            rain = amounts[wet]
            wet += 1
        if rain == 0 and a + b + c <= _DRAINED:
            step = wet_steps[wet] if wet < len(wet_steps) else flows.shape[1]
            continue
        runoff, a, b, c = _cascade_step(state, 0, a, b, c, rain)
        for row in range(len(scales)):
            flows[row, step] += scales[row] * runoff
        step += 1
    state[_CONTENT, 0], state[_CONTENT + 1, 0], state[_CONTENT + 2, 0] = a, b, c
    return float(a + b + c)


@inline
def _set_up_surface(
    state: Floats, j: int, wetting: float, depression: float, psi_start: float, psi_end: float
) -> None:
    state[_WETTING_ROOM, j] = state[_WETTING, j] = wetting
    state[_DEPRESSION_ROOM, j] = state[_DEPRESSION, j] = depression
    state[_PSI_END, j] = psi_end
    state[_FILL_RATE, j] = psi_end * (1 - psi_start) / max(depression, _TRACE)


@inline
def _rain_on(state: Floats, sets: int, depth: float, dried: float) -> None:
    """Let a dry spell pass, then one step of rain fall: the limit-value method."""
    for j in range(sets):
        remainder, hollow = _wet(state, j, depth, dried)
        _fill_depressions(state, j, remainder, hollow)


@inline
def _wet(state: Floats, j: int, depth: float, dried: float) -> tuple[float, float]:
    """Return the rain that the wetting store leaves, and the room in the dried depressions."""
    room = state[_WETTING_ROOM, j] + dried
    beyond = _at_least(room - state[_WETTING, j], 0.0)
    room = _at_most(room, state[_WETTING, j])
    hollow = _at_most(state[_DEPRESSION_ROOM, j] + beyond, state[_DEPRESSION, j])
    state[_WETTING_ROOM, j] = _at_least(room - depth, 0.0)
    return _at_least(depth - room, 0.0), hollow


@inline
def _fill_depressions(state: Floats, j: int, depth: float, hollow: float) -> None:
    caught = hollow * _filled_share(state[_FILL_RATE, j] * depth)
    state[_DEPRESSION_ROOM, j] = _at_least(hollow - caught, _TRACE)
    state[_EFFECTIVE, j] = _at_least(state[_PSI_END, j] * depth - caught, 0.0)


@inline
def _filled_share(x: float) -> float:
    """Return 1 − exp(−x) for x ≥ 0, to 1e-13. A call of exp would keep the loop scalar."""
    y = _at_most(x, 38.0) * (-1 / 256)
    c, y2 = _TAYLOR, y * y
    power = 1 + (y + y2 * ((c[2] + c[3] * y) + y2 * (c[4] + c[5] * y)))
    for _ in range(8):
        power *= power
    return 1 - power


@inline
def _at_least(value: float, floor: float) -> float:
    """`max` in one instruction, without its care for NaN."""
    return value if value > floor else floor


@inline
def _at_most(value: float, ceiling: float) -> float:
    return value if value < ceiling else ceiling


@inline
def _set_up_cascade(state: Floats, j: int, x: float) -> None:
    """Work out the exact response to one step of length x = Δt/K.

    Within the step, water moves on by n reservoirs with the Poisson weight P(n) = e⁻ˣxⁿ/n!.
    Of a steady inflow, reservoir k (from 0) keeps P(more than k)/x.
    """
    for k in range(3):
        beyond = _poisson_tail(k, x)
        state[_MOVES + k, j] = _poisson(k, x)
        state[_KEEPS + k, j] = beyond / x
        state[_LEAVES + 2 - k, j] = beyond
    state[_THROUGH, j] = _poisson_tail(2, x) - 3 * _poisson_tail(3, x) / x
    state[_MEMORY, j] = np.ceil(_FORGOTTEN / x) + 1


@kernel
def _poisson(n: int, x: float) -> float:
    return math.exp(n * math.log(x) - x - math.lgamma(n + 1))


@kernel
def _poisson_tail(k: int, x: float) -> float:
    """Return P(more than k). For a small x, one minus the head would cancel to noise."""
    total, weight = 0.0, math.exp(-x)
    for n in range(k + 1 if x > 4 else k + 35):
        total += weight if x > 4 or n > k else 0.0
        weight *= x / (n + 1)
    return 1 - total if x > 4 else total


@inline
def _route(state: Floats, sets: int, is_wet: float, ahead: float) -> None:
    """Advance the cascade by one step, which is `ahead` steps before the next that is asked for."""
    for j in range(sets):
        a, b, c = state[_CONTENT, j], state[_CONTENT + 1, j], state[_CONTENT + 2, j]
        rain = is_wet * state[_EFFECTIVE, j]
        state[_RUNOFF, j], first, second, third = _cascade_step(state, j, a, b, c, rain)
        # Each set forgets by its own memory, so that its bits do not depend on its batch.
        is_kept = (ahead <= state[_MEMORY, j]) & (third > _TRACE)
        state[_CONTENT, j] = first if is_kept else 0.0
        state[_CONTENT + 1, j] = second if is_kept else 0.0
        state[_CONTENT + 2, j] = third if is_kept else 0.0


@inline
def _cascade_step(
    state: Floats, j: int, a: float, b: float, c: float, rain: float
) -> tuple[float, float, float, float]:
    """Return a step's outflow, and what is then in the reservoirs that held a, b and c."""
    stays, moves, skips = state[_MOVES, j], state[_MOVES + 1, j], state[_MOVES + 2, j]
    leaving = state[_LEAVES, j] * a + state[_LEAVES + 1, j] * b + state[_LEAVES + 2, j] * c
    return (
        leaving + state[_THROUGH, j] * rain,
        stays * a + state[_KEEPS, j] * rain,
        stays * b + moves * a + state[_KEEPS + 1, j] * rain,
        stays * c + moves * b + skips * a + state[_KEEPS + 2, j] * rain,
    )
