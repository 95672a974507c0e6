"""What the compiled models have in common: one run is a batch of one."""

import abc
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from calib import InputError, Parameter
from calib.plugin import checked_number, unknown_name, warn

from .forcing import Rain
from .types import Floats, Ints


class CompiledModel(abc.ABC):
    """A rain-driven model with a batch kernel.

    Attributes:
        parameters: Its parameters, with bounds, defaults and units.
        index, gaps: The stamps of its output, and those of them at which rain is missing.
        inputs, settings: The series and values that it was given.
    """

    outputs: tuple[str, ...] = ("flow",)
    strict_parameters = True

    def __init__(
        self, rain: Rain, parameters: Mapping[str, Parameter], given: Mapping[str, Any]
    ) -> None:
        self.parameters = dict(parameters)
        self.index, self.gaps = rain.index, rain.gaps
        self.inputs = {"rain": rain.series}
        self.inputs |= {k: v for k, v in given.items() if isinstance(v, pd.Series)}
        self.settings = {k: v for k, v in given.items() if k not in self.inputs}
        self.warnings = rain.warnings()
        for message in self.warnings:
            warn(message)

    def simulate(
        self, values: "Mapping[str, float] | pd.Series[float] | None" = None
    ) -> "pd.Series[float]":
        """Return the flow at every step. Parameters that `values` does not name take defaults."""
        named = {} if values is None else dict(values)
        columns = {name: np.array([checked_number(value, name)]) for name, value in named.items()}
        flow = self.simulate_batch(columns, np.arange(len(self.index)))["flow"]
        return pd.Series(flow[:, 0], index=self.index, name="flow", copy=False)

    def simulate_batch(self, values: Mapping[str, Floats], steps: Ints) -> dict[str, Floats]:
        """Return the flow as (step, set), for a column of values per name and rising `steps`."""
        steps = np.ascontiguousarray(steps, dtype=np.int64)
        is_rising = steps.ndim == 1 and len(steps) and (steps[1:] > steps[:-1]).all()
        if not (is_rising and steps[0] >= 0 and steps[-1] < len(self.index)):
            raise InputError(f"steps must be rising positions from 0 to {len(self.index) - 1}.")
        return {"flow": self._flow(self._table(values), steps)}

    @abc.abstractmethod
    def _flow(self, table: Floats, steps: Ints) -> Floats:
        """Run the kernel. `table` has a row per parameter, in their order, and a column per set."""

    def _table(self, values: Mapping[str, Floats]) -> Floats:
        for name in values:
            if name not in self.parameters:
                raise unknown_name("parameter", name, self.parameters)
        table = np.empty((len(self.parameters), max(map(len, values.values()), default=1)))
        for row, (name, parameter) in zip(table, self.parameters.items(), strict=True):
            row[:] = values.get(name, parameter.default)
        low, high = np.array([parameter.limits for parameter in self.parameters.values()]).T
        is_sound = np.isfinite(table) & (table >= low[:, None]) & (table <= high[:, None])
        for row, column in zip(*np.nonzero(~is_sound), strict=True):
            name = list(self.parameters)[row]
            checked_number(float(table[row, column]), name, low[row], high[row])
        return table
