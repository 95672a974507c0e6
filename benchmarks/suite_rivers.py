"""River models for the suite: HYMOD or GR4J, with snow zones and monthly factors in front."""

import importlib.util
import math
from pathlib import Path

import numpy as np
import pandas as pd

from calib import Parameter
from calib._base.compile import kernel
from calib._hydrology.snow import degree_day
from calib.adapters import Hymod
from calib.adapters._hymod.kernel import river_flow

ZONE_SPREAD = 3.0  # °C between the middle of a catchment and its top


class River:
    """Flow in mm/d from a table of daily rain, evaporation and temperature.

    Each of the equal snow zones has its own threshold and melt factor. With `monthly`, rain and
    evaporation have a factor for each month.
    """

    outputs = ("flow",)

    def __init__(self, days, core, *, zones=0, monthly=False):
        self.index, self._months = days.index, days.index.month.to_numpy() - 1
        self._rain, self._evaporation, temperature = (
            days[name].to_numpy(float, copy=True) for name in ("rain", "evaporation", "temperature")
        )
        heights = (2 * np.arange(zones) + 1 - zones) / max(zones, 1)
        self._temperatures = [temperature - ZONE_SPREAD * height for height in heights]
        self._core, own = core(days)
        self._parts = np.cumsum([len(own), 2 * zones]).tolist()
        self.parameters = dict(own)
        for zone in range(zones):
            self.parameters[f"threshold_{zone}"] = Parameter(-3, 3, default=0)
            self.parameters[f"melt_{zone}"] = Parameter(0.5, 10, default=3)
        for name in ("rain", "evaporation") * monthly:
            factors = (f"{name}_{month}" for month in range(1, 13))
            self.parameters |= dict.fromkeys(factors, Parameter(0.6, 1.4, default=1))

    def simulate(self, values):
        row = np.array([values[name] for name in self.parameters], float)
        return pd.Series(self._flow(row), self.index)

    def simulate_batch(self, values, steps):
        table = np.array([values[name] for name in self.parameters]).T.copy()
        return {"flow": np.array([self._flow(row)[steps] for row in table]).T.copy()}

    def _flow(self, row):
        (first, second), rain, evaporation = self._parts, self._rain, self._evaporation
        if len(row) > second:
            factors = row[second:].reshape(2, 12)[:, self._months]
            rain, evaporation = rain * factors[0], evaporation * factors[1]
        if self._temperatures:
            zones = zip(self._temperatures, row[first:second].reshape(-1, 2), strict=True)
            water = sum(np.add(*degree_day(rain, warmth, *snow)) for warmth, snow in zones)
            rain = water / len(self._temperatures)
        return self._core(row[:first], rain, evaporation)


def hymod(days):
    """Return the built-in model as a function of its forcing, and its parameters."""
    steps = np.arange(len(days))

    def flow(values, rain, evaporation):
        return river_flow(values.reshape(-1, 1), steps, rain, evaporation, 1.0)[:, 0]

    return flow, Hymod(days["rain"], days["evaporation"]).parameters


def gr4j(days):
    """Return the example plug-in's model, compiled and checked against it, and its parameters."""
    path = Path(__file__).parents[1] / "examples" / "calib-gr4j" / "calib_gr4j.py"
    specification = importlib.util.spec_from_file_location(path.stem, path)
    specification.loader.exec_module(example := importlib.util.module_from_spec(specification))
    values = {"x1": 300, "x2": -1, "x3": 70, "x4": 2.3}
    forcing = days["rain"], days["evaporation"]
    np.testing.assert_allclose(
        _gr4j(np.fromiter(values.values(), float), *(each.to_numpy(copy=True) for each in forcing)),
        example.Gr4j(*forcing).simulate(values),
    )
    return _gr4j, example.PARAMETERS


@kernel
def _gr4j(values, rain, evaporation):
    x1, x2, x3, x4 = values
    time = np.minimum(np.arange(math.ceil(2 * x4) + 1) / x4, 2.0)
    slow_shares = 0.9 * np.diff(np.minimum(time, 1.0) ** 2.5)
    fast_shares = 0.1 * np.diff(np.where(time < 1, time**2.5 / 2, 1 - (2 - time) ** 2.5 / 2))
    level, store, passed, flow = 0.3, x3 / 2, np.empty(len(rain)), np.empty(len(rain))
    for day in range(len(rain)):
        depth = rain[day] - evaporation[day]
        share = math.tanh(depth / x1)
        if depth > 0:
            change = (1 - level**2) * share / (1 + level * share)
        else:
            change = level * (2 - level) * share / (1 - (1 - level) * share)
        wetted = level + change
        level = wetted / math.sqrt(math.sqrt(1 + (4 / 9 * wetted) ** 4))
        passed[day] = (wetted - level) * x1 + (depth - change * x1 if depth > 0 else 0.0)
        slow = fast = 0.0
        for lag in range(min(day + 1, len(slow_shares))):
            slow += slow_shares[lag] * passed[day - lag]
            fast += fast_shares[lag] * passed[day - lag]
        gain = x2 * (store / x3) ** 3 * math.sqrt(store / x3)
        filled = max(0.0, store + slow + gain)
        store = filled / math.sqrt(math.sqrt(1 + (filled / x3) ** 4))
        flow[day] = filled - store + max(0.0, fast + gain)
    return flow
