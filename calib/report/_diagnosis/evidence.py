"""The rain, flow and best simulation of one gauge on one regular axis, and its storms."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from calib._base.catchments import Catchment
from calib._base.types import Bools, Floats, Ints

_STORM_MM = 5.0
_LOSS_MM = 2.0
_PAUSE_HOURS = 4
_TAIL_HOURS = 3
_DRY_AFTER_HOURS = 12
_LEAST_COVERAGE = 0.8


@dataclass(frozen=True)
class Evidence:
    """Flows are NaN where they cannot be compared. Spans of steps are slices.

    Attributes:
        hours, rain_step: The length of a step here, and in the record, where it may be shorter.
        rain: mm per step, which is 0 where `is_rain_missing`.
        rain_gauges: The model's inputs of which that is the mean.
        is_uneven: The steps of events in which a study found its rain gauges to differ.
        catchment, default: What the model says with the best and with the default parameters.
    """

    index: pd.DatetimeIndex
    hours: float
    rain_step: pd.Timedelta
    rain: Floats
    is_rain_missing: Bools
    rain_gauges: Mapping[str, Floats]
    is_uneven: Bools
    observed: Floats
    simulated: Floats
    catchment: Catchment
    default: Catchment

    def steps(self, hours: float) -> int:
        return max(1, round(hours / self.hours))

    def without(self, spans: Iterable[slice]) -> Self:
        """Return it with gaps in place of these observations."""
        observed = self.observed.copy()
        for span in spans:
            observed[span] = np.nan
        return replace(self, observed=observed)

    def times(self, spans: Iterable[slice]) -> list[list[str]]:
        """Return the first and last stamp of each."""
        return [[f"{t:%Y-%m-%d %H:%M}" for t in self.index[span][[0, -1]]] for span in spans]

    def follows(self, marks: Bools, hours: float) -> Bools:
        """Return which steps are marked, or come within so many hours after one that is."""
        places = np.arange(len(marks))
        last = np.maximum.accumulate(np.where(marks, places, -np.inf))
        return np.asarray(places - last <= self.steps(hours))

    @cached_property
    def showers(self) -> list[slice]:
        """Every spell of rain, from its first wet step to its last."""
        wet = np.flatnonzero(self.rain > 0)
        spells = np.split(wet, np.flatnonzero(np.diff(wet) > self.steps(_PAUSE_HOURS)) + 1)
        return [slice(int(each[0]), int(each[-1]) + 1) for each in spells if each.size]

    @cached_property
    def storm_depth(self) -> float:
        """The least rain of a storm. It is lower where all are small, as for rain in inches."""
        return min(_STORM_MM, max((self.rain[s].sum() for s in self.showers), default=0) / 3)

    @cached_property
    def rain_after_loss(self) -> Floats:
        left, loss = np.zeros(len(self.rain)), _LOSS_MM * self.storm_depth / _STORM_MM
        for shower in self.showers:
            left[shower] = np.diff((self.rain[shower].cumsum() - loss).clip(min=0), prepend=0)
        return left

    @cached_property
    def all_storms(self) -> list[slice]:
        """The deep showers, each with the time that its quick runoff takes."""
        tail = self.steps(_TAIL_HOURS)
        deep = [each for each in self.showers if self._is_deep(each)]
        return [slice(each.start, min(each.stop + tail, len(self.rain))) for each in deep]

    @cached_property
    def storms(self) -> list[slice]:
        """Those whose flow was measured."""
        is_known = np.isfinite(self.observed)
        return [each for each in self.all_storms if is_known[each].mean() >= _LEAST_COVERAGE]

    @cached_property
    def depths(self) -> Floats:
        return np.array([self.rain[storm].sum() for storm in self.storms])

    @cached_property
    def is_dry(self) -> Bools:
        """The measured steps long after rain."""
        is_wet = self.follows((self.rain > 0) | self.is_rain_missing, _DRY_AFTER_HOURS)
        return np.asarray(~is_wet & np.isfinite(self.observed))

    @cached_property
    def dry_flow(self) -> float:
        return float(np.median(self.observed[self.is_dry])) if self.is_dry.any() else 0.0

    @cached_property
    def observed_excess(self) -> Floats:
        """The flow above its daily pattern in dry weather."""
        return self._excess(self.observed)

    @cached_property
    def simulated_excess(self) -> Floats:
        return self._excess(self.simulated)

    @cached_property
    def observed_runoff(self) -> Floats:
        """For each storm, the mean flow above that before it."""
        return self._runoff(self.observed_excess)

    @cached_property
    def simulated_runoff(self) -> Floats:
        return self._runoff(np.where(np.isnan(self.observed), np.nan, self.simulated_excess))

    @cached_property
    def _minutes_of_day(self) -> Ints:
        return np.asarray(60 * self.index.hour + self.index.minute)

    def _is_deep(self, shower: slice) -> bool:
        """A dry gauge must not hide the storm by lowering the mean."""
        depth = max(gauge[shower].sum() for gauge in self.rain_gauges.values())
        return bool(depth >= self.storm_depth / (2 if self.is_uneven[shower].any() else 1))

    def _excess(self, flow: Floats) -> Floats:
        if not self.is_dry.any():
            return np.asarray(flow - np.nanmin(flow))
        dry = pd.DataFrame({"minute": self._minutes_of_day, "flow": flow})[self.is_dry]
        pattern = dry.groupby(dry["minute"].to_numpy() // 30).median()
        usual = np.interp(self._minutes_of_day, pattern["minute"], pattern["flow"], period=1440)
        return np.asarray(flow - usual)

    def _runoff(self, excess: Floats) -> Floats:
        found = []
        for storm in self.storms:
            before = excess[max(0, storm.start - self.steps(2)) : storm.start]
            level = np.nanmedian(before) if np.isfinite(before).any() else 0.0
            found.append(np.nanmean(excess[storm]) - level)
        return np.array(found)


def runs_of(marks: Bools) -> list[slice]:
    """Return the spans in which all steps are marked."""
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def in_blocks(values: Floats, size: int) -> Floats:
    """Return the mean of each whole block of so many steps, which is NaN if it has a gap."""
    return np.asarray(values[: len(values) // size * size].reshape(-1, size).mean(axis=1))
