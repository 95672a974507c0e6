"""Overflows year by year, and the balances of water and mass."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from calib import InputError
from calib.plugin import checked_count, checked_duration, checked_number, warn

from .._shared.addresses import listed
from .._shared.forcing import Rain, Showers
from .._shared.types import Floats
from .elements import Element, Outfall, Subcatchment, can_overflow

if TYPE_CHECKING:
    from .routing import NetworkRun

_GAINS = ("rain", "slow_inflow", "sewage", "infiltration_water")
_USES = ("losses", "outflow", "overflow", "settled", "stored")
_FINE_STEP = 15  # minutes
_HALF_A_YEAR = 4383  # hours


@dataclass(frozen=True, eq=False)
class LongTerm:
    """How often and how much a network spills, and where its water and pollutants went.

    Attributes:
        overflows: By element and year: `count`, `duration_h`, `volume_m3`, and `NAME_kg` for each
            pollutant. `coverage` is the share of the year that has rain data, and `counted` says
            whether that is enough for `mean`. A year without any has NaN.
        mean: The same figures per year with data, by element. `years` is how many those are.
        balance: `water_m3` and `NAME_kg` over the whole record. The rows `rain`, `slow_inflow`,
            `sewage` and `infiltration_water` came in. They make up `losses`, `outflow`, `overflow`,
            `settled` and `stored`, but for `error`. Only overflow that leaves the system counts.
    """

    overflows: pd.DataFrame
    mean: pd.DataFrame
    balance: pd.DataFrame


class Years:
    """The years of a record, named by the one in which each ends, and their share of rain data."""

    def __init__(self, rain: Rain, first_month: int, least_coverage: float) -> None:
        if checked_count(first_month, "year_start", 1) > 12:
            raise InputError(f"year_start is a month from 1 to 12, not {first_month!r}.")
        index, month = rain.index, int(first_month)
        first, last = (stamp.year - (stamp.month < month) for stamp in (index[0], index[-1]))
        starts = pd.DatetimeIndex([pd.Timestamp(year, month, 1) for year in range(first, last + 2)])
        if index.tz is not None:
            starts = starts.tz_localize(index.tz, np.ones(len(starts), bool), "shift_forward")
        self.names = np.arange(first, last + 1) + (month > 1)
        self.edges = index.searchsorted(starts)
        self._missing = np.diff(rain.gaps.searchsorted(starts))
        whole = np.asarray((starts[1:] - starts[:-1]) / rain.step)
        self.coverage = np.minimum((np.diff(self.edges) - self._missing) / whole, 1)
        self._least = checked_number(least_coverage, "min_coverage", 0, 1)
        self.counted = (self.coverage >= self._least) & (self.coverage > 0)

    def warn_of_gaps(self, showers: Mapping[str, Showers]) -> None:
        """Name the years that lack data, and those whose gaps may have been filled with zeros."""
        if len(lost := self.names[~self.counted & (self._missing > 0)]):
            warn(
                f"The rain has gaps, and covers under {100 * self._least:g} % of "
                f"{listed([str(year) for year in lost])}. The overflows of such a year are too "
                "low, and are left out of the mean. Fill the gaps, or set min_coverage.",
                code="incomplete_years",
                years=list(lost),
                min_coverage=self._least,
            )
        for name, each in showers.items():
            is_dry = np.diff(each.steps.searchsorted(self.edges)) == 0
            if len(each.steps) and len(dry := self.names[is_dry & self.counted]):
                warn(
                    f"No rain at all falls on {name!r} in {listed([str(year) for year in dry])}. "
                    "If its gauge was out of order, mark that time with NaN instead of 0.",
                    code="years_without_rain",
                    subcatchment=name,
                    years=list(dry),
                )
                break


class Tally:
    """Adds up one element's overflow by year: events, steps, then m³/s and each g/s."""

    def __init__(self, years: Years, rows: int, pause: int, threshold: float) -> None:
        self._edges, self._pause, self._threshold = years.edges, pause, threshold
        self.sums, self._latest = np.zeros((2 + rows, len(years.names))), -pause - 1

    def add(self, start: int, overflow: Floats) -> Floats:
        """Count a part of the record, and return the sum of each of its rows."""
        if not len(steps := np.flatnonzero(overflow[0] > 0)):
            return np.zeros(len(overflow))
        year = self._edges.searchsorted(start + steps, side="right") - 1
        is_spilling = overflow[0, steps] > self._threshold
        spilling, is_first = start + steps[is_spilling], np.zeros(len(steps))
        is_first[is_spilling] = np.diff(spilling, prepend=self._latest) > self._pause
        self._latest = spilling.max(initial=self._latest)
        rows = [is_first, is_spilling, *overflow[:, steps]]
        added = np.array([np.bincount(year, row, self.sums.shape[1]) for row in rows])
        self.sums += added
        return np.asarray(added[2:].sum(axis=1))


