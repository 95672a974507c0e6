"""The Pareto set of all runs, and the compromise on it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from calib._base import checks
from calib._base.errors import ModelError
from calib._base.types import Floats, Ints
from calib._results.chains import Chains
from calib._scoring.objectives import Objectives
from calib._scoring.pareto import distances_to_ideal, non_dominated, spread_evenly
from calib._store.runs import Archive

_BAND_MEMBERS = 100


def settle_compromise(
    objectives: Objectives,
    *,
    norm: float = 2,
    weights: Mapping[Any, float] | None = None,
    exclude: Iterable[Any] = (),
    scaled: bool = True,
) -> tuple[Objectives, float, bool]:
    """Check the arguments of `Result.compromise`, and apply weights and exclusions."""
    if norm != math.inf:
        checks.number(norm, "norm", 1)
    return objectives.revised(weights or {}, exclude), norm, scaled


@dataclass(frozen=True)
class Front:
    """One way to judge an archive's runs. `objectives` may drop events or change weights."""

    archive: Archive
    objectives: Objectives
    norm: float
    scaled: bool

    @classmethod
    def of(cls, archive: Archive, **options: Any) -> "Front":
        """Return the front for the arguments of `Result.compromise`."""
        return cls(archive, *settle_compromise(archive.objectives, **options))

    @cached_property
    def chains(self) -> Chains:
        return Chains(self.archive)

    @cached_property
    def candidates(self) -> tuple[Ints, Floats]:
        """The numbers and objectives of the runs that succeeded."""
        runs, stored = self.archive.runs, self.archive.objectives
        numbers = runs.succeeded
        if not numbers.size:
            raise ModelError("No run has succeeded so far, so there is no best one. See history.")
        if self.objectives is stored:
            return numbers, runs.objectives[numbers]
        events = [stored.events.index(event) for event in self.objectives.events]
        terms = runs.terms[numbers].reshape(-1, *stored.shape)[:, :, events]
        return numbers, self.objectives(terms.reshape(len(numbers), -1))

    @cached_property
    def members(self) -> tuple[Ints, Floats]:
        """The non-dominated among them. A parameter set that was run twice counts once."""
        numbers, objectives = self.candidates
        rows = np.flatnonzero(non_dominated(objectives))
        values = np.ascontiguousarray(self.archive.runs.values[numbers[rows]])
        as_bytes = values.view(f"V{values.itemsize * values.shape[1]}").ravel()
        rows = rows[np.sort(np.unique(as_bytes, return_index=True)[1])]
        return numbers[rows], objectives[rows]

    @cached_property
    def distances(self) -> Floats:
        """Each member's distance from the ideal point."""
        objectives = np.minimum(self.members[1], math.sqrt(np.finfo(float).max))
        weights = self.objectives.compromise_weights
        return distances_to_ideal(objectives, self.norm, weights, scaled=self.scaled)

    @property
    def best(self) -> int:
        return int(self.members[0][self.distances.argmin()])

    def band_members(self, count: int | None = None) -> list[int]:
        """Return evenly spread members: by default 100, or a tenth of a small search's runs."""
        count = count or min(_BAND_MEMBERS, max(10, len(self.candidates[0]) // 10))
        numbers, objectives = self.members
        return [int(number) for number in numbers[spread_evenly(objectives, count)]]
