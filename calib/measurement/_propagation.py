"""The uncertainty of a function of measured quantities."""

import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from calib._base import checks
from calib._base.coverage import COVERAGE_FACTOR, coverage_factor
from calib._base.errors import unknown_name
from calib._base.limits import MOST_DRAWS
from calib._base.notices import warn
from calib.measurement._function import Function, UndefinedError
from calib.measurement._inputs import Correlation, Inputs
from calib.measurement._linear import linear

_MOST_DIGITS = 100


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """The result of `propagate`.

    Attributes:
        value: The function at the inputs' values; for Monte Carlo, the mean of the draws.
        uncertainty: The standard uncertainty u.
        k: The coverage factor.
        interval: value ± k·u; for Monte Carlo, the central interval of the same probability.
        budget: A row per input, from the linear method: value, uncertainty, sensitivity,
            contribution (their product) and share of the variance. None after Monte Carlo
            if the function has no slope at the inputs' values.
        draws: The number of Monte Carlo draws.
        seed: Their seed.
        linear_agrees: After Monte Carlo, whether the linear method gives the same interval.
    """

    value: float
    uncertainty: float
    k: float
    interval: tuple[float, float]
    budget: pd.DataFrame | None
    draws: int = 0
    seed: int | None = None
    linear_agrees: bool | None = None

    @property
    def expanded(self) -> float:
        """The expanded uncertainty U = k·u."""
        return self.k * self.uncertainty

    def __repr__(self) -> str:
        low, high = self.interval
        text = f"{self.value:.8g}, u = {self.uncertainty:.3g}, interval {low:.8g} to {high:.8g}"
        if self.draws:
            verdict = "agrees" if self.linear_agrees else "differs, so use this one"
            text += f"; {self.draws:,} draws; the linear result {verdict}"
        return f"<Estimate: {text}>"


def propagate(
    f: Callable[..., Any],
    inputs: Mapping[str, Any],
    method: Literal["gum", "mc"] = "gum",
    *,
    correlation: Correlation = None,
    k: float = COVERAGE_FACTOR,
    digits: int = 2,
    max_draws: int = 10_000_000,
    seed: int | None = None,
) -> Estimate:
    """Return the value of `f(**inputs)` with its uncertainty.

    Args:
        f: Returns one number. Monte Carlo is much faster if it also works on arrays.
        inputs: By name: (value, standard uncertainty), an exact number, the result of `type_a`
            or `type_b`, or a frozen scipy distribution. The uncertainty may be a percentage of
            the value such as "2 %", or a list of independent sources.
        method: "gum" for the linear law of propagation, "mc" for adaptive Monte Carlo.
        correlation: Pearson's coefficients: {("a", "b"): -0.97}, a DataFrame labelled by input,
            or a matrix in the inputs' order.
        k: The coverage factor. 1.96 stands for 95 %.
        digits: The significant digits of u to which Monte Carlo must be stable.
        max_draws: Where Monte Carlo gives up, with a warning. It never draws more than 1e8.
        seed: Of Monte Carlo. By default one is drawn and recorded.
    """
    if method not in ("gum", "mc"):
        raise unknown_name("method", method, ("gum", "mc"))
    given, k = Inputs(inputs, correlation), coverage_factor(k)
    function = Function(f, given.names)
    if method == "mc":
        digits = checks.whole_number(digits, "digits", 1, _MOST_DIGITS)
        max_draws = min(checks.whole_number(max_draws, "max_draws", 1), MOST_DRAWS)
        seed = secrets.randbits(32) if seed is None else checks.whole_number(seed, "seed", 0)
        return _by_monte_carlo(function, given, k, digits, max_draws, seed)
    estimate = _by_slopes(function, given, k)
    if given.uncertainties.any() and not estimate.uncertainty:
        warn(
            "To first order the inputs add no uncertainty here. Check that with method='mc'.",
            code="no_first_order_uncertainty",
        )
    return estimate


def _by_slopes(function: Function, inputs: Inputs, k: float) -> Estimate:
    value, u, budget = linear(function, inputs)
    return Estimate(value, u, k, (value - k * u, value + k * u), budget)


def _by_monte_carlo(
    function: Function, inputs: Inputs, k: float, digits: int, max_draws: int, seed: int
) -> Estimate:
    from calib.measurement._monte_carlo import simulate, summary, tolerance

    values = simulate(function, inputs, k, digits, max_draws, seed)
    value, u, low, high = summary(values, k).tolist()
    try:
        first_order = _by_slopes(function, inputs, k)
    except UndefinedError:
        return Estimate(value, u, k, (low, high), None, len(values), seed, False)
    distance = max(abs(first_order.interval[0] - low), abs(first_order.interval[1] - high))
    # One tolerance for the comparison, and one for the noise that is left in the draws.
    agrees = distance <= 2 * tolerance(u, digits)
    return Estimate(value, u, k, (low, high), first_order.budget, len(values), seed, agrees)