def pause_in_steps(separation: str | timedelta, rain: Rain) -> int:
    """Return the fewest steps without overflow that part two events."""
    duration = checked_duration(separation, "separation")
    return max(math.ceil(duration / rain.step), 1)


def summarise(
    run: "NetworkRun",
    elements: Sequence[Element],
    pollutants: Sequence[str],
    rain: Rain,
    years: Years,
    pause: int,
    threshold: float,
) -> LongTerm:
    rows, seconds = 1 + len(pollutants), 60 * rain.minutes
    tallies = {e.name: Tally(years, rows, pause, threshold) for e in elements if can_overflow(e)}
    outflow, overflow = np.zeros((2, rows))
    for part, element, passage in run.passages():
        if isinstance(element, Outfall):
            outflow += passage.flow.sum(axis=1)
        elif element.name in tallies and passage.overflow is not None:
            spilt = tallies[element.name].add(part.start, passage.overflow)
            overflow += spilt if getattr(element, "overflow_to", None) is None else 0
    loads = [f"{name}_kg" for name in pollutants]
    totals = run.totals()
    totals["outflow"], totals["overflow"] = outflow * seconds, overflow * seconds
    yearly = _yearly(tallies, years, loads, seconds)
    mean = _mean(yearly, list(tallies))
    if tallies:
        _warn_of_long_step(elements, rain.minutes)
        _warn_of_endless_spills(mean)
    return LongTerm(yearly, mean, _balance(totals, loads))


def _warn_of_long_step(elements: Sequence[Element], minutes: float) -> None:
    paved = [each for each in elements if isinstance(each, Subcatchment) and each.area_ha]
    if quick := [each.name for each in paved if minutes > max(each.lag_time, _FINE_STEP)]:
        warn(
            f"The rain's step of {minutes:g} min is longer than the lag_time of {listed(quick)}. "
            "That flattens the peaks, so the overflows are too few and too small. "
            f"Use rain at a step of {_FINE_STEP} min or less.",
            code="coarse_rain_step",
            minutes=minutes,
            subcatchments=quick,
        )


def _warn_of_endless_spills(mean: pd.DataFrame) -> None:
    """Such spills merge into few events, so their count looks harmless."""
    if endless := list(mean.index[mean["duration_h"] > _HALF_A_YEAR]):
        warn(
            f"The overflow of {listed(endless)} runs more than half of the time, so its count of "
            "events says little. Check that the limit or the throttles pass the dry-weather flow.",
            code="endless_overflow",
            elements=endless,
        )


def _yearly(
    tallies: Mapping[str, Tally], years: Years, loads: Sequence[str], seconds: float
) -> pd.DataFrame:
    units = {"count": 1, "duration_h": seconds / 3600, "volume_m3": seconds}
    units |= dict.fromkeys(loads, seconds / 1000)
    sums = np.array([each.sums.T for each in tallies.values()]).reshape(-1, len(units))
    index = pd.MultiIndex.from_product([list(tallies), years.names], names=["element", "year"])
    table = pd.DataFrame(sums * list(units.values()), index, list(units))
    coverage, counted = (np.tile(each, len(tallies)) for each in (years.coverage, years.counted))
    table.loc[coverage == 0] = np.nan
    return table.assign(coverage=coverage, counted=counted)


def _mean(yearly: pd.DataFrame, elements: list[str]) -> pd.DataFrame:
    counted = yearly[yearly["counted"]].drop(columns="counted")
    sums = counted.groupby("element").sum().reindex(elements, fill_value=0.0)
    years = sums.pop("coverage")
    return sums.div(years, axis=0).assign(years=years)


def _balance(totals: Mapping[str, Floats], loads: Sequence[str]) -> pd.DataFrame:
    terms = pd.Index([*_GAINS, *_USES], name="term")
    table = pd.DataFrame([totals[term] for term in terms], terms, ["water_m3", *loads])
    table[list(loads)] /= 1000
    table.loc["error"] = table.loc[list(_GAINS)].sum() - table.loc[list(_USES)].sum()
    return table
