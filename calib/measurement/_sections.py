"""Cross-sections of sewers and channels. Lengths are in metres, levels above the invert."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calib._base.errors import InputError
from calib._base.types import Floats
from calib.measurement._arrays import column, floats, like, sizes


class Section(ABC):
    """A cross-section. It is dry at a level of 0 or less, and a closed one full above its crown.

    The methods take a number, an array or a Series, and return the same. Gaps stay gaps.
    """

    def area(self, level: ArrayLike) -> Any:
        """Return the wetted area in m²."""
        return like(level, self._area(self._depth(level)))

    def perimeter(self, level: ArrayLike) -> Any:
        """Return the wetted perimeter in m."""
        depth = self._depth(level)
        return like(level, self._perimeter(depth) * (depth > 0))

    def hydraulic_radius(self, level: ArrayLike) -> Any:
        """Return area over perimeter in m."""
        depth = self._depth(level)
        return like(level, self._area(depth) / np.where(depth > 0, self._perimeter(depth), 1))

    def _depth(self, level: ArrayLike) -> Floats:
        return np.asarray(np.clip(floats(level, "level"), 0, self._crown))

    def _enlarged(self, by: float) -> dict[str, "Section"]:
        """Return the section with each measured length in turn made longer."""
        section: Any = self
        return {
            name: dataclasses.replace(section, **{name: length + by})
            for name in ("diameter", "width", "height")
            if (length := getattr(self, name, None)) is not None
        }

    @property
    @abstractmethod
    def _crown(self) -> float: ...

    @abstractmethod
    def _area(self, depth: Floats) -> Floats: ...

    @abstractmethod
    def _perimeter(self, depth: Floats) -> Floats: ...


@dataclass(frozen=True)
class Circular(Section):
    """A circular pipe."""

    diameter: float

    def __post_init__(self) -> None:
        sizes(self.diameter, "diameter")

    @property
    def _crown(self) -> float:
        return self.diameter

    def _area(self, depth: Floats) -> Floats:
        return _segment(self.diameter / 2, depth)

    def _perimeter(self, depth: Floats) -> Floats:
        return _arc(self.diameter / 2, depth)


@dataclass(frozen=True)
class Egg(Section):
    """The standard egg, 1.5 times as high as wide.

    With r half the width, its invert has the radius r/2, its sides 3r and its crown r.
    """

    width: float

    def __post_init__(self) -> None:
        sizes(self.width, "width")

    @property
    def _crown(self) -> float:
        return 1.5 * self.width

    def _area(self, depth: Floats) -> Floats:
        invert, side, crown = self._zones(depth)
        sides = _segment(3, 1 + side) - _segment(3, 1.2) - 4 * (side - 0.2)
        area = _segment(0.5, invert) + sides + _segment(1, crown - 1) - _segment(1, 1)
        return np.where(depth <= 0, 0, area * (self.width / 2) ** 2)

    def _perimeter(self, depth: Floats) -> Floats:
        invert, side, crown = self._zones(depth)
        sides = _arc(3, 1 + side) - _arc(3, 1.2)
        return (_arc(0.5, invert) + sides + _arc(1, crown - 1) - _arc(1, 1)) * self.width / 2

    def _zones(self, depth: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the depth in units of r, limited to the invert, the sides and the crown."""
        h = depth / (self.width / 2)
        return np.clip(h, 0, 0.2), np.clip(h, 0.2, 2), np.clip(h, 2, 3)


class _Prism(Section):
    """A flat bed between straight banks."""

    width: float
    side_slope: float
    height: float | None

    def __post_init__(self) -> None:
        sizes(self.side_slope, "side_slope", zero=True)
        sizes(self.width, "width", zero=bool(np.all(self.side_slope)))
        if self.height is not None:
            sizes(self.height, "height")

    @property
    def _crown(self) -> float:
        return np.inf if self.height is None else self.height

    def _area(self, depth: Floats) -> Floats:
        return (self.width + self.side_slope * depth) * depth

    def _perimeter(self, depth: Floats) -> Floats:
        lid = (depth >= self._crown) * (self.width + 2 * self.side_slope * depth)
        return np.asarray(self.width + 2 * depth * np.hypot(1, self.side_slope) + lid)


@dataclass(frozen=True)
class Rectangular(_Prism):
    """A rectangle: an open channel, or with `height` a closed one."""

    width: float
    height: float | None = None
    side_slope: float = dataclasses.field(default=0.0, init=False, repr=False)


@dataclass(frozen=True)
class Trapezoidal(_Prism):
    """A bed of `width`, with banks that recede by `side_slope` per metre. `height` closes it."""

    width: float
    side_slope: float
    height: float | None = None


@dataclass(frozen=True)
class Tabulated(Section):
    """A symmetric section with straight walls between `widths` at `levels`, which start at 0.

    It is closed at the last level. If it is open, a level above that is an error.
    """

    levels: Sequence[float]
    widths: Sequence[float]
    closed: bool = dataclasses.field(default=True, kw_only=True)

    def __post_init__(self) -> None:
        levels, widths = column(self.levels, "levels"), column(self.widths, "widths")
        if len(levels) != len(widths) or len(levels) < 2:
            raise InputError("Give as many widths as levels, and at least two.")
        if levels[0] != 0 or (np.diff(levels) <= 0).any():
            raise InputError("levels must start at 0, the invert, and rise from row to row.")
        if not sizes(widths, "widths", zero=True).any():
            raise InputError("All widths are 0. Give the section's width at each level.")
        object.__setattr__(self, "levels", tuple(levels.tolist()))
        object.__setattr__(self, "widths", tuple(widths.tolist()))

    @property
    def _crown(self) -> float:
        return self.levels[-1] if self.closed else np.inf

    def _area(self, depth: Floats) -> Floats:
        levels, widths = np.array(self.levels), np.array(self.widths)
        if (depth > levels[-1] * (1 + 1e-5)).any():
            raise InputError(
                f"The level {np.nanmax(depth):g} m is above the open section's table, which ends "
                f"at {levels[-1]:g} m. Extend the table."
            )
        below = np.r_[0, np.cumsum(np.diff(levels) * (widths[1:] + widths[:-1]) / 2)]
        row = np.searchsorted(levels, depth, side="right") - 1
        mean_width = (widths[row] + np.interp(depth, levels, widths)) / 2
        return np.asarray(below[row] + (depth - levels[row]) * mean_width)

    def _perimeter(self, depth: Floats) -> Floats:
        walls = np.r_[0, np.cumsum(np.hypot(2 * np.diff(self.levels), np.diff(self.widths)))]
        lid = (depth >= self._crown) * self.widths[-1]
        return np.asarray(self.widths[0] + np.interp(depth, self.levels, walls) + lid)

    def _enlarged(self, by: float) -> dict[str, Section]:
        return {"width": dataclasses.replace(self, widths=[each + by for each in self.widths])}


def _arc(radius: float, depth: Floats | float) -> Floats:
    return np.asarray(2 * radius * np.arccos(1 - depth / radius))


def _segment(radius: float, depth: Floats | float) -> Floats:
    angle = _arc(radius, depth) / radius
    return np.asarray(radius**2 * (angle - np.sin(angle)) / 2)
