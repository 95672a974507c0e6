"""Finds where the flow that a storm causes begins and ends."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calib._base.types import Bools, Floats
from calib.events._record import RainAndFlow
from calib.events._storms import Span

_END_SHARE = 0.05
_FLAT_STEPS = 5
_NOISE_DEVIATIONS = 4.0
_MEDIAN_DIFFERENCE_PER_DEVIATION = 0.954  # of independent normal noise: 0.6745 × √2


@dataclass(frozen=True, eq=False)
class Hydrographs:
    """The flow of a record, seen against its dry-weather curve."""

    record: RainAndFlow
    dry_weather: Floats
    min_peak: float

    def events(self, storms: list[Span], tail: int, longest: int) -> list[Span]:
        """Return each storm widened to its hydrograph. No two share a step."""
        events: list[Span] = []
        for storm, limit in zip(storms, self.limits(storms, longest), strict=True):
            earliest = max(events[-1].last + 1 if events else 0, storm.first - tail // 2)
            end = self.end(storm, tail, limit)
            last = min(storm.last + tail, limit) if end is None else end
            events.append(Span(self._start(storm, earliest), last))
        return events

    def limits(self, storms: list[Span], longest: int) -> list[int]:
        """Return the latest step at which each storm's event may end."""
        following = [*(storm.first for storm in storms), len(self._excess)][1:]
        pairs = zip(storms, following, strict=True)
        return [min(storm.last + longest, first - 1) for storm, first in pairs]

    def end(self, storm: Span, tail: int, limit: int) -> int | None:
        """Return the step at which the runoff is over, or None if the flow shows none."""
        window = Span(storm.first, limit)
        excess = self._excess[window.steps]
        if not (excess > self._noise).any():
            return None
        rain_end = storm.last - storm.first
        begin = max(rain_end, self._last_peak(window, rain_end + tail))
        over = np.flatnonzero(self._is_over(excess)[begin:])
        return storm.first + begin + int(over[0]) if len(over) else limit

    def _start(self, storm: Span, earliest: int) -> int:
        """Return the rain's start, or the earlier step at which the flow left the curve."""
        if storm.first > earliest and self.record.rain_missing[storm.first - 1]:
            return storm.first - 1  # the storm may have begun in the gap, so it must be flagged
        level = max(self._noise, _END_SHARE * np.fmax.reduce(self._excess[storm.steps]))
        before = self._excess[earliest : storm.first]
        on_curve = np.flatnonzero(before <= level)
        if not len(on_curve) or np.isnan(before[on_curve[-1] :]).any():
            return storm.first
        return earliest + int(on_curve[-1]) + 1

    def _last_peak(self, window: Span, reach: int) -> int:
        """Return the last peak up to `reach`, or else the highest step, counted in the window."""
        excess = self._excess[window.steps]
        high = excess > max(self._noise, _END_SHARE * np.nanmax(excess))
        high &= self.record.flow[window.steps] > self.min_peak
        # The last rise is the last peak, or leads to one just beyond reach.
        rises = np.flatnonzero((high[1:] & (excess[1:] > excess[:-1]))[:reach]) + 1
        return int(rises[-1] if len(rises) else np.nanargmax(excess))

    def _is_over(self, excess: Floats) -> Bools:
        """Whether the flow is back at the curve, or runs level with it as high as before."""
        peak = np.nanmax(excess)
        level = np.zeros(len(excess), dtype=bool)
        change = np.abs(excess[_FLAT_STEPS:] - excess[:-_FLAT_STEPS])
        level[: len(change)] = change <= _FLAT_STEPS * self._steepest + self._noise
        # Level alone would also hold on a broad crest, and all along a slow recession.
        as_before = excess - excess[0] <= _END_SHARE * (peak - excess[0])
        return np.asarray((excess <= _END_SHARE * peak) | (level & as_before & (excess < peak / 2)))

    @cached_property
    def _excess(self) -> Floats:
        return self.record.flow - self.dry_weather

    @cached_property
    def _steepest(self) -> float:
        return float(np.abs(np.diff(self.dry_weather)).max())

    @cached_property
    def _noise(self) -> float:
        """How far the meter's scatter alone may lift the flow above the curve."""
        jumps = np.abs(np.diff(self._excess[np.isfinite(self._excess)]))
        if not len(jumps):
            return 0.0
        return _NOISE_DEVIATIONS * float(np.median(jumps)) / _MEDIAN_DIFFERENCE_PER_DEVIATION
