"""The periods that are scored: events and the end of the warm-up."""

import bisect
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib._base.labels import ISO_DATE, is_xarray
from calib._base.limits import MOST_STEPS
from calib._base.timeaxis import on_clock, require_same_zone, step_of

Events: TypeAlias = pd.DataFrame | Iterable[Sequence[Any]]
ScoredEvents: TypeAlias = Events | Mapping[str, Events]  # for all gauges, or for each its own
Span: TypeAlias = tuple[Any, Any]
Warmup: TypeAlias = int | str | timedelta | date

WHOLE_RECORD = "all"
_LEAST_REGULAR = 0.9  # the share of equal distances, in a record with a few stray stamps


class Window(NamedTuple):
    """An event. Both ends are included; they are stamps, or positions on an axis without time."""

    label: str
    start: Any
    end: Any


def as_windows(events: Events, axis: "pd.Index[Any]") -> list[Window]:
    """Return the events of a table with start and end, or of pairs, in the order given.

    An end that is a date without a time of day becomes the last stamp of `axis` on that day.
    """
    pairs = [(_moment(start, axis), _end(end, axis)) for start, end in pairs_in(events)]
    if not pairs:
        raise InputError("The list of events is empty. Leave events out to score the whole record.")
    for start, end in pairs:
        if end < start:
            raise InputError(f"The event from {start} to {end} ends before it starts. Swap them.")
    for (start, end), (following, _) in itertools.pairwise(sorted(pairs)):
        if following <= end:
            raise InputError(
                f"The events that start at {start} and {following} overlap (ends are included), "
                "so steps would count twice. Merge them or end the first one earlier."
            )
    labels = _labels([start for start, _ in pairs])
    return [Window(label, *pair) for label, pair in zip(labels, pairs, strict=True)]


def end_of_warmup(warmup: Warmup | None, axis: "pd.Index[Any]") -> Any:
    """Return the first moment that is scored, for a warm-up that begins with `axis`."""
    if warmup is None:
        return axis[0]
    if not isinstance(axis, pd.DatetimeIndex):
        return checks.whole_number(
            warmup, "warmup, for series without a time index,", 0, MOST_STEPS
        )
    if checks.is_number(warmup) and not isinstance(warmup, np.timedelta64):
        steps = checks.whole_number(warmup, "warmup, in steps,", 0, MOST_STEPS)
        return _after_steps(axis, steps)
    if isinstance(warmup, date | np.datetime64) or ISO_DATE.match(str(warmup)):
        return _moment(warmup, axis)
    return _after(axis[0], as_duration(warmup))


def restore_moment(text: str, axis: "pd.Index[Any]") -> Any:
    """Return the stamp or position that `str` turned into text."""
    if not isinstance(axis, pd.DatetimeIndex):
        return int(text)
    return pd.Timestamp(text) if axis.tz is None else pd.Timestamp(text).tz_convert(axis.tz)


def restore_spans(pairs: Iterable[Sequence[str]], axis: "pd.Index[Any]") -> list[Span]:
    return [(restore_moment(start, axis), restore_moment(end, axis)) for start, end in pairs]


def restore_events(
    rows: Iterable[Sequence[str]], axis: "pd.Index[Any]"
) -> list[Span] | dict[str, list[Span]]:
    """Return stored events. A text after the start and the end is the gauge that has the event."""
    shared: list[Span] = []
    own: dict[str, list[Span]] = {}
    for start, end, *gauge in rows:
        spans = own.setdefault(gauge[0], []) if gauge else shared
        spans += restore_spans([(start, end)], axis)
    return own or shared


def joined(spans: Iterable[Span]) -> list[Span]:
    """Return the spans in rising order, with those that overlap as one."""
    found: list[Span] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1]:
            found[-1] = (found[-1][0], max(found[-1][1], end))
        else:
            found.append((start, end))
    return found


def reaches(spans: Sequence[Span], begun_by: Any, until: Any) -> bool:
    """Whether one of these rising, separate spans has begun by one moment and lasts to another."""
    count = bisect.bisect_right(spans, begun_by, key=lambda span: span[0])
    return bool(count and spans[count - 1][1] >= until)


def _after_steps(axis: pd.DatetimeIndex, steps: int) -> pd.Timestamp:
    """Absent rows count as steps too, wherever the stamps show how long a step is."""
    if len(axis) < 2:
        raise InputError("A warm-up in steps needs a record of at least two rows.")
    by_usual_step = _after(axis[0], step_of(axis), steps)
    if has_even_steps(axis):
        return by_usual_step
    months = np.asarray(axis.year * 12 + axis.month)
    if (np.diff(months) > 0).all():
        row = int(months.searchsorted(months[0] + steps * np.gcd.reduce(np.diff(months))))
    else:
        row = steps
    if row >= len(axis):
        raise InputError(f"The warm-up of {steps} steps is as long as the record. Shorten it.")
    # Stored runs know their warm-up by this moment, so it stays wherever it cuts the same rows.
    return by_usual_step if axis.searchsorted(by_usual_step) == row else axis[row]


