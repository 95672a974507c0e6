"""How long water stays in a reach."""

import math

import numpy as np

from calib import InputError
from calib.measurement import full_pipe_velocity

from .._shared.types import Floats

_WIDEST = 20.0  # m


def full_velocity(diameter: float, slope: float, roughness_mm: float) -> float:
    """Return m/s in a full circular pipe, by Prandtl and Colebrook."""
    if diameter > _WIDEST:
        raise InputError(f"diameter is in m, and {diameter:g} is no sewer. Is it in mm?")
    velocity = full_pipe_velocity(diameter, slope=slope, roughness=roughness_mm / 1000)
    if not velocity:
        raise InputError("No water flows at this diameter (m), slope (m/m) and roughness_mm.")
    return velocity


def kalinin_miljukov(
    length: float, diameter: float, slope: float, velocity: float
) -> tuple[float, float]:
    """Return the number of reservoirs and the seconds of each, for a circular pipe in a storm.

    0.4 and 0.64 stand for Q / (dQ/dh) and dA/dQ, without dimensions, at about 60 % of the depth.
    The number is not rounded, so that the flow changes smoothly with the pipe's parameters.
    """
    count = max(length / (0.4 * diameter / slope), 1.0)
    capacity = velocity * math.pi * diameter**2 / 4
    return count, 0.64 * (length / count) * diameter**2 / capacity


def staying_in_delay(delay: float, most: int) -> Floats:
    """Return the share of one step's inflow that is still inside after that step, the next, …

    Times are in steps, and no more than `most` shares are needed.
    """
    return np.clip(delay - np.arange(min(math.ceil(delay) + 1, most)), 0.0, 1.0)


def staying_in_cascade(count: float, constant: float, most: int) -> Floats:
    """Return the same for linear reservoirs, in which the stay T is gamma-distributed."""
    from scipy.special import gammaincc, gammainccinv

    longest = math.ceil(constant * gammainccinv(count, 1e-15)) + 1
    times = np.arange(min(longest, most) + 1.0)
    x = times / constant
    beyond = count * constant * gammaincc(count + 1, x) - times * gammaincc(count, x)  # E(T − t)⁺
    staying = np.minimum.accumulate(np.clip(-np.diff(beyond), 0.0, 1.0))
    return np.append(staying, 0.0)[:most]
