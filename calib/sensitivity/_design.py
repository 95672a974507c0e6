"""A design is an optimizer whose points are all known before the first run."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, TypeAlias

import numpy as np

from calib._base.errors import InputError
from calib._base.stops import Stop
from calib._base.types import Bools, Floats, Ints
from calib._parameters.parameter import Parameter
from calib._parameters.scale import Scale
from calib._search.protocol import Capabilities, LaidOut, Steps, Task
from calib._store.records import Purpose

Free: TypeAlias = Mapping[str, Parameter]
Indices: TypeAlias = dict[str, Floats]  # each as (output, parameter); the first one ranks

LEVEL = 0.95
Z = 1.959964
RESAMPLES = 200
EVEN = Capabilities(several_objectives=True, parameter_values=True, spreads_evenly=True)
_FIRST_BATCH = 64  # small, so that a model that always fails is noticed early
_BATCH = 1024


class Design(LaidOut, ABC):
    """Its rows come in blocks, such as trajectories, which are of use only when whole.

    Attributes:
        _meaning: What its indices say.
        _blocks: What it calls its blocks.
        _fewest: The whole blocks without which there is no index.
    """

    name: ClassVar[str]
    _purpose: ClassVar[Purpose] = "sensitivity"
    _title: ClassVar[str]
    _meaning: ClassVar[str]
    _blocks: ClassVar[str] = "runs"
    _fewest: ClassVar[int] = 2
    capabilities: ClassVar[Capabilities] = Capabilities(
        several_objectives=True, parameter_values=True
    )

    @abstractmethod
    def _shape(self, free: Free) -> tuple[int, int]:
        """Return the number of blocks, and the rows of each."""

    @abstractmethod
    def _values(self, task: Task) -> Floats:
        """Return the parameter values of all rows, block after block."""

    @abstractmethod
    def _indices(self, free: Free, rows: Ints, values: Floats, outputs: Floats) -> Indices:
        """Analyse the `rows` of the whole blocks. No column of `outputs` is constant."""

    def _varied(self, free: Free) -> list[str]:
        return list(free)

    def _allowed(self, feasible: Bools) -> Bools:
        """Return which blocks are run, from the constraints' verdict as (block, row)."""
        return np.asarray(feasible.all(axis=1))

    def minimum_budget(self, dimensions: int) -> int:
        return 1

    def search(self, task: Task) -> Steps:
        values, shape = self._values(task), self._shape(task.parameters)
        blocks = np.flatnonzero(self._allowed(task.feasible(values).reshape(shape)))
        if len(blocks) < self._fewest:
            raise InputError(
                f"The constraints leave {len(blocks)} of the {shape[0]} {self._blocks} of the "
                "design. Make it larger, narrow the bounds, or use 'latin_hypercube'."
            )
        # In a grid's own order, a corner where the model fails would fill the first batch.
        rows = (task.rng.permutation(blocks)[:, None] * shape[1] + np.arange(shape[1])).ravel()
        for batch in np.split(rows, range(_FIRST_BATCH, len(rows), _BATCH)):
            _ = yield values[batch]
            task.note(row=batch)
        return Stop("limit", "the design is complete")


def scale_of(free: Free) -> Scale:
    return Scale(list(free.values()))


def with_interval(name: str, value: Floats, half_width: Floats) -> Indices:
    return {name: value, f"{name}_low": value - half_width, f"{name}_high": value + half_width}
