"""What a search inherits when it goes on from stored runs that it cannot replay."""

from dataclasses import dataclass, field

import numpy as np

from calib._base.notices import Notice
from calib._base.types import Floats, Ints
from calib._scoring.pareto import non_dominated, spread_evenly
from calib._store.records import Plan
from calib._store.runs import Archive

_MOST_STARTS, _MOST_OF_FRONT = 2000, 100


@dataclass(frozen=True)
class Heritage:
    """All that a leg's search is built from.

    Attributes:
        seed, budget, batch, start, past: As for `Task`.
        steps: Those that a sampler's chains have made before.
        known: The runs before the leg, by the bytes of their points. They are not made again.
    """

    seed: int | list[int]
    budget: int
    batch: int
    start: Floats
    past: Floats | None = None
    steps: int = 0
    known: dict[bytes, int] = field(default_factory=dict)

    @classmethod
    def at_outset(cls, plan: Plan, dimensions: int) -> "Heritage":
        start = np.array(plan.start, dtype=float).reshape(len(plan.start), dimensions)
        return cls(plan.seed, plan.budget, plan.batch or 1, start)

    @classmethod
    def of(cls, archive: Archive) -> "Heritage":
        plan, leg, runs = archive.plan, archive.leg, archive.runs
        if leg.budget is None:
            return cls.at_outset(plan, runs.points.shape[1])
        known = {runs.points[n].tobytes(): n for n in runs.finished.tolist() if n < leg.first}
        starts, past, steps = _best_first(archive), None, 0
        if archive.kind.is_even:
            starts = starts[:0]
        if archive.kind.purpose == "posterior":
            states = runs.chain_states(leg.first).T
            steps, states = max(len(states) - 1, 0), states[(states >= 0).all(axis=1)]
            if states.size:
                starts, past = states[::-1].ravel()[:_MOST_STARTS], runs.points[states]
        seed = [plan.seed, leg.first]
        return cls(seed, leg.budget, plan.batch or 1, runs.points[starts], past, steps, known)


def inexact_notice(runs: int) -> Notice:
    return Notice(
        "The optimizer does not ask for exactly the stored runs again, as on another processor or "
        f"with another version of numpy or calib. The search goes on from all {runs} of them, but "
        "is no longer bit-identical to an unbroken one.",
        code="not_bit_identical",
        runs=runs,
    )


def _best_first(archive: Archive) -> Ints:
    """Return the earlier runs that succeeded: a spread of their front, and then by their ranks."""
    numbers = archive.runs.succeeded
    numbers = numbers[numbers < archive.leg.first]
    objectives = archive.runs.objectives[numbers]
    front = np.flatnonzero(non_dominated(objectives))
    ranks = objectives.argsort(axis=0, kind="stable").argsort(axis=0).sum(axis=1)
    rows = [
        *front[spread_evenly(objectives[front], _MOST_OF_FRONT)],
        *ranks.argsort(kind="stable")[:_MOST_STARTS],
    ]
    return numbers[list(dict.fromkeys(rows))]
