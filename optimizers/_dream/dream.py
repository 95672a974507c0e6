"""DREAM(ZS) (ter Braak and Vrugt 2008, Laloy and Vrugt 2012): a sampler for any density."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from calib.plugin import MOST_POPULATION, Capabilities, Steps, Task, checked_count

from .._shared.types import Floats
from .ensemble import Ensemble
from .modes import high_peaks, visit, weighty_states

_FIRST_POINTS = 10  # for each chain or each parameter
_FEWEST_STEPS = 100
_RESTARTS = 7
_SETTLING_STEPS = 55  # for each parameter
_SCATTER = 1e-3  # of a parameter's range
_SCOUTING_SHARE = 0.42  # of the budget, so that it ends well within the burn-in


@dataclass(frozen=True, kw_only=True)
class DREAM:
    """Markov chains that jump by the differences between past states.

    Attributes:
        chains: They advance side by side, so this many workers can be kept busy. A larger `batch`
            adds chains, as far as the budget allows.
        independent: Also propose from a distribution fitted to past states, as often as that is
            accepted. Without it, this is the published algorithm's set of moves.
        restarts: The most times that the chains begin afresh during the burn-in, to look for
            other modes. They then go on from the modes with the most mass. By default 7, or none
            without `independent`, as published.
    """

    name: ClassVar[str] = "dream"
    capabilities: ClassVar[Capabilities] = Capabilities(samples=True, spends_budget=True)
    former_options: ClassVar[Mapping[str, Any]] = {"restarts": 0}

    chains: int = 8
    independent: bool = True
    restarts: int | None = None

    def __post_init__(self) -> None:
        checked_count(self.chains, "chains", 2, MOST_POPULATION)
        if self.restarts is not None:
            checked_count(self.restarts, "restarts", 0)

    def minimum_budget(self, dimensions: int) -> int:
        return _FIRST_POINTS * max(dimensions, int(self.chains))

    def search(self, task: Task) -> Steps:
        if task.past.size:
            ensemble = yield from self._go_on(task)
        else:
            ensemble = yield from self._scout(task)
        while True:
            yield from ensemble.advance()

    def _go_on(self, task: Task) -> Generator[Floats, Floats, Ensemble]:
        """Take up the chains of stored runs."""
        chains = task.past.shape[1]
        points = task.first_points(_FIRST_POINTS * max(task.dimensions, chains))
        return (yield from self._place(task, points, chains, list(task.past[:-1]), step=0))

    def _scout(self, task: Task) -> Generator[Floats, Floats, Ensemble]:
        """Begin as often as the burn-in has room for, and return the chains that are to stay."""
        affordable = task.budget // max(_FEWEST_STEPS, 10 * task.dimensions)
        chains = max(int(self.chains), min(task.batch, affordable))
        size = _FIRST_POINTS * max(task.dimensions, chains)
        steps = max(_FEWEST_STEPS, _SETTLING_STEPS * task.dimensions)
        room = int(_SCOUTING_SHARE * task.budget) // (size + steps * chains)
        # Start points may lie close together, and the first jumps need differences of all sizes.
        given = task.start[: size // 2]
        ensemble, peaks = yield from self._begin(task, given, size, chains, step=0)
        wanted = _RESTARTS * bool(self.independent) if self.restarts is None else self.restarts
        if (restarts := min(int(wanted), room - 1)) < 1:
            return ensemble
        visits = [(yield from visit(ensemble, steps))]
        for _ in range(restarts):
            ensemble, _ = yield from self._begin(
                task, task.nothing, size, chains, ensemble.step + 1
            )
            visits.append((yield from visit(ensemble, steps)))
        # The user's peaks stay within reach of a jump, even if all chains left one by chance.
        past = [np.concatenate([each.trail for each in visits])]
        past += [np.concatenate([states, peaks]) for states in weighty_states(visits, chains)]
        points = np.concatenate([past[-1][:chains], task.latin_hypercube(size - chains)])
        return (yield from self._place(task, points, chains, past, ensemble.step + 1))

    def _begin(
        self, task: Task, given: Floats, size: int, chains: int, step: float
    ) -> Generator[Floats, Floats, tuple[Ensemble, Floats]]:
        """Begin at the best of the given points and a hypercube, or evenly on several peaks.

        Return the chains, and those peaks once for each chain.
        """
        points = np.concatenate([given, task.latin_hypercube(size - len(given))])
        depths = (yield points)[:, 0]
        starts = np.argsort(depths, kind="stable")[:chains]
        ensemble = Ensemble(task, points, depths, starts, step=step, independent=self.independent)
        peaks = high_peaks(given, depths[: len(given)], depths.min())
        if len(peaks) > 1:
            # A chain that is alone on its peak soon jumps to the others, and the peak is forgotten.
            states = shared = np.resize(peaks, (chains, task.dimensions))
        elif (starts < len(given)).sum() > 1:
            states, shared = points[starts], task.nothing
        else:
            return ensemble, task.nothing
        states = _scattered(task, states, exact=max(len(peaks), 1))
        return (yield from self._place(task, states, chains, [points], step + 1)), shared

    def _place(
        self, task: Task, points: Floats, chains: int, past: list[Floats], step: float
    ) -> Generator[Floats, Floats, Ensemble]:
        """Put the chains at the first of these points, with a past to draw their moves from."""
        depths, starts = (yield points)[:, 0], np.arange(chains)
        return Ensemble(
            task, points, depths, starts, step=step, independent=self.independent, past=past
        )


def _scattered(task: Task, states: Floats, exact: int) -> Floats:
    """Move all but the first states a little. Jumps never leave a value that all chains share."""
    moved = states + _SCATTER * task.rng.standard_normal(states.shape)
    moved = 1 - np.abs(1 - np.abs(moved))
    may_move = task.feasible(moved) & (np.arange(len(states)) >= exact)
    return np.where(may_move[:, None], moved, states)
