"""The record of a search: plain data that results read and the store keeps."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib._base.notices import Notice
from calib._base.types import Floats, Ints
from calib._scoring.objectives import Objectives
from calib._store.catchments import KeptCatchments
from calib._store.records import (
    GlueRule,
    Leg,
    Origin,
    Plan,
    ProblemRecord,
    RunKind,
    State,
    StudyRecord,
)
from calib._store.spills import KeptSpills
from calib._workers.evaluators import Failure

if TYPE_CHECKING:
    from calib._scoring.scoring import GaugeRecord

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

    @property
    def end(self) -> int:
        """The number after that of the last finished run."""
        return int(self.finished.max(initial=-1)) + 1

    def chain_states(self, end: int | None = None) -> Ints:
        """Return the run at which each of a sampler's chains stands, as (chain, step), or -1.

        Only the runs before `end` count. The last step may be partial.
        """
        batches = {at: notes for at, notes in self.notes.items() if end is None or at < end}
        rows = [
            (first + place, chain, step)
            for first, notes in batches.items()
            for place, (chain, step, accepted) in enumerate(
                zip(notes["chain"], notes["step"], notes["accepted"], strict=True)
            )
            if accepted
        ]
        steps = max((notes["step"][-1] for notes in batches.values()), default=-1)
        runs, chains, at = np.array(rows, dtype=np.int64).reshape(-1, 3).T
        states = np.full((chains.max(initial=-1) + 1, steps + 1), -1)
        states[chains, at] = runs
        return np.maximum.accumulate(states, axis=1)  # later runs have higher numbers

    def forget(self, numbers: Sequence[int]) -> list[int]:
        """Take failed runs out, so that they are made anew. Return the notes that go with them."""
        self.done[list(numbers)] = False
        for number in numbers:
            del self.failures[number]
        sizes = {first: len(next(iter(notes.values()))) for first, notes in self.notes.items()}
        gone = [first for first, size in sizes.items() if not self.done[first : first + size].any()]
        for first in gone:
            del self.notes[first]
        return gone

    def reserve(self, rows: int) -> None:
        """Make room for this many rows."""
        if rows > len(self.done):
            for name in _ARRAYS:
                old = getattr(self, name)
                new = np.zeros((max(rows, 2 * len(old)), *old.shape[1:]), dtype=old.dtype)
                new[: len(old)] = old
                setattr(self, name, new)


@dataclass
class Ensemble:
    """The simulations behind a band, by run. They are kept at some `rows` of a series only."""

    rows: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    members: dict[int, Floats] = field(default_factory=dict)


@dataclass
class Archive:
    """All that is known of one calibration.

    Attributes:
        record: The observations. A plain function to minimise has none.
        inputs: The model's input series, by name.
        simulations: All gauges' series end to end, under "default" or the number of a run.
        cautions: The warnings that the data drew before the search.
        glue: The metric and threshold that make a run behavioural, if any were chosen.
        long_term: A sewer system's overflows and balances, and the run whose parameters gave them.
        catchments: What the model says of the ground above its flow gauges.
        optima: The runs at which local searches ended apart, and how many ended at each.
    """

    problem: ProblemRecord
    objectives: Objectives
    origin: Origin
    kind: RunKind
    plan: Plan
    state: State
    record: "GaugeRecord | None" = None
    inputs: dict[str, "pd.Series[float]"] = field(default_factory=dict)
    simulations: dict[str, Floats] = field(default_factory=dict)
    ensemble: Ensemble = field(default_factory=Ensemble)
    study: StudyRecord | None = None
    cautions: list[Notice] = field(default_factory=list)
    folder: Path | None = None
    glue: GlueRule | None = None
    long_term: KeptSpills | None = None
    catchments: KeptCatchments | None = None
    leg: Leg = field(default_factory=Leg)
    optima: dict[int, int] = field(default_factory=dict)
    runs: Runs = field(init=False)

    def __post_init__(self) -> None:
        self.runs = Runs(
            len(self.problem.free),
            len(self.problem.parameters),
            int(np.prod(self.objectives.shape)),
            len(self.objectives.names),
        )

    @property
    def parameter_names(self) -> list[str]:
        return list(self.problem.parameters)

    @property
    def skipped(self) -> int:
        """How many run numbers before the present leg have no run, and so cost no budget."""
        return int(np.count_nonzero(~self.runs.done[: self.leg.first]))

    def free_values(self, numbers: Sequence[int]) -> Floats:
        """Return what the free parameters were in these runs."""
        names = self.parameter_names
        return self.runs.values[np.ix_(numbers, [names.index(n) for n in self.problem.free])]
