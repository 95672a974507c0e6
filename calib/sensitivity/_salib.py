"""The methods of Morris and Sobol, whose designs and estimators are SALib's."""

import importlib
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from calib._base import checks
from calib._base.errors import InputError
from calib._base.limits import MOST_SAMPLES
from calib._base.types import Bools, Floats, Ints
from calib._search.protocol import Capabilities, Task
from calib.sensitivity._design import (
    EVEN,
    LEVEL,
    RESAMPLES,
    Design,
    Free,
    Indices,
    scale_of,
    with_interval,
)

# SALib takes a seed of 0 for none.
_BOOTSTRAP = {"num_resamples": RESAMPLES, "conf_level": LEVEL, "seed": 1}


@dataclass(frozen=True, kw_only=True)
class Morris(Design):
    """Screen parameters by their elementary effects along random trajectories.

    Attributes:
        samples: The trajectories. Each takes a run, and one more per parameter.
        levels: The even number of values that each parameter can take.
    """

    samples: int = 50
    levels: int = 4

    name: ClassVar[str] = "morris"
    _title: ClassVar[str] = "Morris screening"
    _blocks: ClassVar[str] = "trajectories"
    _meaning: ClassVar[str] = (
        "mu_star is the mean size of the output's change per whole range of a parameter, and mu "
        "the mean with its sign. A large sigma means a curved effect, or an interaction."
    )

    def __post_init__(self) -> None:
        for name in ("samples", "levels"):
            object.__setattr__(
                self, name, checks.whole_number(getattr(self, name), name, 2, MOST_SAMPLES)
            )
        if self.levels % 2:
            raise InputError(f"levels must be even, such as 4, not {self.levels}.")

    def _shape(self, free: Free) -> tuple[int, int]:
        return self.samples, len(free) + 1

    def _values(self, task: Task) -> Floats:
        return _sample("morris", task, self.samples, num_levels=self.levels)

    def _indices(self, free: Free, rows: Ints, values: Floats, outputs: Floats) -> Indices:
        analyze, points = _salib("analyze.morris").analyze, scale_of(free).to_points(values)
        if any(each.integer for each in free.values()):
            outputs = self._per_nominal_step(free, values, outputs)
        found = [
            analyze(_cube(len(free)), points, y.copy(), num_levels=self.levels, **_BOOTSTRAP)
            for y in outputs.T
        ]
        leading = with_interval("mu_star", _all(found, "mu_star"), _all(found, "mu_star_conf"))
        return leading | {name: _all(found, name) for name in ("mu", "sigma")}

    def _per_nominal_step(self, free: Free, values: Floats, outputs: Floats) -> Floats:
        """Rescale the changes: SALib divides by its nominal step, which whole numbers miss."""
        unrounded = scale_of({name: replace(each, integer=False) for name, each in free.items()})
        x = unrounded.to_points(values).reshape(-1, len(free) + 1, len(free))
        y = outputs.reshape(len(x), len(free) + 1, -1)
        steps = np.abs(np.diff(x, axis=1, prepend=x[:, :1])).sum(axis=2, keepdims=True)
        changes = np.diff(y, axis=1, prepend=y[:, :1]) / np.where(steps > 0, steps, 1)
        nominal = self.levels / (2 * (self.levels - 1))
        return np.asarray(nominal * changes.cumsum(axis=1).reshape(outputs.shape))


@dataclass(frozen=True, kw_only=True)
class Sobol(Design):
    """Share the output's variance out among the parameters.

    Attributes:
        samples: A power of 2. Each takes two runs, and one more per parameter.
    """

    samples: int = 1024

    name: ClassVar[str] = "sobol"
    capabilities: ClassVar[Capabilities] = EVEN
    _title: ClassVar[str] = "Sobol indices"
    _blocks: ClassVar[str] = "samples"
    _meaning: ClassVar[str] = (
        "First is the share of the output's variance that a parameter causes by itself, and total "
        "adds all its interactions. A parameter whose total is near 0 can be fixed."
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "samples", checks.whole_number(self.samples, "samples", 2))
        if self.samples.bit_count() != 1:
            raise InputError(
                f"A Sobol sequence is even only for a power of 2. Give samples="
                f"{2 ** self.samples.bit_length()}, not {self.samples}."
            )

    def _shape(self, free: Free) -> tuple[int, int]:
        return self.samples, len(free) + 2

    def _values(self, task: Task) -> Floats:
        return _sample("sobol", task, self.samples, calc_second_order=False)

    def _allowed(self, feasible: Bools) -> Bools:
        if not feasible.all():
            raise InputError(
                f"Sobol indices need independent parameters, but {np.sum(~feasible)} of the "
                f"design's {feasible.size} sets break a constraint. Choose bounds within which "
                "the constraints always hold, or use 'morris' or 'latin_hypercube'."
            )
        return super()._allowed(feasible)

    def _indices(self, free: Free, rows: Ints, values: Floats, outputs: Floats) -> Indices:
        analyze = _salib("analyze.sobol").analyze
        found = [
            analyze(_cube(len(free)), y, calc_second_order=False, **_BOOTSTRAP) for y in outputs.T
        ]
        total = with_interval("total", _all(found, "ST"), _all(found, "ST_conf"))
        return total | with_interval("first", _all(found, "S1"), _all(found, "S1_conf"))


def _salib(module: str) -> Any:
    try:
        return importlib.import_module(f"SALib.{module}")
    except ImportError:
        raise InputError(
            "Morris and Sobol need SALib. Install it with: pip install 'hydrocalib[sensitivity]'. "
            "The method 'lh_oat' works without."
        ) from None


def _cube(dimensions: int) -> dict[str, Any]:
    names = [f"x{place}" for place in range(dimensions)]
    return {"num_vars": dimensions, "names": names, "bounds": [[0.0, 1.0]] * dimensions}


def _sample(method: str, task: Task, count: int, **options: Any) -> Floats:
    sample, seed = _salib(f"sample.{method}").sample, int(task.rng.integers(1, 2**31))
    points = sample(_cube(task.dimensions), count, seed=seed, **options)
    return scale_of(task.parameters).to_values(points)


def _all(found: list[Any], name: str) -> Floats:
    return np.array([np.ma.filled(each[name], np.nan) for each in found], dtype=float)
