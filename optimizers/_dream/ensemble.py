"""Chains that advance side by side, and share their past."""

from collections.abc import Generator, Sequence

import numpy as np

from calib.plugin import Task

from .._shared.types import Floats, Ints
from .proposals import Proposals

_FIRST_REFIT = 10  # steps
_REFIT_GROWTH = 1.1


class Ensemble:
    """Begins at the rows `starts` of the batch just told, and counts that as the given step.

    Attributes:
        step: How far it has come, in the steps of the result.
        depths: Minus the log density at which each chain stands.
        past: The states after each step, behind those that it was given.
    """

    def __init__(
        self,
        task: Task,
        points: Floats,
        depths: Floats,
        starts: Ints,
        *,
        step: float,
        independent: bool,
        past: Sequence[Floats] = (),
    ) -> None:
        self._task, self._first, self._independent = task, points, independent
        self.step, self.depths, self.past = step, depths[starts], [*past, points[starts]]
        known = np.concatenate([points, *past])
        self._proposals, self._refit = Proposals(known, known, 0.0), _FIRST_REFIT
        owners = np.full(len(points), -1)
        owners[starts] = np.arange(len(starts))
        task.note(chain=owners, step=int(step), accepted=owners >= 0)

    def advance(self, *, counts_runs: bool = False) -> Generator[Floats, Floats, None]:
        """Make one Metropolis-Hastings step with every chain.

        If it `counts_runs`, the step counts only by the share of the chains that needed a run.
        """
        rng, states, age = self._task.rng, self.past[-1], len(self.past)
        # The moves change ever more rarely, and in between each keeps detailed balance.
        if age >= self._refit:
            share = self._proposals.deserved_share() if self._independent else 0.0
            recent = np.concatenate(self.past[age // 2 :])
            self._proposals = Proposals(recent, np.concatenate([self._first, *self.past]), share)
            self._refit = int(age * _REFIT_GROWTH) + 5
        trials, log_ratios, is_independent = self._proposals.draw(states, age % 5 == 0, rng)
        # Rejecting, unlike clipping or mirroring, is right for every move, and costs no run.
        asked = ((trials >= 0) & (trials <= 1)).all(axis=1) & (trials != states).any(axis=1)
        self.step += asked.mean() if counts_runs else 1
        found = np.full(len(states), np.inf)
        if asked.any():
            found[asked] = (yield trials[asked])[:, 0]
        with np.errstate(invalid="ignore"):
            accepted = -rng.exponential(size=len(states)) < self.depths - found + log_ratios
        if asked.any():
            chains = np.flatnonzero(asked)
            self._task.note(chain=chains, step=int(self.step), accepted=accepted[asked])
        self._proposals.count(is_independent & asked, accepted)
        self.depths = np.where(accepted, found, self.depths)
        self.past.append(np.where(accepted[:, None], trials, states))
