"""Follows the inflow that lasts for days after a storm."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib._base.types import Floats
from calib.events._record import RainAndFlow
from calib.events._storms import Span

_DAY_MIN = 1440.0
_LONGEST_SPELL_MIN = 3 * _DAY_MIN
_END_SHARE = 0.05
_MOST_MISSING = 0.25


@dataclass(frozen=True, eq=False)
class SlowRecessions:
    """A record with all its storms, those too small for an event included.

    `longest` is the most steps by which an event may outlast its last sizeable storm.
    """

    record: RainAndFlow
    dry_weather: Floats
    storms: list[Span]
    longest: int

    def prolong(self, events: list[Span]) -> list[Span]:
        """Return the events with their slow recessions, and with the showers that fall in those."""
        following = [*(event.first for event in events[1:]), len(self.dry_weather)]
        found: list[Span] = []
        rain_end = 0
        for event, next_first in zip(events, following, strict=True):
            storm = next(each for each in self.storms if each.first >= event.first)
            last = self._end(event, min(storm.last + self.longest, next_first - 1))
            if found and self._continues(found[-1], rain_end, event, storm):
                found[-1] = Span(found[-1].first, last)
            else:
                found.append(Span(event.first, last))
            rain_end = storm.last
        return found

    def _continues(self, before: Span, rain_end: int, event: Span, storm: Span) -> bool:
        """Whether a storm follows so soon that it would get most of the last one's slow inflow."""
        record, both = self.record, Span(before.first, event.last).steps
        return bool(
            before.last + 1 == event.first
            and storm.first - rain_end <= record.steps(_DAY_MIN)
            and storm.last - before.first <= record.steps(_LONGEST_SPELL_MIN)
            # A fault of one would cost the other too.
            and not record.rain_missing[both].any()
            and np.isnan(record.flow[both]).mean() <= _MOST_MISSING
        )

    def _end(self, event: Span, limit: int) -> int:
        last = event.last + self._steps_of_inflow(Span(event.last + 1, limit))
        is_missing = np.isnan(self.record.flow[event.first : last + 1])
        share = np.cumsum(is_missing) / np.arange(1, len(is_missing) + 1)
        if len(sound := np.flatnonzero(~is_missing & (share <= _MOST_MISSING))):
            last = max(event.last, event.first + int(sound[-1]))
        # The rain of a shower at the very end would count, and most of its runoff would not.
        cut = (each.first for each in self.storms if event.last < each.first <= last <= each.last)
        return next(cut, last + 1) - 1

    def _steps_of_inflow(self, tail: Span) -> int:
        """Count the steps until the flow is near the base, or the record breaks off."""
        excess = pd.Series(self.record.flow[tail.steps] - self.dry_weather[tail.steps])
        # The mean of the coming day is free of scatter, and of errors in the daily pattern.
        ahead = excess[::-1].rolling(self.record.steps(_DAY_MIN), min_periods=1).mean()[::-1]
        # Measured against the slow inflow itself: beside the fast peak it is small at once.
        goes_on = (ahead > _END_SHARE * ahead.cummax().clip(lower=0)).to_numpy()
        is_over = ~goes_on | self.record.rain_missing[tail.steps]
        return int(is_over.argmax()) if is_over.any() else len(is_over)
