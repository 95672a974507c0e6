"""DREAM(ZS) (ter Braak and Vrugt 2008, Laloy and Vrugt 2012): a sampler for any density."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from calib.plugin import MOST_POPULATION, Capabilities, Steps, Task, checked_count

from .._shared.types import Floats
from .proposals import Proposals

_FIRST_REFIT = 10  # steps
_REFIT_GROWTH = 1.1


@dataclass(frozen=True, kw_only=True)
class DREAM:
    """Markov chains that jump by the differences between past states.

    Attributes:
        chains: They advance side by side, so this many workers can be kept busy.
        independent: Also propose from a distribution fitted to past states, as often as that is
            accepted. Without it, this is the published algorithm's set of moves.
    """

    name: ClassVar[str] = "dream"
    capabilities: ClassVar[Capabilities] = Capabilities(samples=True, spends_budget=True)

    chains: int = 8
    independent: bool = True

    def __post_init__(self) -> None:
        checked_count(self.chains, "chains", 2, MOST_POPULATION)

    def minimum_budget(self, dimensions: int) -> int:
        return 10 * max(dimensions, int(self.chains))

    def search(self, task: Task) -> Steps:
        rng, chains = task.rng, np.arange(int(self.chains))
        first = task.first_points(self.minimum_budget(task.dimensions))
        depths = (yield first)[:, 0]  # minus the log density
        goes_on = task.past.shape[1] == len(chains)
        starts = chains if goes_on else np.argsort(depths, kind="stable")[: len(chains)]
        states, depths, owners = first[starts], depths[starts], np.full(len(first), -1)
        owners[starts] = chains
        task.note(chain=owners, step=0, accepted=owners >= 0)
        past: list[Floats] = [*task.past[:-1], states] if goes_on else [states]
        before = len(past) - 1
        proposals, refit = Proposals(first, first, 0.0), _FIRST_REFIT
        while True:
            step = len(past)
            # The moves change ever more rarely, and in between each keeps detailed balance.
            if step >= refit:
                share = proposals.deserved_share() if self.independent else 0.0
                recent, whole = np.concatenate(past[step // 2 :]), np.concatenate([first, *past])
                proposals, refit = Proposals(recent, whole, share), int(step * _REFIT_GROWTH) + 5
            trials, log_ratios, is_independent = proposals.draw(states, step % 5 == 0, rng)
            # Rejecting, unlike clipping or mirroring, is right for every move, and costs no run.
            asked = ((trials >= 0) & (trials <= 1)).all(axis=1) & (trials != states).any(axis=1)
            found = np.full(len(chains), np.inf)
            if asked.any():
                found[asked] = (yield trials[asked])[:, 0]
            with np.errstate(invalid="ignore"):
                accepted = -rng.exponential(size=len(chains)) < depths - found + log_ratios
            if asked.any():
                task.note(chain=chains[asked], step=step - before, accepted=accepted[asked])
            proposals.count(is_independent & asked, accepted)
            states, depths = (
                np.where(accepted[:, None], trials, states),
                np.where(accepted, found, depths),
            )
            past.append(states)
