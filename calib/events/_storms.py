"""Cuts the rain into storms. A span is the first and the last step, both included."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calib._base.types import Floats
from calib.events._record import ROUNDING_MM

_REMAINDER_MM = 0.5


class Span(NamedTuple):
    first: int
    last: int

    @property
    def steps(self) -> slice:
        return slice(self.first, self.last + 1)


def find_storms(gauges: Floats, tail: int) -> list[Span]:
    """Return the storms of all gauges, joined where at most half a tail time lies between."""
    storms: list[Span] = []
    for span in sorted(span for gauge in gauges for span in _storms_at(gauge, tail)):
        # Also within one gauge: else a storm would be cut in two wherever it drizzles for a while.
        if storms and span.first - storms[-1].last <= max(1, tail // 2):
            storms[-1] = Span(storms[-1].first, max(storms[-1].last, span.last))
        else:
            storms.append(span)
    return storms


def greatest_hourly_depth(rain: Floats, step_min: float) -> float:
    """Return the most rain in any 60 minutes, with rain spread evenly within a step."""
    mass = np.concatenate(([0.0], np.cumsum(rain)))
    edges, hour = np.arange(len(mass)), 60 / step_min
    after = np.interp(edges + hour, edges, mass) - mass
    before = mass - np.interp(edges - hour, edges, mass)
    return float(max(after.max(), before.max()))


def _storms_at(gauge: Floats, tail: int) -> Iterator[Span]:
    """A storm ends once little falls within a tail time. That little still belongs to it."""
    wet = np.flatnonzero(gauge > 0)
    mass = np.cumsum(gauge[wet])
    reach = np.searchsorted(wet, wet + tail, side="right") - 1
    closing = np.flatnonzero(mass[reach] - mass <= _REMAINDER_MM + ROUNDING_MM)
    first = 0
    while first < len(wet):
        last = reach[closing[np.searchsorted(closing, first)]]
        yield Span(int(wet[first]), int(wet[last]))
        first = last + 1
