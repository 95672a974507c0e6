"""Daily models with 13 to 200 parameters, in the shape that `calib.Problem` takes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.searches import daily_kernels
from calib import Parameter


class Structure(NamedTuple):
    """`flow(values, rain, evaporation, temperature)` takes the values in the order of `bounds`."""

    flow: Callable[..., np.ndarray]
    bounds: dict[str, tuple[float, float]]


HBV = Structure(
    daily_kernels.hbv,
    {
        "threshold": (-3, 3),
        "melt_rate": (0.5, 10),
        "snow_factor": (0.5, 1.6),
        "refreezing": (0, 0.1),
        "holding": (0, 0.2),
        "capacity": (30, 600),
        "wilting": (0.3, 1),
        "beta": (1, 6),
        "percolation": (0, 6),
        "upper_limit": (0, 100),
        "k0": (0.05, 0.9),
        "k1": (0.01, 0.5),
        "k2": (0.001, 0.15),
        "base": (1, 7),
    },
)
XINANJIANG = Structure(
    daily_kernels.xinanjiang,
    {
        "factor": (0.2, 1.6),
        "upper_size": (5, 40),
        "lower_size": (40, 120),
        "deep_size": (10, 120),
        "deep_share": (0.05, 0.3),
        "b": (0.1, 0.8),
        "sealed": (0, 0.1),
        "free_size": (5, 100),
        "ex": (0.5, 2),
        "to_inter": (0.01, 0.49),
        "to_ground": (0.01, 0.49),
        "keep_inter": (0.3, 0.95),
        "keep_ground": (0.9, 0.998),
        "keep_channel": (0, 0.9),
        "base": (1, 7),
    },
)
SACRAMENTO = Structure(
    daily_kernels.sacramento,
    {
        "tension_size": (5, 150),
        "free_size": (5, 150),
        "lower_size": (10, 500),
        "fast_size": (5, 400),
        "slow_size": (10, 1000),
        "free_rate": (0.1, 0.75),
        "fast_rate": (0.01, 0.35),
        "slow_rate": (0.0005, 0.05),
        "boost": (1, 250),
        "exponent": (1, 5),
        "bypass": (0, 0.8),
        "sealed": (0, 0.1),
        "base": (1, 7),
    },
)


def in_zones(count):
    """Return HBV in equal zones of height, each with ten parameters of its own."""
    fixed = {"refreezing": 0.05, "holding": 0.1, "wilting": 0.7, "k0": 0.4}
    own = [name for name in HBV.bounds if name not in fixed]
    places = [list(HBV.bounds).index(name) for name in own]
    shared = np.array([fixed.get(name, np.nan) for name in HBV.bounds])
    offsets = np.linspace(-3, 3, count)

    def flow(values, rain, evaporation, temperature):
        rows = np.tile(shared, (count, 1))
        rows[:, places] = values.reshape(count, -1)
        zones = zip(rows, offsets, strict=True)
        return sum(HBV.flow(row, rain, evaporation, temperature + t) for row, t in zones) / count

    return Structure(flow, {f"{name}_{i}": HBV.bounds[name] for i in range(count) for name in own})


def with_rain_factors(size):
    """Return HBV with a factor on the rain of equal periods, and `size` parameters in all."""
    own = len(HBV.bounds)

    def flow(values, rain, evaporation, temperature):
        periods = np.arange(len(rain)) * (size - own) // len(rain)
        return HBV.flow(values[:own], rain * values[own:][periods], evaporation, temperature)

    return Structure(flow, HBV.bounds | {f"rain_{i}": (0.5, 1.5) for i in range(size - own)})


class Daily:
    """A structure on a daily record. It gives flow in mm/d."""

    outputs = ("flow",)

    def __init__(self, structure, days):
        self.index, self._flow = days.index, structure.flow
        self.parameters = {name: Parameter(*ends) for name, ends in structure.bounds.items()}
        self._forcing = [
            days[name].to_numpy(float, copy=True) for name in ("rain", "evaporation", "temperature")
        ]

    def series(self, row):
        return self._flow(row, *self._forcing)

    def simulate(self, values):
        row = np.array([values[name] for name in self.parameters], float)
        return pd.Series(self.series(row), self.index)

    def simulate_batch(self, values, steps):
        table = np.array([values[name] for name in self.parameters], float).T.copy()
        return {"flow": np.array([self.series(row)[steps] for row in table]).T.copy()}
