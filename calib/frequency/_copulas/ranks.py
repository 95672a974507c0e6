"""Estimates and distances of copulas, which see only the ranks of the pairs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from calib._base.types import Floats
from calib.frequency._copulas.copula import STRONGEST, Copula
from calib.frequency._copulas.families import CopulaFamily

_MOST_COMPARISONS = 1_000_000  # at a time


@dataclass(frozen=True, eq=False)
class Pairs:
    """Paired values, of which some may be tied."""

    values: Floats  # as (variable, pair)

    def __len__(self) -> int:
        return int(self.values.shape[1])

    @cached_property
    def tau(self) -> float:
        """Kendall's τ-b."""
        return float(scipy.stats.kendalltau(*self.values, method="asymptotic").statistic)

    def estimate(self, family: CopulaFamily, method: str) -> Copula:
        """Return the copula by "tau" or "mle", or the nearest that the family has."""
        if method == "tau":
            most = family.tau(STRONGEST / 2)
            tau = min(max(self.tau, -most * family.can_be_negative), most)
            return Copula(family.name, family.theta(tau))

        def at(place: float) -> Copula:
            return Copula(family.name, family.independent + math.sinh(place))

        end = math.log(STRONGEST)
        best = scipy.optimize.minimize_scalar(
            lambda place: -self.loglik(at(place)),
            bounds=(-end * family.can_be_negative, end),
            method="bounded",
            options={"xatol": 1e-7},
        )
        return at(best.x if best.fun < 0 else 0.0)

    def loglik(self, copula: Copula) -> float:
        return float(copula._log_density(*self._mean_ranks / (len(self) + 1)).sum())

    def squared_distance(self, copula: Copula) -> float:
        """Cramér and von Mises's sum over the gaps between the empirical copula and this one."""
        u, v = self._top_ranks
        step = max(1, _MOST_COMPARISONS // len(self))
        counts = [
            ((u <= u[at : at + step, None]) & (v <= v[at : at + step, None])).sum(axis=1)
            for at in range(0, len(self), step)
        ]
        gaps = np.concatenate(counts) / len(self) - copula._cdf(*self._top_ranks / (len(self) + 1))
        return float(gaps @ gaps)

    def simulated(self, copula: Copula, rng: np.random.Generator) -> "Pairs":
        """Return these values, paired anew by the copula. So they keep their ties."""
        places = np.argsort(copula._draw(len(self), rng)).argsort()
        return Pairs(np.take_along_axis(np.sort(self.values), places, axis=1))

    @cached_property
    def _top_ranks(self) -> Floats:
        return self._ranks(is_top=True)

    @cached_property
    def _mean_ranks(self) -> Floats:
        return (self._ranks(is_top=False) + 1 + self._top_ranks) / 2

    def _ranks(self, *, is_top: bool) -> Floats:
        found = [
            np.sort(row).searchsorted(row, "right" if is_top else "left") for row in self.values
        ]
        return np.array(found, dtype=float)
