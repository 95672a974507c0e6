"""The values of one model, and their fit under each variant."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from calib import frequency
from calib._base.errors import InputError
from calib._base.notices import held_back
from calib._base.types import Floats, Ints
from calib.frequency import Fit

# The covariates of each variant, by parameter.
TERMS: dict[str, tuple[tuple[str, str], ...]] = {
    "stat": (),
    "mul": (("location", "time"),),
    "muq": (("location", "time"), ("location", "time_squared")),
    "sigl": (("scale", "time"),),
    "musigl": (("location", "time"), ("scale", "time")),
    "mujump": (("location", "step"),),
    "sigjump": (("scale", "step"),),
}


@dataclass(frozen=True, eq=False)
class LowFlowSample:
    """Annual minima, or with a `threshold` the events beyond it, in the order of time.

    Attributes:
        values, years: Those above zero, and their low-flow years.
        dry: How many more were zero.
        span: The years of record that gave them all.
        latest: The year for which levels are wanted. Time counts from it.
    """

    values: Floats
    years: Ints
    dry: int
    span: float
    latest: int
    distribution: str = "gev"
    tail: str = "lower"
    threshold: float | None = None

    def fit(self, variant: str = "stat", break_year: int | None = None, method: str = "mle") -> Fit:
        """Fit a variant. Its warnings are held back, since most variants are not chosen."""
        columns = _covariates(variant, self.years, self.latest, break_year)
        covariates: dict[str, dict[str, Any]] = {}
        for parameter, name in TERMS[variant]:
            covariates.setdefault(parameter, {})[name] = columns[name]
        with held_back():
            fitted = frequency.fit(
                self.values,
                self.distribution,
                method,
                tail=self.tail,
                threshold=self.threshold,
                years=None if self.threshold is None else self.span,
                covariates=covariates or None,
            )
        try:
            fitted.quantile(0.5, at=self.at(variant, break_year))
        except InputError:
            raise InputError(f"Its scale falls to zero by {self.latest}.") from None
        return fitted

    def at(self, variant: str, break_year: int | None, years: Ints | None = None) -> dict[str, Any]:
        """Return the covariates of some years, by default of the latest."""
        wanted = np.array(self.latest) if years is None else years
        return _covariates(variant, wanted, self.latest, break_year)


def is_step(variant: str) -> bool:
    return any(covariate == "step" for _, covariate in TERMS[variant])


def _covariates(variant: str, years: Ints, latest: int, break_year: int | None) -> dict[str, Any]:
    time = years - float(latest)
    columns = {"time": time, "time_squared": time**2, "step": 1.0 * (years >= (break_year or 0))}
    return {name: columns[name] for _, name in TERMS[variant]}
