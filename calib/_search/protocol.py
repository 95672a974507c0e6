"""The ask-and-tell protocol between the controller and optimizers."""

from collections.abc import Callable, Collection, Generator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from calib._base.checks import spelt_count
from calib._base.errors import CalibError, InputError
from calib._base.limits import MOST_DRAWS, MOST_SAMPLES
from calib._base.stops import Stop, read_stop
from calib._base.types import Bools, Floats
from calib._parameters.parameter import Parameter
from calib._parameters.scale import Scale
from calib._search.feasible import FeasibleRegion
from calib._store.records import Purpose

Steps: TypeAlias = Generator[Floats, Floats, str]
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


class Task:
    """All that an optimizer may know. Its search must depend on nothing else, to be replayable.

    Attributes:
        dimensions: The number of free parameters.
        budget: The runs planned when the search first began. The controller may stop the search
            sooner, or let it go on for longer.
        rng: The search's private random stream.
        zero_is_perfect: Whether the objectives are distances from a perfect fit. If not, they
            may have any sign and offset.
        start: The user's start points, the best first. There may be none.
        past: For a sampler that goes on from stored runs, the points at which its chains have
            stood, as (step, chain, parameter). The last of them lead the start points.
        parameters: The free parameters. Points are their values, unless they are `in_cube`.
        residuals: For one that asks for them, those of the batch just told, as (point,
            residual). They are NaN where the objective is infinite.
        weights: Beside each residual, the objective's derivative by its square.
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
    ) -> None:
        self.dimensions, self.budget, self.rng = dimensions, budget, rng
        self.zero_is_perfect = zero_is_perfect
        self.start = np.empty((0, dimensions)) if start is None else start
        self.past = np.empty((0, 0, dimensions)) if past is None else past
        self.parameters = dict(parameters or {})
        self.residuals = self.weights = np.empty((0, 0))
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


class Search:
    """One running search, as the controller drives it."""

    def __init__(self, optimizer: Optimizer, task: Task) -> None:
        self._name, self._task = optimizer.name, task
        self.samples = optimizer.capabilities.samples
        self._steps = optimizer.search(task)
        self._points = next(self._steps)
        self.stop: Stop | None = None

    def ask(self) -> Floats:
        points = np.array(self._points, dtype=float)
        has_shape = points.ndim == 2 and len(points) and points.shape[1] == self._task.dimensions
        scale = self._task._scale
        low, high = (scale.low, scale.high) if scale else (0, 1)
        if not (has_shape and (points >= low).all() and (points <= high).all()):
            raise CalibError(
                f"The optimizer {self._name!r} must ask for rows of {self._task.dimensions} "
                f"numbers from {low} to {high}, but asked for {points!r}."
            )
        return points

    def tell_residuals(self, residuals: Floats, weights: Floats) -> None:
        self._task.residuals, self._task.weights = residuals, weights

    def tell(self, objectives: Floats) -> dict[str, Any]:
        """Pass on the results of the last batch, and return the optimizer's notes on it."""
        try:
            self._points = self._steps.send(objectives)
        except StopIteration as end:
            self.stop = _as_stop(end.value)
        notes, self._task._notes = self._task._notes, {}
        return notes


def _as_stop(returned: object) -> Stop:
    if isinstance(returned, Stop):
        return returned
    return read_stop(str(returned or "the optimizer gave no reason"), ("limit", "stuck"))
