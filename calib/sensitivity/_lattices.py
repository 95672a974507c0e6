"""Designs with evenly spaced values: one parameter at a time, or all combinations."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.limits import MOST_SAMPLES
from calib._base.types import Floats, Ints
from calib._search.protocol import Task
from calib.sensitivity._design import Design, Free, Indices, scale_of


@dataclass(frozen=True, kw_only=True)
class Lattice(Design):
    steps: int = 11
    vary: Sequence[str] | None = None
    around: "Mapping[str, float] | pd.Series[float] | None" = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", checks.whole_number(self.steps, "steps", 2, MOST_SAMPLES))
        if self.vary is not None:
            names = [self.vary] if isinstance(self.vary, str) else self.vary
            if not isinstance(names, list | tuple) or not names:
                raise InputError(f"vary is a list of free parameters, not {self.vary!r}.")
            object.__setattr__(self, "vary", list(dict.fromkeys(names)))
        if self.around is not None:
            if not isinstance(self.around, Mapping | pd.Series):
                raise InputError("around maps parameters to values, as result.best does.")
            around = {n: checks.number(v, f"around {n}") for n, v in self.around.items()}
            object.__setattr__(self, "around", around)

    def _varied(self, free: Free) -> list[str]:
        for name in self.vary or ():
            if name not in free:
                raise unknown_name("free parameter", name, free)
        return list(self.vary or free)

    def _axes(self, free: Free) -> dict[str, Floats]:
        """Return the values that each varied parameter takes."""
        found = {}
        for name in self._varied(free):
            each = free[name]
            ends = np.array([each.low, each.high], dtype=float)
            values = (np.geomspace if each.log else np.linspace)(ends[0], ends[1], self.steps)
            found[name] = np.unique(values.round()) if each.integer else values.clip(*ends)
        return found

    def _at_base(self, free: Free) -> Floats:
        """Return all rows, with every parameter where it stays while others vary."""
        scale, given = scale_of(free), dict(() if self.around is None else self.around.items())
        base = scale.to_values(np.full(len(free), 0.5))
        for place, (name, each) in enumerate(free.items()):
            if (value := given.get(name, each.default)) is not None:
                low, high = scale.low[place], scale.high[place]
                base[place] = checks.number(value, f"around {name}", low, high)
        return np.tile(base, (self._shape(free)[0], 1))


@dataclass(frozen=True, kw_only=True)
class Sweep(Lattice):
    """Move one parameter at a time from bound to bound.

    Attributes:
        steps: The values that each takes, evenly spaced on its linear or logarithmic scale.
        vary: The parameters to move. By default all free ones.
        around: Where the others stay. What it leaves out is at its default, or else mid-range.
    """

    name: ClassVar[str] = "sweep"
    _title: ClassVar[str] = "One-at-a-time sweeps"
    _meaning: ClassVar[str] = (
        "The range is the highest less the lowest value along a parameter's sweep. It holds only "
        "for the point where the others stay, and shows no interaction."
    )

    def _shape(self, free: Free) -> tuple[int, int]:
        return sum(map(len, self._axes(free).values())), 1

    def _values(self, task: Task) -> Floats:
        free = task.parameters
        values, axes = self._at_base(free), self._axes(free)
        for name, rows in self._rows_of(free).items():
            values[rows, list(free).index(name)] = axes[name]
        return values

    def _rows_of(self, free: Free) -> dict[str, Ints]:
        axes = self._axes(free)
        ends = np.cumsum([len(axis) for axis in axes.values()])
        return dict(zip(axes, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))

    def _indices(self, free: Free, rows: Ints, values: Floats, outputs: Floats) -> Indices:
        sweeps = [outputs[np.isin(rows, own)] for own in self._rows_of(free).values()]
        return {"range": np.column_stack([_range(each) for each in sweeps])}


@dataclass(frozen=True, kw_only=True)
class Grid(Lattice):
    """Run every combination of evenly spaced values. The options are those of `Sweep`."""

    name: ClassVar[str] = "grid"
    _title: ClassVar[str] = "Full grid"
    _meaning: ClassVar[str] = (
        "The range is the highest less the lowest value along a parameter's axis, after "
        "averaging over the other axes."
    )

    def _shape(self, free: Free) -> tuple[int, int]:
        return math.prod(map(len, self._axes(free).values())), 1

    def _values(self, task: Task) -> Floats:
        free = task.parameters
        values, axes = self._at_base(free), self._axes(free)
        for name, mesh in zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True):
            values[:, list(free).index(name)] = mesh.ravel()
        return values

    def _indices(self, free: Free, rows: Ints, values: Floats, outputs: Floats) -> Indices:
        places = np.unravel_index(rows, [len(axis) for axis in self._axes(free).values()])
        means = [pd.DataFrame(outputs).groupby(place).mean().to_numpy() for place in places]
        return {"range": np.column_stack([_range(each) for each in means])}


def _range(outputs: Floats) -> Floats:
    return np.ptp(outputs, axis=0) if len(outputs) > 1 else np.full(outputs.shape[1], np.nan)
