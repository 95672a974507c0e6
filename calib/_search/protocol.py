"""The ask-and-tell protocol between the controller and optimizers."""

from collections.abc import Callable, Collection, Generator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from calib._base.checks import spelt_count
from calib._base.errors import InputError
from calib._base.limits import MOST_DRAWS, MOST_SAMPLES
from calib._base.types import Bools, Floats
from calib._parameters.parameter import Parameter
from calib._parameters.scale import Scale
from calib._search.feasible import FeasibleRegion
from calib._store.records import Purpose


class Ahead(NamedTuple):
    """`yield Ahead(points)` starts runs without waiting for them, and is told nothing.

    Batches are told in the order in which they were asked, so a plain `yield` is always told the
    oldest one that is still open. `yield task.nothing` waits for that without asking for more.
    """

    points: Floats


Steps: TypeAlias = Generator[Floats | Ahead, Floats, str]
"""`objectives = yield points` asks for a batch and is told its results; `return` says why it ends.

Points are rows in the unit cube, unless `Capabilities` says otherwise. Objectives have a row per
point, in the order asked, and are minimised. A point that failed or broke a constraint has infinite
objectives. The reason is a `Stop`. Plain text is a convergence, unless it is spelt like a `Stop` of
the kind "limit" or "stuck".
"""


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """What an optimizer can do, and what it needs.

    Attributes:
        several_objectives: It keeps them apart. If not, it is told one that merges them.
        needs_residuals: It reads `Task.residuals`, and so takes only sums of squares.
        short_residuals: It reads `Task.residuals` where the problem has any, and takes other
            problems too. They are a few hundred stand-ins with the true sums of squares.
        reads_terms: It reads `Task.terms`, from which `Task.merging` makes the objectives.
        parameter_values: Its points are parameter values within their bounds, not in the unit
            cube. They keep all their digits, however wide the bounds.
        samples: It is told minus the log posterior density in the unit cube, and notes each run's
            `chain` and `step`, and whether it was `accepted`.
        spreads_evenly: Its points cover all that bounds and constraints allow, whatever it is
            told, so that GLUE may use them.
        spends_budget: It never stops by itself, so a budget that no memory can hold is refused.
    """

    several_objectives: bool = False
    needs_residuals: bool = False
    short_residuals: bool = False
    parameter_values: bool = False
    samples: bool = False
    spreads_evenly: bool = False
    spends_budget: bool = False
    reads_terms: bool = False


@dataclass(frozen=True)
class Merging:
    """How a run's terms, one for each gauge, event and metric, become its objectives.

    Attributes:
        objectives: Maps (point, term) to (point, objective). This costs no run.
        best: Each term's perfect value, or NaN where it has none.
        side: 1 where a term is minimised, -1 where it is maximised, and 0 where it has a target.
        weights: Those of the objectives in the compromise.
    """

    objectives: Callable[[Floats], Floats]
    best: Floats
    side: Floats
    weights: Floats

    @classmethod
    def none(cls, count: int) -> "Merging":
        """Return that of terms which are the objectives themselves."""
        return cls(np.array, np.full(count, np.nan), np.ones(count), np.ones(count))


