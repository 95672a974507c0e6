"""Two variables, such as peak and volume: a copula fitted to pairs, with their margins."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.limits import MOST_REFITS
from calib._base.notices import warn
from calib._base.types import Floats
from calib.frequency._copulas.copula import paired, require_expressible
from calib.frequency._copulas.families import FAMILIES, copula_family
from calib.frequency._copulas.ranks import Pairs
from calib.frequency._estimation.estimator import FitError
from calib.frequency._fits.curve import LEAST_REFITS
from calib.frequency._fits.fit import Fit
from calib.frequency._fits.fitting import fit
from calib.frequency._samples.periods import EventClock
from calib.frequency._samples.values import as_numbers, like

_METHODS = ("mle", "tau")
_LEAST_PAIRS = 10
_MOST_TIED = 0.1  # the share of all comparisons of two values
_SCORES = ("theta", "tau", "loglik", "aic", "rmse", "cvm", "p_value")


class JointFit:
    """A copula and two margins, in the units of your values. `fit_copula` makes it.

    Attributes:
        copula: The fitted `Copula`, which works on probabilities.
        method: "mle" or "tau".
    """

    def __init__(
        self, pairs: Pairs, family: str, method: str, margins: Sequence[Fit] | None = None
    ) -> None:
        if method not in _METHODS:
            raise unknown_name("method", method, _METHODS)
        require_expressible(copula_family(family), pairs.tau)
        self._pairs, self._given_margins = pairs, margins
        self.copula, self.method = pairs.estimate(FAMILIES[family], method), method

    @property
    def sample(self) -> pd.DataFrame:
        """The pairs `x` and `y` that were fitted."""
        return pd.DataFrame(self._pairs.values.T, columns=["x", "y"], copy=True)

    @cached_property
    def margins(self) -> tuple[Fit, Fit]:
        """The distributions of x and of y."""
        first, second = self._given_margins or [fit(v, "gev", "lmom") for v in self._pairs.values]
        return first, second

    @property
    def loglik(self) -> float:
        """The copula's log-likelihood at the ranks."""
        return self._pairs.loglik(self.copula)

    @property
    def aic(self) -> float:
        """Akaike's information criterion of the copula."""
        return 2 - 2 * self.loglik

    def goodness_of_fit(self, *, refits: int = 1000, seed: int = 0) -> dict[str, float]:
        """Return `rmse` and `cvm` against the empirical copula, and the bootstrapped `p_value`."""
        count = checks.whole_number(refits, "refits", LEAST_REFITS, MOST_REFITS)
        rng = np.random.default_rng(checks.whole_number(seed, "seed", 0))
        own, family = self._pairs.squared_distance(self.copula), FAMILIES[self.copula.family]
        samples = (self._pairs.simulated(self.copula, rng) for _ in range(count))
        distances = (each.squared_distance(each.estimate(family, self.method)) for each in samples)
        # With ties, the same pairs recur in another order, and must count despite rounding.
        p_value = (1 + sum(distance >= own * (1 - 1e-6) for distance in distances)) / (1 + count)
        return {"rmse": (own / len(self._pairs)) ** 0.5, "cvm": own, "p_value": p_value}

    def cdf(self, x: ArrayLike, y: ArrayLike) -> Any:
        """Return the chance that neither value is exceeded."""
        return self.copula.cdf(*self._probabilities(x, y))

    def conditional(self, x: ArrayLike, y: ArrayLike) -> Any:
        """Return the chance that x is not exceeded when the second variable equals y."""
        return self.copula.conditional(*self._probabilities(x, y))

    def return_period(self, x: ArrayLike, y: ArrayLike, kind: str) -> Any:
        """Return a joint or conditional return period. See `Copula.return_period`."""
        chance = self.copula._chance(*self._probabilities(x, y), kind)
        # A conditional period counts the cases that meet the condition, whatever their rate.
        return like((self._clock if kind in ("and", "or") else EventClock()).period(chance))

    def isoline(self, return_period: float, kind: str, *, points: int = 101) -> pd.DataFrame:
        """Return pairs `x` and `y` with this return period, and the joint `density` at each."""
        line = self.copula._isoline(return_period, kind, points, self._clock)
        values, (first, second) = self._values(line), self.margins
        density = self.copula.pdf(line["u"], line["v"])
        return values.assign(density=density * first.pdf(values["x"]) * second.pdf(values["y"]))

    def simulate(self, count: int, *, seed: int = 0) -> pd.DataFrame:
        """Return random pairs `x` and `y`."""
        return self._values(self.copula.simulate(count, seed=seed))

    def __repr__(self) -> str:
        copula = self.copula
        return (
            f"<JointFit: {copula.family} copula by {self.method}, {len(self._pairs)} pairs: "
            f"theta {copula.theta:.5g}, tau {copula.tau:.3g}>"
        )

    @property
    def _clock(self) -> EventClock:
        return self.margins[0]._clock

    def _probabilities(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        first, second = self.margins
        return paired(np.asarray(first.cdf(x)), np.asarray(second.cdf(y)))

    def _values(self, pairs: pd.DataFrame) -> pd.DataFrame:
        first, second = self.margins
        return pd.DataFrame({"x": first.quantile(pairs["u"]), "y": second.quantile(pairs["v"])})


def fit_copula(
    x: ArrayLike,
    y: ArrayLike,
    family: str = "gumbel",
    method: str = "mle",
    *,
    margins: Sequence[Fit] | None = None,
) -> JointFit:
    """Fit a copula to the ranks of pairs. Two Series are paired by their index.

    Args:
        family: "clayton", "gumbel" or "frank".
        method: "mle", or "tau" for the inversion of Kendall's τ.
        margins: The fits of x and y. By default each is a GEV by L-moments, of annual values.

    Raises:
        FitError: If the family cannot express the pairs' dependence.
    """
    if margins is not None:
        _check_margins(margins)
    return JointFit(_as_pairs(x, y), family, method, margins)


def compare_copulas(
    x: ArrayLike, y: ArrayLike, method: str = "mle", *, refits: int = 1000, seed: int = 0
) -> pd.DataFrame:
    """Fit and test each family, and list them from the least AIC up.

    Returns:
        `theta`, `tau`, `loglik`, `aic`, `rmse`, `cvm`, `p_value`, `status` ("ok" or "failed"),
        and a `message` with the cause of a failure.
    """
    pairs, rows = _as_pairs(x, y), list[dict[str, Any]]()
    require_expressible(FAMILIES["frank"], pairs.tau)
    for family in FAMILIES:
        try:
            found = JointFit(pairs, family, method)
        except FitError as error:
            rows.append({"status": "failed", "message": str(error)})
            continue
        scores = found.copula.theta, found.copula.tau, found.loglik, found.aic
        test = found.goodness_of_fit(refits=refits, seed=seed)
        rows.append(dict(zip(_SCORES, scores, strict=False), **test, status="ok", message=""))
    names = pd.Index(list(FAMILIES), name="family")
    return pd.DataFrame(rows, names, [*_SCORES, "status", "message"]).sort_values("aic")


def _as_pairs(x: ArrayLike, y: ArrayLike) -> Pairs:
    if isinstance(x, pd.Series) and isinstance(y, pd.Series) and not x.index.equals(y.index):
        x, y = _common(x, y)
    first, second = as_numbers(x, "x"), as_numbers(y, "y")
    if first.ndim != 1 or first.shape != second.shape:
        raise InputError(
            f"x and y must be flat and equally long, but have the shapes {first.shape} and "
            f"{second.shape}. Give a value of each for every year or event."
        )
    if len(first) < _LEAST_PAIRS:
        raise InputError(f"Too few pairs: there are {len(first)}, and {_LEAST_PAIRS} are needed.")
    _check_ties(first, "x")
    _check_ties(second, "y")
    return Pairs(np.array([first, second]))


def _common(x: "pd.Series[Any]", y: "pd.Series[Any]") -> "tuple[pd.Series[Any], pd.Series[Any]]":
    common = x.index.intersection(y.index)
    if x.index.has_duplicates or y.index.has_duplicates or common.empty:
        raise InputError(
            "x and y cannot be paired by their index, whose labels repeat or have none in common. "
            "Index both by year, or give arrays to pair them by position."
        )
    if alone := len(x) + len(y) - 2 * len(common):
        warn(
            f"{alone} values have no partner and were left out. {len(common)} pairs remain.",
            code="unpaired_values",
            count=alone,
            pairs=len(common),
        )
    return x.loc[common], y.loc[common]


def _check_ties(values: Floats, name: str) -> None:
    counts = np.unique(values, return_counts=True)[1]
    if len(counts) == 1:
        raise InputError(f"{name} is constant: every value is {values[0]:g}. Check the data.")
    if counts @ (counts - 1) > _MOST_TIED * len(values) * (len(values) - 1):
        warn(
            f"{name} has many ties: {len(counts)} distinct values among {len(values)}. They bias "
            "the copula's parameter. Use values that are rounded less, if there are any.",
            code="many_ties",
            name=name,
            distinct=len(counts),
            count=len(values),
        )


def _check_margins(margins: Sequence[Fit]) -> None:
    is_pair = isinstance(margins, Sequence) and len(margins) == 2
    if not (is_pair and all(isinstance(each, Fit) for each in margins)):
        raise InputError("margins takes two results of calib.frequency.fit: of x, then of y.")
    if any(each.tail != "upper" or each._family.terms for each in margins):
        raise InputError("The margins must be fits of the upper tail, without covariates.")
    if margins[0]._clock != margins[1]._clock:
        raise InputError(
            "The margins must describe the same events, but differ in their rate or in annual(). "
            "Fit both to annual values, or both to the same events with the same years=."
        )