def has_even_steps(axis: pd.DatetimeIndex) -> bool:
    """Whether a step is a fixed time, unlike a month or the time between two visits to a well."""
    step = step_of(axis).to_timedelta64()
    distances = np.diff(axis.tz_localize(None).to_numpy())
    return bool((distances % step == np.timedelta64(0)).mean() >= _LEAST_REGULAR)


def _after(start: pd.Timestamp, duration: pd.Timedelta, times: int = 1) -> pd.Timestamp:
    """Add a duration. Whole days follow the clock, as daily records do across daylight saving."""
    try:
        duration *= times
        if duration == pd.Timedelta(days=duration.days):
            return start + pd.DateOffset(days=duration.days)
        return start + duration
    except (OverflowError, pd.errors.OutOfBoundsDatetime, pd.errors.OutOfBoundsTimedelta):
        raise InputError("The warm-up is longer than any record. Shorten it.") from None


def as_duration(warmup: Any) -> pd.Timedelta:
    text = re.sub(r"(?<=[\d ])d$", "D", warmup) if isinstance(warmup, str) else None
    try:
        # pandas would read bare digits as nanoseconds.
        duration = (
            None if text and not re.search("[A-Za-z]", text) else pd.Timedelta(text or warmup)
        )
    except (TypeError, ValueError, OverflowError):
        duration = None
    if duration is None or not duration >= pd.Timedelta(0):
        raise InputError(
            f"Cannot read warmup={warmup!r}. Give a number of steps, a duration such as "
            "'365 days', or the first scored date such as '2013-01-01'."
        )
    return duration


def as_table(events: Any) -> Any:
    """Return a `Dataset` of events, which would pass for a dict by gauge, as a DataFrame."""
    if not is_xarray(events):
        return events
    return events.to_dataframe() if hasattr(events, "data_vars") else events.to_numpy()


def pairs_in(events: Events) -> list[Sequence[Any]]:
    """Return the start and the end of each event, as the user has written them."""
    checks.require_ordinary_size(events := as_table(events), "events")
    if isinstance(events, Mapping):
        raise InputError("These events hold for all gauges. Give one table or list, and no dict.")
    if isinstance(events, pd.DataFrame):
        if not {"start", "end"} <= set(events.columns):
            raise InputError(f"events needs the columns start and end, not {list(events.columns)}.")
        return list(zip(events["start"], events["end"], strict=True))
    pairs: list[Any] = list(events) if isinstance(events, Iterable) else [events]
    if not all(isinstance(p, tuple | list | np.ndarray) and len(p) == 2 for p in pairs):
        raise InputError("events must be a table with start and end, or a list of (start, end).")
    return pairs


def _end(value: Any, axis: "pd.Index[Any]") -> Any:
    if not (isinstance(axis, pd.DatetimeIndex) and _is_date_only(value)):
        return _moment(value, axis)
    midnight = _moment(value, axis[:0].tz_localize(None))
    following = midnight + pd.Timedelta(days=1).as_unit("s")
    if axis.tz is not None:  # some zones change their clocks at midnight
        midnight, following = (
            each.tz_localize(axis.tz, ambiguous=True, nonexistent="shift_forward")
            for each in (midnight, following)
        )
    before = int(axis.searchsorted(following))
    return max(midnight, axis[before - 1]) if before else midnight


def _is_date_only(value: object) -> bool:
    if isinstance(value, str):
        return bool(ISO_DATE.fullmatch(value.rstrip()))
    if isinstance(value, np.datetime64):
        return np.datetime_data(value.dtype)[0] == "D"
    return isinstance(value, date) and not isinstance(value, datetime)


def _moment(value: Any, axis: "pd.Index[Any]") -> Any:
    if not isinstance(axis, pd.DatetimeIndex):
        return checks.whole_number(
            value, "An event's end, for series without a time index,", 0, MOST_STEPS
        )
    is_readable = isinstance(value, date | np.datetime64) or ISO_DATE.match(str(value))
    stamp = pd.to_datetime(value, errors="coerce") if is_readable else pd.NaT
    if not isinstance(stamp, pd.Timestamp):
        raise InputError(f"Cannot read {value!r} as a time. Write it as '2024-05-31 14:05'.")
    if axis.unit == "ns" and not pd.Timestamp.min.year < stamp.year < pd.Timestamp.max.year:
        raise InputError(f"The time {stamp} is far from the record. Look for a mistyped year.")
    if axis.tz is None:
        require_same_zone(pd.DatetimeIndex([stamp]), axis, (f"the time {stamp}", "the record"))
        return stamp
    return on_clock(pd.DatetimeIndex([stamp]), axis.tz)[0].tz_convert(axis.tz)


def _labels(starts: Sequence[Any]) -> list[str]:
    """Name events after their start, to the minute where that tells them apart."""
    if isinstance(starts[0], pd.Timestamp):
        short = [start.strftime("%Y-%m-%d %H:%M") for start in starts]
        return short if len(set(short)) == len(short) else [str(start) for start in starts]
    return [f"step {start}" for start in starts]
