"""Uniform flow from the level alone. In a surcharged pipe, `slope` is that of the energy line."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.notices import warn
from calib._base.types import Floats
from calib.measurement._arrays import floats, like, sizes
from calib.measurement._sections import Section

_GRAVITY = 9.81
_VISCOSITY = 1.31e-6  # m²/s, of water at 10 °C
_LEAST_STRICKLER = 1
_ROUGHEST_WALL = 0.1  # m


def manning_strickler(section: Section, level: ArrayLike, *, slope: float, strickler: float) -> Any:
    """Return Q = kSt·R^(2/3)·√J·A in m³/s. `strickler` is kSt in m^(1/3)/s, Manning's 1/n."""
    depth = floats(level, "level")
    scale = sizes(strickler, "strickler") * np.sqrt(sizes(slope, "slope", zero=True))
    if np.max(strickler) < _LEAST_STRICKLER:
        warn(
            "strickler is below 1. If that is Manning's n, give 1/n, such as 75 for concrete.",
            code="doubtful_unit",
            quantity="strickler",
            value=np.max(strickler),
        )
    return like(level, scale * section.hydraulic_radius(depth) ** (2 / 3) * section.area(depth))


def prandtl_colebrook(
    section: Section,
    level: ArrayLike,
    *,
    slope: float,
    roughness: float,
    viscosity: float = _VISCOSITY,
) -> Any:
    """Return Q = −2·log₁₀(2.51ν/(D·w) + k/(3.71·D))·w·A in m³/s, with D = 4R and w = √(2gDJ).

    `roughness` is k in metres, and `viscosity` ν in m²/s, by default of water at 10 °C.
    The law is for turbulent flow. In a film so thin that it turns negative, the flow is 0.
    """
    depth = floats(level, "level")
    diameter = 4 * np.asarray(section.hydraulic_radius(depth))
    velocity = _colebrook_velocity(
        diameter,
        sizes(slope, "slope", zero=True),
        sizes(roughness, "roughness", zero=True),
        sizes(viscosity, "viscosity"),
    )
    if np.min(roughness) >= _ROUGHEST_WALL:
        warn(
            "roughness is 0.1 m or more. Is it in metres? For 1.5 mm, give 0.0015.",
            code="doubtful_unit",
            quantity="roughness",
            value=np.min(roughness),
        )
    return like(level, velocity * section.area(depth))


def full_pipe_velocity(diameter: float, *, slope: float, roughness: float) -> float:
    """Return m/s in a full circular pipe, by the law and in the units of `prandtl_colebrook`."""
    velocity = _colebrook_velocity(
        np.array(checks.positive(diameter, "diameter")),
        checks.number(slope, "slope", 0),
        checks.number(roughness, "roughness", 0),
    )
    return float(velocity)


@np.errstate(divide="ignore", invalid="ignore")
def _colebrook_velocity(
    diameter: Floats,
    slope: Floats | float,
    roughness: Floats | float,
    viscosity: Floats | float = _VISCOSITY,
) -> Floats:
    """Return m/s at a hydraulic diameter. All lengths are in metres."""
    w = np.sqrt(2 * _GRAVITY * diameter * slope)
    friction = 2.51 * viscosity / (diameter * w) + roughness / (3.71 * diameter)
    return np.where(w == 0, 0.0, np.maximum(-2 * np.log10(friction) * w, 0))
