"""DREAM's moves. Each returns trials, and the log of the ratio that keeps detailed balance."""

import numpy as np

from .._shared.types import Bools, Floats

_SNOOKER_SHARE = 0.1
_DISTANT_SHARE = 0.15  # of jumps use the whole past, which remembers modes that the chains left
_SHORT_SHARE = 0.3  # of jumps are shortened, since past states lag behind a narrowing density
_CROSSOVERS = np.array([1 / 3, 2 / 3, 1])
_FREEDOM = 8  # of the fitted t distribution, whose tails must be heavier than the density's


class Proposals:
    """Moves built from a frozen archive. `share` of them come from the fitted distribution."""

    def __init__(self, recent: Floats, whole: Floats, share: float) -> None:
        self._recent, self._whole, self._share = recent, whole, share
        self._centre = recent.mean(axis=0)
        deviations = recent - self._centre
        covariance = np.einsum("ij,ik->jk", deviations, deviations) / len(recent)
        self._root = np.linalg.cholesky(covariance + np.diag(1e-9 * covariance.diagonal() + 1e-30))
        self._whitening = np.linalg.inv(self._root)
        self._tried = self._accepted = 0

    def count(self, tried: Bools, accepted: Bools) -> None:
        """Record how the fitted distribution's trials fared."""
        self._tried += int(tried.sum())
        self._accepted += int((tried & accepted).sum())

    def deserved_share(self) -> float:
        return min(max(3 * self._accepted / (self._tried + 1), 0.1), 0.8)

    def draw(
        self, states: Floats, full_scale: bool, rng: np.random.Generator
    ) -> tuple[Floats, Floats, Bools]:
        """Return a trial for each state, its log ratio, and whether it is an independent one."""
        trials, log_ratios = self._jump(states, full_scale, rng), np.zeros(len(states))
        is_independent = rng.random(len(states)) < self._share
        is_snooker = ~is_independent & (rng.random(len(states)) < _SNOOKER_SHARE)
        for rows, move in ((is_snooker, self._snooker), (is_independent, self._independent)):
            if rows.any():
                trials[rows], log_ratios[rows] = move(states[rows], rng)
        return trials, log_ratios, is_independent

    def _differences(self, count: int, rng: np.random.Generator) -> Floats:
        recent, whole = (
            a[rng.integers(len(a), size=(2, count))] for a in (self._recent, self._whole)
        )
        pairs = np.where(rng.random((count, 1)) < _DISTANT_SHARE, whole, recent)
        return np.asarray(pairs[0] - pairs[1])

    def _jump(self, states: Floats, full_scale: bool, rng: np.random.Generator) -> Floats:
        """Differential evolution in a random subspace. At full scale it can change modes."""
        count, shape = len(states), states.shape
        jumps = self._differences(count, rng)
        if full_scale:
            return states + jumps
        chances = rng.random(shape)
        moved = chances <= np.maximum(rng.choice(_CROSSOVERS, count), chances.min(axis=1))[:, None]
        length = 2.38 / np.sqrt(2 * moved.sum(axis=1))
        length *= np.where(rng.random(count) < _SHORT_SHARE, 0.01 ** rng.random(count), 1)
        jumps = length[:, None] * rng.uniform(0.95, 1.05, shape) * jumps
        return np.asarray(states + moved * (jumps + 1e-12 * rng.standard_normal(shape)))

    def _snooker(self, states: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Jump along the line through a past state."""
        count, dimensions = states.shape
        line = states - self._recent[rng.integers(len(self._recent), size=count)]
        along = (self._differences(count, rng) * line).sum(axis=1)
        stretch = rng.uniform(1.2, 2.2, count) * along / np.maximum((line**2).sum(axis=1), 1e-300)
        log_ratios = (dimensions - 1) * np.log(np.maximum(np.abs(1 + stretch), 1e-300))
        return states + stretch[:, None] * line, log_ratios

    def _independent(self, states: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        widths = np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (len(states), 1)))
        offsets = np.einsum("jk,ik->ij", self._root, widths * rng.standard_normal(states.shape))
        trials = self._centre + offsets
        return trials, self._log_density(states) - self._log_density(trials)

    def _log_density(self, points: Floats) -> Floats:
        squares = (np.einsum("jk,ik->ij", self._whitening, points - self._centre) ** 2).sum(axis=1)
        return np.asarray(-(_FREEDOM + points.shape[1]) / 2 * np.log1p(squares / _FREEDOM))
