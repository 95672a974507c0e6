"""Checks a model's input series and puts them on the rain's time axis."""

from typing import NamedTuple, TypeGuard

import numpy as np
import pandas as pd

from calib import InputError, Notice
from calib.plugin import RegularSeries, checked_number, time_indexed

from .types import Floats, Ints

DAY = pd.Timedelta(days=1)
CUBIC_METRES_PER_MM_AND_HECTARE = 10
_ANNUAL_EVAPORATION = 650.0


class Rain(RegularSeries):
    """Rain in mm per step on a regular axis. In `depths`, gaps count as dry."""

    def __init__(self, rain: "pd.Series[float]", what: str = "The rain") -> None:
        super().__init__(rain, what)
        _refuse_negative(self.series, what)
        if self.series.isna().all():
            raise InputError(f"{what} has no values.")
        self.minutes = self.step.total_seconds() / 60
        self.gaps = self.index[self.series.isna()]
        self.depths = np.array(self.series.fillna(0), dtype=np.float64)

    def warnings(self) -> list[Notice]:
        if not len(self.gaps):
            return []
        missing, steps, first = len(self.gaps), len(self.index), self.gaps[0]
        text = (
            f"{self.what} has gaps: {missing} of {steps} steps are missing, the first at {first}. "
            "They count as dry and are left out of the scores. "
            "If the record lists wet steps only, read it with step= and absent='zero'."
        )
        return [Notice(text, code="rain_gaps", missing=missing, steps=steps, first=first)]


class Showers(NamedTuple):
    """The wet steps of a record: their positions, their mm, and the dry spell before each.

    `dried` is that spell's evaporation in mm, and `pauses` its length in minutes.
    """

    steps: Ints
    depths: Floats
    dried: Floats
    pauses: Floats

    @classmethod
    def of(cls, rain: Rain, evaporation: Floats) -> "Showers":
        steps = np.flatnonzero(rain.depths)
        spell = np.searchsorted(steps, np.arange(len(evaporation)))
        dry_only = evaporation.copy()
        dry_only[steps] = 0
        dried = np.bincount(spell, dry_only, len(steps) + 1)[:-1].astype(float)
        pauses = (np.diff(steps, prepend=-1) - 1) * rain.minutes
        return cls(steps, rain.depths[steps], dried, pauses)

    def during(self, part: slice) -> "Showers":
        """Return those in a part of the record, with positions from its start."""
        wet = slice(*self.steps.searchsorted((part.start, part.stop)))
        return Showers(
            self.steps[wet] - part.start, self.depths[wet], self.dried[wet], self.pauses[wet]
        )


def is_series(given: object) -> TypeGuard["pd.Series[float]"]:
    """Whether an input that may also be a constant is given over time, in any container."""
    return isinstance(time_indexed(given), pd.Series | pd.DataFrame)


def sewer_evaporation(
    rain: Rain, given: "pd.Series[float] | float | None", total: float | None, southern: bool
) -> Floats:
    """Return mm per rain step: what is given, or else the annual curve."""
    if given is None:
        total = _ANNUAL_EVAPORATION if total is None else total
        return annual_curve(checked_number(total, "annual_evaporation", 0), rain, southern=southern)
    if total is not None or southern:
        raise InputError("Give evaporation, or annual_evaporation and southern, but not both.")
    return evaporation_depths(given, rain)


def evaporation_depths(evaporation: "pd.Series[float] | float", rain: Rain) -> Floats:
    """Return mm per rain step, from a constant in mm/day or a series in mm per its own step."""
    if not is_series(evaporation):
        rate = checked_number(evaporation, "evaporation, in mm/day or as a Series,", 0)
        return np.full(len(rain.index), rate * (rain.step / DAY))
    values, step = on_rain_axis(evaporation, rain, "The evaporation")
    return values * (rain.step / step)


def annual_curve(total: float, rain: Rain, *, southern: bool) -> Floats:
    """Return mm per step of a cosine that peaks at midsummer, at 1.8 times its mean."""
    clock = rain.index.tz_localize(None) + rain.step / 2
    years = np.asarray((clock - pd.Timestamp("2000-07-01 12:00")) / DAY) / 365.25
    season = np.cos(2 * np.pi * years) * (-1 if southern else 1)
    return np.asarray(total / 365.25 * (rain.step / DAY) * (1 + 0.8 * season))


def on_rain_axis(series: "pd.Series[float]", rain: Rain, what: str) -> tuple[Floats, pd.Timedelta]:
    """Return the series' value at each rain stamp, and its step. Coarser values hold on."""
    regular = RegularSeries(series, what)
    rain.require_same_zone(regular)
    _refuse_negative(regular.series, what)
    index, step = regular.index, regular.step
    if step % rain.step != pd.Timedelta(0):
        raise InputError(
            f"{what} has a step of {regular.step_text}, which is no multiple of the rain's "
            f"{rain.step_text}. Resample it."
        )
    rows = index.searchsorted(rain.index, side="right") - 1
    is_covered = (rows >= 0) & (rain.index < index[-1] + step)
    values = np.where(is_covered, regular.series.to_numpy()[rows], np.nan)
    # Where the rain itself is missing, nothing is scored, and nothing needs to be known.
    if len(missing := rain.index[np.isnan(values) & rain.series.notna().to_numpy()]):
        raise InputError(
            f"{what} is missing at {len(missing)} steps of the rain record, the first at "
            f"{missing[0]}. Fill those, or cut the rain to the period that both cover."
        )
    return np.nan_to_num(values), step


def _refuse_negative(series: "pd.Series[float]", what: str) -> None:
    if len(negative := series[series < 0]):
        raise InputError(
            f"{what} is negative at {len(negative)} steps, first {negative.iloc[0]:g} at "
            f"{negative.index[0]}. If that is a code for missing values, replace it with NaN."
        )
