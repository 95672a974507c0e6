"""Return periods as probabilities, and the risk over a design life."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.types import Floats
from calib.frequency._samples.values import as_numbers, like

REACH = 3  # times the record's length
_LONGEST = 1e10  # beyond this, 1 − 1/T has too few digits left


@dataclass(frozen=True)
class EventClock:
    """How often the sample's values come: one a year, or as a Poisson process with a rate.

    With a rate, a period is the mean time between events, or if `is_annual` between their years.
    """

    rate: float | None = None
    is_annual: bool = False

    def chance(self, periods: Floats) -> Floats:
        """Return the chance that one value is more extreme than each period's level."""
        if (self.rate is None or self.is_annual) and (periods <= 1).any():
            raise InputError(
                f"A return period of annual extremes must be above 1 year, not {periods.min():g}. "
                "For shorter ones, use peaks over a threshold."
            )
        if (periods > _LONGEST).any():
            raise InputError(f"A return period must not exceed {_LONGEST:g} years.")
        if self.rate is None:
            return 1 / periods
        if (periods < (shortest := self.period(np.array(1.0))) * (1 - 1e-12)).any():
            raise InputError(
                f"With {self.rate:.3g} events a year, the threshold itself has a return period of "
                f"{shortest:.3g} years, so {periods.min():g} is too short. Take in more events."
            )
        yearly = -np.log1p(-1 / periods) if self.is_annual else 1 / periods
        return np.minimum(yearly / self.rate, 1)

    @np.errstate(divide="ignore")
    def period(self, chance: Floats) -> Floats:
        if self.rate is None:
            return 1 / chance
        return 1 / (self.yearly_chance(chance) if self.is_annual else self.rate * chance)

    def yearly_chance(self, chance: Floats) -> Floats:
        """Return the chance of a year with at least one such value."""
        return chance if self.rate is None else -np.expm1(-self.rate * chance)


def as_periods(periods: ArrayLike) -> Floats:
    return as_numbers(periods, "The return period")


def warn_if_far(periods: Floats, years: float) -> None:
    if (periods > REACH * years * (1 + 1e-9)).any():
        warn(
            f"Return periods above {REACH * years:.0f} years are more than three times "
            f"the record of {years:.0f} years: their levels are extrapolated.",
            code="extrapolated_periods",
            above=REACH * years,
            years=years,
        )


def risk(return_period: ArrayLike, years: float) -> Any:
    """Return the chance of at least one T-year flood in so many years, 1 − (1 − 1/T)ⁿ."""
    chance = EventClock().chance(as_periods(return_period))
    return like(-np.expm1(checks.positive(years, "years") * np.log1p(-chance)))
