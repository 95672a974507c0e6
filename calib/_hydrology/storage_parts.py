"""What a tank or reservoir is made of: its level-volume curve and its outlets."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError
from calib._base.types import Floats

_ROOT_2G = math.sqrt(2 * 9.81)


@dataclass(frozen=True)
class StorageCurve:
    """Volumes in m³ at levels in m, joined by straight lines. The first level is the floor.

    Above the last level the walls go on vertically, and whoever routes water there reports it.
    """

    levels: Sequence[float]
    volumes: Sequence[float]

    def __post_init__(self) -> None:
        levels, volumes = _rising(self.levels, "levels"), _rising(self.volumes, "volumes")
        if len(levels) != len(volumes):
            raise InputError(
                f"The curve has {len(levels)} levels but {len(volumes)} volumes. "
                "Give one volume for each level."
            )
        checks.number(volumes[0], "The first of the curve's volumes", 0)
        object.__setattr__(self, "levels", levels)
        object.__setattr__(self, "volumes", volumes)

    def volume(self, level: ArrayLike) -> Any:
        """Return the volume in m³ at a level in m."""
        return _along(level, self.levels, self.volumes)

    def level(self, volume: ArrayLike) -> Any:
        """Return the level in m at a volume in m³."""
        return _along(volume, self.volumes, self.levels)


@dataclass(frozen=True)
class Throttle:
    """Passes `flow` m³/s while there is water above `level` (the floor, unless given)."""

    flow: float
    _: KW_ONLY
    level: float | None = None

    def __post_init__(self) -> None:
        checks.number(self.flow, "The throttle's flow", 0)
        if self.level is not None:
            checks.number(self.level, "The throttle's level")

    def _flow(self, head: Floats) -> Floats:
        return np.where(head > 0, float(self.flow), 0.0)


@dataclass(frozen=True)
class Orifice:
    """Torricelli's Q = μA√(2gh): `area` in m², and h above `level` (the floor, unless given)."""

    area: float
    _: KW_ONLY
    level: float | None = None
    coefficient: float = 0.6

    def __post_init__(self) -> None:
        checks.positive(self.area, "The orifice's area")
        checks.positive(self.coefficient, "The orifice's coefficient")
        if self.level is not None:
            checks.number(self.level, "The orifice's level")

    def _flow(self, head: Floats) -> Floats:
        return self.coefficient * self.area * _ROOT_2G * np.sqrt(head)


@dataclass(frozen=True, kw_only=True)
class Weir:
    """Poleni's Q = ⅔μb√(2g)h^1.5: `width` in m, and h above the crest at `level`."""

    level: float
    width: float
    coefficient: float = 0.6

    def __post_init__(self) -> None:
        checks.number(self.level, "The weir's level")
        checks.positive(self.width, "The weir's width")
        checks.positive(self.coefficient, "The weir's coefficient")

    def _flow(self, head: Floats) -> Floats:
        return 2 / 3 * self.coefficient * self.width * _ROOT_2G * head * np.sqrt(head)


Outlet = Throttle | Orifice | Weir


def _rising(values: object, name: str) -> tuple[float, ...]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if len(listed) < 2:
        raise InputError(f"The curve's {name} must be two or more numbers, not {values!r}.")
    numbers = tuple(checks.number(each, f"Each of the curve's {name}") for each in listed)
    for point, (before, after) in enumerate(pairwise(numbers), start=2):
        if after <= before:
            raise InputError(
                f"The curve's {name} must rise, but point {point} has {after:g} after {before:g}. "
                "List the points from the floor up, with the whole volume below each level."
            )
    return numbers


def _along(at: ArrayLike, x: Sequence[float], y: Sequence[float]) -> Any:
    """Interpolate, and carry the last slope on beyond the last point."""
    beyond = np.maximum(np.asarray(at, dtype=float) - x[-1], 0)
    return np.interp(np.asarray(at, dtype=float), x, y) + beyond * (y[-1] - y[-2]) / (x[-1] - x[-2])
