"""A copula with its parameter: the joint law of two probabilities."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.limits import MOST_DRAWS, MOST_SAMPLES
from calib._base.types import Floats
from calib.frequency._copulas.families import FAMILIES, CopulaFamily, copula_family
from calib.frequency._estimation.estimator import FitError
from calib.frequency._samples.periods import EventClock
from calib.frequency._samples.values import as_numbers, like

STRONGEST = 1e6  # θ, at which τ is within 4e-6 of 1
_INSIDE = (1e-150, 1 - 2.0**-53)
_WEAKEST = 1e-30  # a θ of Frank's copula that no float can tell from independence
_KINDS = ("and", "or", "given", "given_above")


@dataclass(frozen=True)
class Copula:
    """The copula "clayton", "gumbel" or "frank" with the parameter θ.

    Its u and v are each variable's probability of not being exceeded in a year.
    """

    family: str
    theta: float

    def __post_init__(self) -> None:
        family = copula_family(self.family)
        least = -STRONGEST if family.can_be_negative else family.independent
        theta = checks.number(self.theta, f"theta of the {self.family} copula", least, STRONGEST)
        object.__setattr__(self, "theta", theta)

    @classmethod
    def from_tau(cls, family: str, tau: float) -> "Copula":
        """Return the copula that has this Kendall's τ."""
        formulas = copula_family(family)
        require_expressible(formulas, checks.number(tau, "tau", -1, 1))
        return cls(family, formulas.theta(tau))

    @property
    def tau(self) -> float:
        """Kendall's τ."""
        return FAMILIES[self.family].tau(self.theta)

    def cdf(self, u: ArrayLike, v: ArrayLike) -> Any:
        """Return C(u, v), the chance that neither is exceeded."""
        return like(self._cdf(*_probabilities(u, v)))

    def pdf(self, u: ArrayLike, v: ArrayLike) -> Any:
        """Return the density."""
        return like(np.exp(self._log_density(*_probabilities(u, v))))

    def conditional(self, u: ArrayLike, v: ArrayLike) -> Any:
        """Return ∂C/∂v, the chance that u is not exceeded when the second variable is at v."""
        return like(np.exp(self._log_conditional(*_probabilities(u, v))))

    def return_period(self, u: ArrayLike, v: ArrayLike, kind: str) -> Any:
        """Return a joint or conditional return period.

        Args:
            kind: "and": both are exceeded. "or": at least one is. "given": the first is, among
                years with the second at v. "given_above": the same with the second above v.
        """
        return like(EventClock().period(self._chance(*_probabilities(u, v), kind)))

    def isoline(self, return_period: float, kind: str, *, points: int = 101) -> pd.DataFrame:
        """Return pairs `u` and `v` that have this return period of the kind "and" or "or"."""
        return self._isoline(return_period, kind, points, EventClock())

    def simulate(self, count: int, *, seed: int = 0) -> pd.DataFrame:
        """Return random pairs `u` and `v`."""
        rng = np.random.default_rng(checks.whole_number(seed, "seed", 0))
        u, v = self._draw(checks.whole_number(count, "count", 1, MOST_DRAWS), rng)
        return pd.DataFrame({"u": u, "v": v})

    @property
    def _formulas(self) -> tuple[CopulaFamily, float]:
        family = FAMILIES[self.family]
        if abs(self.theta - family.independent) < _WEAKEST:
            return FAMILIES["frank"], _WEAKEST
        return family, self.theta

    def _cdf(self, u: Floats, v: Floats) -> Floats:
        family, theta = self._formulas
        found = u * v * np.exp(family.lift(_inside(u), _inside(v), theta))
        return np.clip(found, u + v - 1, np.minimum(u, v))

    def _log_density(self, u: Floats, v: Floats) -> Floats:
        family, theta = self._formulas
        return family.log_density(_inside(u), _inside(v), theta)

    def _log_conditional(self, u: Floats, v: Floats) -> Floats:
        _require_possible((v > 0) & (v < 1))
        family, theta = self._formulas
        found = family.log_conditional(_inside(u), _inside(v), theta)
        return np.select([u == 0, u == 1], [-np.inf, 0.0], found)

    def _chance(self, u: Floats, v: Floats, kind: str) -> Floats:
        if kind not in _KINDS:
            raise unknown_name("kind of return period", kind, _KINDS)
        if kind == "given":
            return np.abs(np.expm1(self._log_conditional(u, v)))
        family, theta = self._formulas
        both = np.minimum(family.both_above(_inside(u), _inside(v), theta), 1 - np.maximum(u, v))
        if kind == "given_above":
            _require_possible(v < 1)
            return np.asarray(both / (1 - v))
        return np.asarray(both if kind == "and" else (1 - u) + (1 - v) - both)

    def _isoline(self, period: float, kind: str, points: int, clock: EventClock) -> pd.DataFrame:
        """Bisect along diagonals of the plane of log odds, of which each meets the line once."""
        if kind not in _KINDS[:2]:
            raise unknown_name("kind of isoline", kind, _KINDS[:2])
        chance = clock.chance(np.array(checks.number(period, "The return period")))
        # Strong dependence bends the line sharply in its middle, so the points crowd there.
        spacing = np.sinh(
            np.linspace(-3, 3, checks.whole_number(points, "points", 3, MOST_SAMPLES))
        )
        offset = spacing / spacing[-1] * (3 - np.log(chance) / 2 * (kind == "and"))
        middle = np.zeros_like(offset)
        for step in 40 / 2.0 ** np.arange(1, 56):
            u, v = scipy.special.expit([middle + offset, middle - offset])
            middle += np.where(self._chance(u, v, kind) > chance, step, -step)
        return pd.DataFrame({"u": u, "v": v})

    def _draw(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        family, theta = self._formulas
        w, v = _inside(rng.random((2, count)))
        return _inside(family.conditional_quantile(w, v, theta)), v


def require_expressible(family: CopulaFamily, tau: float) -> None:
    if abs(tau) > 1 - 5 / STRONGEST:
        raise FitError(
            f"Kendall's tau is {tau:.6g}: one variable fixes the other, which no copula with a "
            "density can express. Fit one of them alone."
        )
    if tau < 0 and not family.can_be_negative:
        raise FitError(
            f"Kendall's tau is {tau:.3g}, and the {family.name} copula expresses only positive "
            "dependence. Use 'frank'."
        )


def paired(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    try:
        first, second = np.broadcast_arrays(first, second)
    except ValueError:
        raise InputError(
            f"The two variables have the shapes {first.shape} and {second.shape}. "
            "Give equally many values, or a single one."
        ) from None
    return first, second


def _probabilities(u: ArrayLike, v: ArrayLike) -> tuple[Floats, Floats]:
    pair = paired(as_numbers(u, "u"), as_numbers(v, "v"))
    if any(((each < 0) | (each > 1)).any() for each in pair):
        raise InputError(
            "u and v are probabilities from 0 to 1. For flows, use what fit_copula returns."
        )
    return pair


def _inside(probability: Floats) -> Floats:
    return np.clip(probability, *_INSIDE)


def _require_possible(is_possible: Any) -> None:
    if not np.all(is_possible):
        raise InputError(
            "The condition cannot occur: the second variable lies at or beyond the end of its "
            "distribution. Choose a value within it."
        )
