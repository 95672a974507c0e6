"""AMALGAM (Vrugt and Robinson 2007): four operators compete for the next generation."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from calib import InputError
from calib.plugin import Capabilities, Steps, Task, checked_count, checked_number

from .._shared.types import Floats, Ints
from .amalgam_published import PublishedForm
from .amalgam_tuned import TunedForm
from .population import MOST_MEMBERS, Population, population_for

_OPERATORS = 4


class _AmalgamForm(Protocol):
    operators: ClassVar[tuple[str, ...]]
    parents: Population

    def children(self, counts: Ints, rng: np.random.Generator) -> Floats:
        """Return as many children of each operator, in their order."""

    def select(self, everyone: Population, makers: Ints) -> Floats | None:
        """Pick the next parents. Return the operators' merits, or None if nothing was gained."""


@dataclass(frozen=True, kw_only=True)
class AMALGAM:
    """A search for the Pareto set that favours the operators whose children do well.

    It runs until the budget is spent.

    Attributes:
        population: The first points, and the children of each generation.
        min_share: The share of children that every operator keeps.
        published: Whether to use the paper's operators and survival, which need more runs.
    """

    name: ClassVar[str] = "amalgam"
    capabilities: ClassVar[Capabilities] = Capabilities(several_objectives=True, spends_budget=True)
    former_options: ClassVar[Mapping[str, object]] = {"published": True}

    population: int = 100
    min_share: float = 0.05
    published: bool = False

    def __post_init__(self) -> None:
        checked_count(self.population, "population", _OPERATORS, MOST_MEMBERS)
        checked_number(self.min_share, "min_share", 0, 1 / _OPERATORS)
        if not isinstance(self.published, bool | np.bool_):
            raise InputError(f"published must be True or False, not {self.published!r}.")

    def minimum_budget(self, dimensions: int) -> int:
        return int(self.population)

    def search(self, task: Task) -> Steps:
        size = population_for(self.population, task.batch)
        points = task.first_points(size)
        first = Population.ranked(points, (yield points))
        task.note(generation=0, operator="hypercube", share=1.0, **first.standing(size))
        form: _AmalgamForm = PublishedForm(first) if self.published else TunedForm(first)
        counts, generations = self._deal(np.ones(_OPERATORS), size), itertools.count(1)
        while True:
            makers = np.repeat(np.arange(_OPERATORS), counts)
            children = form.children(counts, task.rng)
            everyone = form.parents.joined(children, (yield children))
            task.note(
                generation=next(generations),
                operator=np.repeat(form.operators, counts),
                share=counts[makers] / size,
                **everyone.standing(size),
            )
            merits = form.select(everyone, makers)
            counts = counts if merits is None else self._deal(merits, size)

    def _deal(self, merits: Floats, size: int) -> Ints:
        """Share out the children by Sainte-Laguë's rule, with at least the floor for each."""
        floor = min(max(1, int(np.ceil(self.min_share * size))), size // _OPERATORS)
        quotients = merits[:, None] / (np.arange(floor, size) + 0.5)
        seats = np.argsort(-quotients, axis=None, kind="stable")[: size - _OPERATORS * floor]
        return floor + np.bincount(seats // (size - floor), minlength=_OPERATORS)
