"""Rain depth by duration and return period, and the design storms that follow from it."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.notices import Notice
from calib._base.timeaxis import require_few_steps
from calib._base.types import Floats
from calib.design._arguments import ascending, listed, warned
from calib.design._rain_record import fitted_depths
from calib.frequency._fits.curve import RETURN_PERIODS
from calib.frequency._samples.values import as_numbers

# Shares of the duration, and the shares of the rain that have fallen by then.
_MASS_CURVES = {
    "block": ((0, 1), (0, 1)),
    "front": ((0, 0.2, 0.5, 1), (0, 0.5, 0.7, 1)),
    "centre": ((0, 0.3, 0.5, 1), (0, 0.2, 0.7, 1)),
    "end": ((0, 0.5, 0.8, 1), (0, 0.3, 0.5, 1)),
}
_MM_PER_MINUTE = {"mm/h": 1 / 60, "mm/min": 1.0, "L/s/ha": 0.006}
_ROUNDING = 0.98  # printed tables have few digits


class DesignRain:
    """An intensity-duration table. It is interpolated, and never extrapolated.

    Args:
        values: A row per duration and a column per return period.
        unit: Of the values: "mm" for depths, or "mm/h", "mm/min" or "L/s/ha".
        durations, return_periods: In minutes and years. By default a DataFrame's own labels.

    Attributes:
        warnings: What a fit to a record drew. Estimates repeat them in their notes.
    """

    def __init__(
        self,
        values: Any,
        *,
        unit: str,
        durations: Sequence[float] | None = None,
        return_periods: Sequence[float] | None = None,
    ) -> None:
        self._durations = _labels(durations, values, "index", "durations")
        self._periods = _labels(return_periods, values, "columns", "return_periods")
        numbers = as_numbers(values, "The rain table, with rows of equal length,")
        if numbers.shape != (len(self._durations), len(self._periods)):
            raise InputError(
                f"The rain table's values need {len(self._durations)} rows, one per duration, of "
                f"{len(self._periods)} numbers, one per return period, not {numbers.shape}."
            )
        if unit not in (units := ("mm", *_MM_PER_MINUTE)):
            raise unknown_name("unit of the rain table:", unit, units)
        factor = 1 if unit == "mm" else _MM_PER_MINUTE[unit] * self._durations[:, None]
        self._depths: Floats = numbers * factor
        self._check_depths(unit)
        self.warnings: list[Notice] = []

    @classmethod
    def from_record(
        cls,
        rain: "pd.Series[float]",
        durations: Iterable[float],
        *,
        return_periods: Iterable[float] = RETURN_PERIODS,
        distribution: str = "gumbel",
        step_correction: bool = True,
    ) -> Self:
        """Fit each duration's largest sums of the calendar years, by L-moments.

        Args:
            rain: In mm per step.
            step_correction: Multiply a sum of n steps by n / (n − ⅛), since the true maximum
                does not begin with a step.
        """
        lengths = ascending(durations, "durations")
        periods = ascending(return_periods, "return_periods")
        depths, messages = fitted_depths(rain, lengths, periods, distribution, step_correction)
        table = cls(depths, unit="mm", durations=lengths, return_periods=periods)
        table.warnings = warned(messages)
        return table

    @property
    def depths(self) -> pd.DataFrame:
        """The table in mm, by duration and return period."""
        rows = pd.Index(self._durations, name="duration")
        columns = pd.Index(self._periods, name="return_period")
        return pd.DataFrame(self._depths, rows, columns, copy=True)

    def depth(self, duration: float, return_period: float) -> float:
        """Return mm: linear in the return period's logarithm, and a power law of the duration."""
        minutes = _inside(duration, self._durations, "storm duration", "min")
        years = _inside(return_period, self._periods, "return period", "years")
        column = [np.interp(math.log(years), np.log(self._periods), row) for row in self._depths]
        return math.exp(np.interp(math.log(minutes), np.log(self._durations), np.log(column)))

    def intensity(self, duration: float, return_period: float) -> float:
        """Return the mean intensity in mm/h."""
        return self.depth(duration, return_period) * 60 / duration

    def storm(
        self, duration: float, return_period: float, *, shape: str = "centre", step: float = 5
    ) -> "pd.Series[float]":
        """Return mm per step of so many minutes, by the time from the storm's start.

        The `shape` is "block", or "front", "centre" or "end" for where half of the rain falls.
        """
        depth, minutes = self.depth(duration, return_period), checks.positive(step, "step")
        if shape not in list(_MASS_CURVES):
            raise unknown_name("storm shape", shape, _MASS_CURVES)
        require_few_steps(duration / minutes, "The storm")
        edges = np.arange(math.ceil(duration / minutes * (1 - 1e-12)) + 1) * minutes
        fallen = depth * np.interp(edges / duration, *_MASS_CURVES[shape])
        return in_time(np.diff(fallen), minutes, "rain")

    def __repr__(self) -> str:
        return f"DesignRain in mm\n{self.depths.round(1)}"

    def _check_depths(self, unit: str) -> None:
        depths, rates = self._depths, self._depths / self._durations[:, None]
        hint = f"Check that value, and that the unit is {unit}."
        self._refuse(depths <= 0, 0, 0, "is not above 0.")
        self._refuse(depths[:, 1:] < depths[:, :-1], 0, 1, "is below that of a commoner storm.")
        less, harder = depths[1:] < _ROUNDING * depths[:-1], _ROUNDING * rates[1:] > rates[:-1]
        self._refuse(less, 1, 0, f"gives less rain than a shorter storm. {hint}")
        self._refuse(harder, 1, 0, f"is more intense than a shorter storm. {hint}")

    def _refuse(self, is_wrong: Any, down: int, right: int, fault: str) -> None:
        for row, column in np.argwhere(is_wrong):
            duration, period = self._durations[row + down], self._periods[column + right]
            raise InputError(
                f"The rain table's value for {duration:g} min and {period:g} years {fault}"
            )


def periods_of(rain: DesignRain, return_periods: object) -> list[float]:
    """Return the periods asked for, or else the table's."""
    if not isinstance(rain, DesignRain):
        raise InputError("rain must be a DesignRain. For a record, use DesignRain.from_record.")
    return ascending(rain._periods if return_periods is None else return_periods, "return_periods")


def in_time(values: Floats, step: float, name: str) -> "pd.Series[float]":
    """Return values under the start of their step, which is given in minutes."""
    ticks = np.arange(len(values)) * round(step * 60e9)
    return pd.Series(values, pd.TimedeltaIndex(ticks.astype("m8[ns]"), name="time"), name=name)


def _labels(given: object, values: object, axis: str, name: str) -> Floats:
    if given is None:
        if not isinstance(values, pd.DataFrame):
            raise InputError(f"The rain table needs its {name}.")
        given = [_from_header(label) for label in getattr(values, axis)]
    labels = np.array([checks.positive(each, f"Each of {name}") for each in listed(given, name)])
    if (np.diff(labels) <= 0).any():
        raise InputError(f"The rain table's {name} must rise.")
    return labels


def _from_header(label: Any) -> object:
    """A table that was read from a file has text for column names."""
    try:
        return float(label) if isinstance(label, str) else label
    except ValueError:
        return label


def _inside(value: object, labels: Floats, name: str, unit: str) -> float:
    number = checks.number(value, f"The {name}")
    if not labels[0] <= number <= labels[-1]:
        raise InputError(
            f"The {name} of {number:g} {unit} is outside the rain table, which covers "
            f"{labels[0]:g} to {labels[-1]:g} {unit}. Extend the table, or stay within it."
        )
    return number
