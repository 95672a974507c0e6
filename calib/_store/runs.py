"""The record of a search: plain data that results read and the store keeps."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from calib._base.toml import read_tables
from calib._base.types import Floats, Ints
from calib._scoring.objectives import Objectives
from calib._workers.evaluators import Failure

if TYPE_CHECKING:
    from calib._scoring.scoring import Record

_ARRAYS = ("points", "values", "terms", "objectives", "done")


class Runs:
    """A row per model run, numbered in the order asked.

    Parallel runs finish out of order, so an interrupted search has rows that are not `done`.
    """

    def __init__(self, dimensions: int, values: int, terms: int, objectives: int) -> None:
        self.points, self.values = np.empty((0, dimensions)), np.empty((0, values))
        self.terms, self.objectives = np.empty((0, terms)), np.empty((0, objectives))
        self.done = np.zeros(0, dtype=bool)
        self.failures: dict[int, Failure] = {}
        self.notes: dict[int, dict[str, list[Any]]] = {}  # by the first run of each batch

    @property
    def finished(self) -> Ints:
        return np.flatnonzero(self.done)

    @property
    def succeeded(self) -> Ints:
        marks = self.done.copy()
        marks[list(self.failures)] = False
        return np.flatnonzero(marks)

    def reserve(self, rows: int) -> None:
        """Make room for this many rows."""
        if rows > len(self.done):
            for name in _ARRAYS:
                old = getattr(self, name)
                new = np.zeros((max(rows, 2 * len(old)), *old.shape[1:]), dtype=old.dtype)
                new[: len(old)] = old
                setattr(self, name, new)


@dataclass(frozen=True)
class Plan:
    """What a search is rebuilt from.

    Attributes:
        requested: The name that the user gave, such as "auto", or None for a configured object.
        optimizer, options: What really runs.
        budget: The budget that the optimizer planned for, which stays when the user raises it.
        start: Points, as the optimizer sees them, that join the first population.
    """

    requested: str | None
    optimizer: str
    options: dict[str, Any]
    seed: int
    budget: int
    start: list[list[float]]


@dataclass
class State:
    """How far a search has come. It has no stop reason while it runs, or if it was killed."""

    budget: int
    stop_reason: str | None = None
    extra_runs: int = 0
    seconds: float = 0.0
    warnings: list[str] = field(default_factory=list)


@dataclass
class Study:
    """What a study file adds to a calibration.

    Attributes:
        path, text: The file, relative to the store, and its content at the last call.
        compromise: The arguments of `Result.compromise` that pick the best run.
        validation: The start and end of each validation event, as text.
        events: The columns of the table of all events, if they were described.
        selection: The method and the attributes by which events were selected.
        beside: The folders of other runs that the report shows, relative to the store.
    """

    path: str
    text: str
    compromise: dict[str, Any]
    validation: list[list[str]]
    events: dict[str, list[Any]] | None
    selection: dict[str, Any]
    beside: list[str] = field(default_factory=list)

    def table(self, name: str) -> dict[str, Any]:
        """Return one of the file's tables, which were checked when the run began."""
        return dict(read_tables(self.text).get(name, {}))


@dataclass
class Ensemble:
    """The simulations behind a band, by run. They are kept at some `rows` of a series only."""

    rows: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    members: dict[int, Floats] = field(default_factory=dict)


@dataclass
class Archive:
    """All that is known of one calibration.

    Attributes:
        problem: Its description, to tell whether a later call means the same problem.
        record: The observations. A plain function to minimise has none.
        inputs: The model's input series, by name.
        simulations: All gauges' series end to end, under "default" or the number of a run.
        origin: The model's name, and the software with which the search began. If they apply,
            also its outputs' "units", and "is_network".
        cautions: The warnings that the data drew before the search.
        glue: The metric and threshold that make a run behavioural, if any were chosen.
        long_term: A network's overflows and balances, and the run whose parameters gave them.
    """

    problem: dict[str, Any]
    objectives: Objectives
    plan: Plan
    state: State
    record: "Record | None" = None
    inputs: dict[str, Any] = field(default_factory=dict)
    simulations: dict[str, Floats] = field(default_factory=dict)
    ensemble: Ensemble = field(default_factory=Ensemble)
    study: Study | None = None
    cautions: list[str] = field(default_factory=list)
    origin: dict[str, Any] = field(default_factory=dict)
    folder: Path | None = None
    glue: dict[str, Any] | None = None
    long_term: dict[str, Any] | None = None
    runs: Runs = field(init=False)

    def __post_init__(self) -> None:
        self.runs = Runs(
            len(self.problem["free"]),
            len(self.problem["parameters"]),
            int(np.prod(self.objectives.shape)),
            len(self.objectives.names),
        )

    @property
    def parameter_names(self) -> list[str]:
        return list(self.problem["parameters"])

    def free_values(self, numbers: Sequence[int]) -> Floats:
        """Return what the free parameters were in these runs."""
        names = self.parameter_names
        return self.runs.values[np.ix_(numbers, [names.index(n) for n in self.problem["free"]])]
