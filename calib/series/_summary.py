"""Describes a record: its period, step and gaps, and the values that look wrong."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calib._base.timeaxis import describe_step
from calib._base.types import Bools, Floats, Ints
from calib.series._preparing.prepare import own_step
from calib.series._read import read_record
from calib.series._source.options import Options
from calib.series._source.record import Record, SeveralColumnsError
from calib.series._source.steps import in_ticks, months_per_step, ticks
from calib.series._source.text import FilePath

_MOST_COLUMNS = 12
_MOST_EXAMPLES = 5
_FLAT_ROWS = 12
_FLAT_TIME = pd.Timedelta(hours=24)
_SPIKE_FACTOR = 5


def summarize(path: FilePath, options: Options) -> list[dict[str, Any]]:
    """Describe the wanted series, or each one if the file holds a few and none is chosen."""
    try:
        return [_describe(read_record(path, options))]
    except SeveralColumnsError as error:
        if len(error.names) > _MOST_COLUMNS:
            raise
        return [_describe(read_record(path, replace(options, column=n))) for n in error.names]


def _describe(record: Record) -> dict[str, Any]:
    series, index = record.series, pd.DatetimeIndex(record.series.index)
    step, places = _grid(record, index)
    return {
        "column": series.name,
        "detected": dict(record.details),
        "unit": record.unit,
        "timezone": str(index.tz) if index.tz else record.timezone,
        "stamps": record.stamps,
        "first": index[0],
        "last": index[-1],
        "step": step,
        "rows": len(series),
        "missing": int(series.isna().sum()),
        "absent": int(places[-1] - places[0] + 1 - len(places)),
        "absent_are_dry": record.absent != "gap",
        "sum": series.sum(),
        "mean": series.mean(),
        "min": series.min(),
        "max": series.max(),
        "gaps": _gaps(record, places if record.absent == "gap" else np.arange(len(index))),
        "suspect": _suspect(record, index, is_regular=own_step(record) is not None),
    }


def _grid(record: Record, index: pd.DatetimeIndex) -> tuple[str, Ints]:
    """Return the step in words, and the number of the step of each row."""
    if months := months_per_step(index):
        name = {1: "1 month", 12: "1 year"}.get(months, f"{months} months")
        return name, np.asarray(index.year * 12 + index.month, dtype=np.int64) // months
    if step := own_step(record):
        offsets = ticks(index) - ticks(index)[0]
        return describe_step(step), (offsets + in_ticks(step) // 2) // in_ticks(step)
    return "irregular", np.arange(len(index))


def _gaps(record: Record, places: Ints) -> dict[str, Any]:
    """Count the runs of missing and absent steps, and name the longest by the values around."""
    known = record.series.notna().to_numpy()
    stamps = record.series.index[known]
    lengths = np.diff(np.r_[places[0] - 1, places[known], places[-1] + 1]) - 1
    longest = [n for n in np.argsort(-lengths, kind="stable")[:_MOST_EXAMPLES] if lengths[n]]
    examples = [
        {
            "after": stamps[n - 1] if n else None,
            "before": stamps[n] if n < len(stamps) else None,
            "steps": int(lengths[n]),
        }
        for n in longest
    ]
    return {"count": int((lengths > 0).sum()), "steps": int(lengths.sum()), "longest": examples}


def _suspect(record: Record, index: pd.DatetimeIndex, *, is_regular: bool) -> dict[str, Any]:
    values = np.asarray(record.series, dtype=np.float64)
    # A lone shower is no spike, and peaks of separate years have no neighbours to be judged by.
    is_smooth = is_regular and record.kind != "amount" and (values == 0).mean() < 0.5
    marks = {
        "negative": values < 0,
        "flat": _flat_starts(values, index),
        "spikes": _spikes(values) if is_smooth else np.zeros(len(values), dtype=bool),
    }
    return {
        name: {
            "count": int(rows.sum()),
            "first": [
                {"time": index[n], "value": values[n]}
                for n in np.flatnonzero(rows)[:_MOST_EXAMPLES]
            ],
        }
        for name, rows in marks.items()
    }


def _flat_starts(values: Floats, index: pd.DatetimeIndex) -> Bools:
    """Mark where a long run of one value begins. Zero is exempt: it is dry."""
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    lasts = np.r_[starts[1:], len(values)] - 1
    is_long = (lasts - starts + 1 >= _FLAT_ROWS) & (index[lasts] - index[starts] >= _FLAT_TIME)
    marks = np.zeros(len(values), dtype=bool)
    marks[starts[is_long & (values[starts] != 0)]] = True
    return marks


def _spikes(values: Floats) -> Bools:
    """Mark single values that leap away and straight back, by far more than is usual."""
    marks, changes = np.zeros(len(values), dtype=bool), np.diff(values)
    moves = np.abs(changes[np.isfinite(changes) & (changes != 0)])
    if len(moves) < 2:
        return marks
    into, out = changes[:-1], changes[1:]
    leap = np.where(into * out < 0, np.minimum(np.abs(into), np.abs(out)), 0)
    usual = np.quantile(moves, 0.9)
    marks[1:-1] = (leap > _SPIKE_FACTOR * usual) & (leap > 4 * _SPIKE_FACTOR * np.abs(into + out))
    return marks