class Task:
    """All that an optimizer may know. Its search must depend on nothing else, to be replayable.

    Attributes:
        dimensions: The number of free parameters.
        budget: The runs planned when the search first began. The controller may stop the search
            sooner, or let it go on for longer.
        batch: The runs that the user wants in flight, or 1. A search asks for as many if it can.
        rng: The search's private random stream.
        zero_is_perfect: Whether the objectives are distances from a perfect fit. If not, they
            may have any sign and offset.
        start: The user's start points, the best first. There may be none.
        past: For a sampler that goes on from stored runs, the points at which its chains have
            stood, as (step, chain, parameter). The last of them lead the start points.
        parameters: The free parameters. Points are their values, unless they are `in_cube`.
        residuals: For one that asks for them, those of the batch just told, as (point,
            residual). They are NaN where the objective is infinite. Short ones are NaN in any
            other run that has none, too.
        weights: Beside each residual, the objective's derivative by its square. Those of short
            residuals are all 0 where their squares do not explain the objective.
        terms: For one that reads them, those of the batch just told, as (point, term). They are
            NaN where the objective is infinite.
        merging: For one that reads terms, how they become objectives.
        nothing: A batch without points. See `Ahead`.
        optima: The search may keep the distinct minima that it has found here, as points that
            it has run, each with the number of local searches that ended there.
    """

    def __init__(
        self,
        dimensions: int,
        budget: int,
        rng: np.random.Generator,
        *,
        zero_is_perfect: bool = False,
        start: Floats | None = None,
        feasible: Callable[[Floats], Bools] | None = None,
        parameters: Mapping[str, Parameter] | None = None,
        in_cube: bool = False,
        past: Floats | None = None,
        batch: int = 1,
        merging: Merging | None = None,
    ) -> None:
        self.dimensions, self.budget, self.rng = dimensions, budget, rng
        self.zero_is_perfect = zero_is_perfect
        self.start = np.empty((0, dimensions)) if start is None else start
        self.past = np.empty((0, 0, dimensions)) if past is None else past
        self.parameters = dict(parameters or {})
        self.residuals = self.weights = self.terms = np.empty((0, 0))
        self.batch, self.merging = batch, merging or Merging.none(1)
        self.nothing = np.empty((0, dimensions))
        self.optima: list[tuple[Floats, int]] = []
        self._scale = Scale(list(parameters.values())) if parameters and not in_cube else None
        self._feasible = feasible
        self._notes: dict[str, Any] = {}
        self._region = feasible and FeasibleRegion(
            feasible, self._hypercube, rng, self.start, self._scale
        )

    def first_points(self, count: int) -> Floats:
        """Return a first population: the user's start points, filled up by a Latin hypercube."""
        start = self.start[:count]
        return np.concatenate([start, self.latin_hypercube(count - len(start))])

    def latin_hypercube(self, count: int) -> Floats:
        """Return a Latin hypercube. Points that break a constraint are drawn again."""
        if count > MOST_SAMPLES or count * self.dimensions > MOST_DRAWS:
            most = min(MOST_SAMPLES, MOST_DRAWS // max(self.dimensions, 1))
            raise InputError(
                f"A sample of {spelt_count(count)} parameter sets is too large: with "
                f"{self.dimensions} free parameter(s) the limit is {most:,}. Lower the budget, "
                "or the size of the population."
            )
        points = self._hypercube(count)
        if self._region is not None and count:
            broken = ~self.feasible(points)
            points[broken] = self._region.draw(int(broken.sum()))
        return points

    def feasible(self, points: Floats) -> Bools:
        """Return which points satisfy the constraints. This costs no run."""
        return self._feasible(points) if self._feasible else np.ones(len(points), dtype=bool)

    def note(self, **columns: ArrayLike) -> None:
        """Record a value, or one per point, for the batch just told. See `Result.search_log`."""
        self._notes.update(columns)

    def _hypercube(self, count: int) -> Floats:
        strata = self.rng.permuted(np.tile(np.arange(count), (self.dimensions, 1)), axis=1).T
        points = np.asarray((strata + self.rng.random(strata.shape)) / max(count, 1), order="C")
        return points if self._scale is None else self._scale.to_values(points)


@runtime_checkable
class Optimizer(Protocol):
    """A frozen dataclass of options that can search. It never evaluates, prints or writes.

    Its class may also have the members of `OptimizerExtras`.
    """

    name: ClassVar[str]
    capabilities: ClassVar[Capabilities]

    def minimum_budget(self, dimensions: int) -> int:
        """Return the fewest runs with which it can work."""

    def search(self, task: Task) -> Steps:
        """Ask for batches and be told their objectives, until converged."""


class OptimizerExtras(Protocol):
    """What an optimizer may declare, so that stored runs continue when its options differ.

    Attributes:
        former_options: For each option that a later version added, the value that gives the
            search as it was before.
        limit_options: Those that only say where the same search stops, like the budget.
    """

    former_options: ClassVar[Mapping[str, Any]] = {}
    limit_options: ClassVar[Collection[str]] = ()


class LaidOut:
    """The base of calib's own samples and designs, which run as searches and seek no optimum."""

    _purpose: ClassVar[Purpose]


@runtime_checkable
class Chooser(Protocol):
    """Stands for another optimizer, picked by the problem's size. The store keeps the pick."""

    name: ClassVar[str]

    def choose(self, dimensions: int, objectives: int) -> Optimizer:
        """Return the optimizer to use."""


@dataclass(frozen=True)
class Effort:
    """What a search may cost. A chooser with a method `choose_for` is told it in place of `choose`.

    That takes the dimensions, the objectives and this.
    """

    budget: int
    is_slow: bool
