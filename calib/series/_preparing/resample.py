"""Moves a record to a regular step, keeping its volume.

Each row stands for a span of time. The spans are cut where the new steps begin, and the pieces
are summed. That equals differencing the mass curve, without the rounding error of a long sum.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.timeaxis import require_few_steps, require_plausible_span
from calib._base.types import Floats, Ints
from calib.series._source.record import Record
from calib.series._source.steps import (
    in_ticks,
    is_whole_days,
    months_per_step,
    moved,
    regular_step,
    ticks,
)


@dataclass(frozen=True)
class _Spans:
    starts: Ints
    ends: Ints
    values: Floats  # amounts, or rates at the start
    end_values: Floats | None = None  # rates at the end, where they change within a span


def resample(record: Record, step: pd.Timedelta) -> "pd.Series[float]":
    """Return a value for each step, stamped at its start. A step with any gap in it is a gap."""
    index = pd.DatetimeIndex(record.series.index)
    require_plausible_span(index, step, "the series")
    spans = _spans(record, index)
    edges = _edges(int(spans.starts[0]), int(spans.ends[-1]), step, index)
    totals = _totals(spans, ticks(edges), record)
    values = totals if is_amount(record) else totals / np.diff(ticks(edges))
    return pd.Series(values, index=edges[:-1], name=record.series.name)


def is_amount(record: Record) -> bool:
    """Whether values add up, as depths of rain do, or average, as flows do."""
    return record.kind not in ("mean", "instant")


def _spans(record: Record, index: pd.DatetimeIndex) -> _Spans:
    stamps, values = ticks(index), np.asarray(record.series, dtype=np.float64)
    if record.kind == "tips":
        starts = stamps - (record.stamps == "end")
        return _Spans(starts, starts + 1, values)
    if record.interval is None or (len(index) < 2 and record.kind in ("instant", "cumulative")):
        raise InputError(
            "the stamps show no regular step, so gaps cannot be told from long intervals. "
            "Give the longest time that one row covers, as in interval='1h'."
        )
    if record.kind in ("instant", "cumulative"):
        return _between_readings(record, index, record.interval)
    return _blocks(record, index, record.interval)


def _blocks(record: Record, index: pd.DatetimeIndex, interval: pd.Timedelta) -> _Spans:
    """Each value holds until the next row, or since the last, but no longer than `interval`."""
    stamps, values = ticks(index), np.asarray(record.series, dtype=np.float64)
    if record.stamps == "end":
        previous = np.r_[_beyond(index, interval, -1), stamps[:-1]]
        return _Spans(np.maximum(ticks(moved(index, -interval)), previous), stamps, values)
    following = np.r_[stamps[1:], _beyond(index, interval, +1)]
    return _Spans(stamps, np.minimum(ticks(moved(index, interval)), following), values)


def _beyond(index: pd.DatetimeIndex, interval: pd.Timedelta, direction: int) -> Ints:
    """Return where a row after the last, or before the first, would usually stand."""
    edge = index[-1:] if direction > 0 else index[:1]
    if months := months_per_step(index):
        return ticks(edge + pd.DateOffset(months=direction * months))
    usual = regular_step(index) or (_median_distance(index) if len(index) > 1 else interval)
    return ticks(moved(edge, direction * min(usual, interval)))


def _median_distance(index: pd.DatetimeIndex) -> pd.Timedelta:
    return pd.Timedelta(int(np.median(np.diff(ticks(index)))), "us")


def _between_readings(record: Record, index: pd.DatetimeIndex, interval: pd.Timedelta) -> _Spans:
    stamps, values = ticks(index), np.asarray(record.series, dtype=np.float64)
    too_long = stamps[1:] > ticks(moved(index, interval))[:-1]
    if record.kind == "instant":
        return _Spans(stamps[:-1], stamps[1:], np.where(too_long, np.nan, values[:-1]), values[1:])
    gains = np.diff(values)
    if (falls := gains < 0).any():
        first = index[int(falls.argmax()) + 1]
        warn(
            f"The running total of {record.series.name!r} falls at {first} "
            f"({falls.sum()} times in all). Those intervals are gaps.",
            code="running_total_falls",
            column=record.series.name,
            first=first,
            count=falls.sum(),
        )
    return _Spans(stamps[:-1], stamps[1:], np.where(too_long | falls, np.nan, gains))


def _edges(start: int, end: int, step: pd.Timedelta, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the borders of the steps, which count from midnight of the first day."""
    require_few_steps((end - start) // in_ticks(step))
    bounds = pd.DatetimeIndex(np.array([start, end], dtype="M8[us]"))
    if like.tz is not None:
        bounds = bounds.tz_localize("UTC").tz_convert(like.tz)
    midnight = bounds[0].normalize()
    if is_whole_days(step):
        first, frequency = midnight, f"{step.days}D"
    else:
        first, frequency = bounds[0] - (bounds[0] - midnight) % step, f"{in_ticks(step)}us"
    edges = pd.date_range(first, bounds[1] + 2 * step, freq=frequency, unit="us", name=like.name)
    return edges[: np.searchsorted(ticks(edges), end) + 1]


def _totals(spans: _Spans, edges: Ints, record: Record) -> Floats:
    cuts = np.sort(np.concatenate([spans.starts, spans.ends, edges]), kind="stable")
    cuts = cuts[np.r_[True, cuts[1:] != cuts[:-1]]]
    left, lengths = cuts[:-1], np.diff(cuts)
    span = np.searchsorted(spans.starts, left, side="right") - 1
    values, durations = spans.values[span], (spans.ends - spans.starts)[span]
    if spans.end_values is not None:
        middle = (left - spans.starts[span] + lengths / 2) / durations
        values = values + (spans.end_values[span] - values) * middle
    pieces = values * (lengths / durations if is_amount(record) else lengths)
    uncovered = (span < 0) | (left >= spans.ends[span])
    pieces[uncovered] = np.nan if record.absent == "gap" else 0.0
    if record.absent == "held":
        pieces[(span >= 0) & np.isnan(values)] = np.nan
    return np.add.reduceat(pieces, np.searchsorted(left, edges[:-1]))
