"""Where floods start and end in daily flow, after Fischer et al. (2021). Days are positions."""

import bisect
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from calib._base.types import Floats
from calib.frequency._samples.flow import Flow

# Shares of the flood's height above its start
_CREEP = 0.05  # a rise by less has not begun
_PRE_FLOOD = 0.25  # a step of more, just before the rise, belongs to it
_MADE_UP = 0.02  # with less left, the fall has made up for the rise
_RAISED_BASE = 0.5  # with less left, the flood may end on a higher base flow

_STALLED = 0.2  # of what is left: a recession that removes less in two days is base flow
_LOOK_BACK = 3  # days


def moving_variance(flow: Floats, window: int) -> Floats:
    """Return the variance of the window that starts on each day."""
    return np.asarray(sliding_window_view(flow, window).var(axis=1, ddof=1))


def flood_peaks(flow: Floats, window: int, limit: float) -> list[int]:
    """Return the summits to which the windows of high variance belong, in the order of time."""
    if len(flow) < window:
        return []
    firsts = np.flatnonzero(moving_variance(flow, window) > limit)
    highest = firsts + sliding_window_view(flow, window)[firsts].argmax(axis=1)
    return sorted({_summit(flow, day) for day in highest.tolist()})


def windows(record: Flow, part: slice, offset: int, peaks: list[int]) -> Iterator[tuple[int, int]]:
    """Yield the first and last day of each flood in a stretch without gaps.

    Args:
        part: Where the stretch lies in the record, which has no rows for gaps.
        offset: The stretch's first day, from which the results are counted.
        peaks: Counted from the start of the stretch, and not on its edge.
    """
    flow, floods = record.values[part], _grouped(record, part.start, peaks)
    earliest = [0, *(flood[-1] + 1 for flood in floods)]
    starts = [_start(flow, flood, first) for flood, first in zip(floods, earliest, strict=False)]
    for flood, start, latest in zip(floods, starts, [*starts[1:], len(flow) - 1], strict=False):
        yield offset + start, offset + _end(flow, flood, start, latest)


def _summit(flow: Floats, day: int) -> int:
    """Climb to the top, and of a flat one to its first day."""
    while day + 1 < len(flow) and flow[day + 1] >= flow[day]:
        day += 1
    while day > 0 and flow[day - 1] >= flow[day]:
        day -= 1
    return day


def _grouped(record: Flow, first: int, peaks: list[int]) -> list[list[int]]:
    """Put each peak with a larger neighbour, unless it is independent of both."""
    mains: list[int] = []
    members: dict[int, list[int]] = {}
    for peak in sorted(peaks, key=lambda day: -record.values[first + day]):
        place = bisect.bisect(mains, peak)
        near = mains[max(place - 1, 0) : place + 1]
        if tied := [day for day in near if not record.are_independent(first + day, first + peak)]:
            members[min(tied, key=lambda day: abs(day - peak))].append(peak)
        else:
            mains.insert(place, peak)
            members[peak] = [peak]
    ordered = iter(peaks)  # so that two floods can never interleave
    return [[next(ordered) for _ in members[main]] for main in mains]


def _start(flow: Floats, peaks: list[int], earliest: int) -> int:
    top, day = flow[peaks].max(), _trough(flow, peaks[0], earliest)
    before = flow[max(day - _LOOK_BACK, earliest) : day + 1]
    if flow[day] - before.min() > _PRE_FLOOD * (top - flow[day]):
        day = _trough(flow, day - len(before) + 1 + int(before.argmin()), earliest)
    level = flow[day] + _CREEP * (top - flow[day])
    while day + 1 < peaks[0] and flow[day + 1] <= level:
        day += 1
    return day


def _trough(flow: Floats, day: int, earliest: int) -> int:
    while day > earliest and flow[day - 1] <= flow[day]:
        day -= 1
    return day


def _end(flow: Floats, peaks: list[int], start: int, latest: int) -> int:
    top, first = flow[peaks].max(), peaks[-1] + 1
    height, day = top - flow[start], first
    for day in range(first, latest):
        left, fall = flow[day] - flow[start], flow[day] - flow[day : day + 3].min()
        if left <= _MADE_UP * height or (left <= _RAISED_BASE * height and fall < _STALLED * left):
            return day
        if flow[day] > top:
            break
    return first + int(flow[first : min(day + 1, latest) + 1].argmin())
