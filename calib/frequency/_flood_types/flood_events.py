"""The table of flood events in daily flow."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib._base.limits import MOST_STEPS
from calib._base.notices import warn
from calib._base.types import Floats, Ints
from calib.frequency._flood_types.base_flow import BaseFlow
from calib.frequency._flood_types.days import as_dates, as_days, span, stretches
from calib.frequency._flood_types.separation import flood_peaks, moving_variance, windows
from calib.frequency._samples.flow import Flow

WEATHER_COLUMNS = ("rain", "melt", "melt_share", "runoff_coefficient")
_SECONDS_A_DAY = 86_400
_MOST_LISTED = 5


def flood_events(
    flow: "pd.Series[float]",
    *,
    base_flow: str | None = None,
    window: int = 3,
    deviations: float = 0.25,
    events: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Return a row for each flood in daily flow. Volumes are in m³ if the flow is in m³/s.

    Args:
        base_flow: "line" from start to end, or Lyne and Hollick's "filter". The default is
            what the column `base_flow` of `events` says, and otherwise "line".
        window: The days over which the flow's variance is taken.
        deviations: A flood is where that variance exceeds its mean by so many of its standard
            deviations. A lower value finds smaller and slower floods.
        events: A table with your own `start` and `end`, to describe instead of searching.
    """
    days = as_days(flow, "The flow")
    if events is None:
        length = checks.whole_number(window, "window", 2, MOST_STEPS)
        events = _separated(days, length, checks.number(deviations, "deviations"))
    require_columns(events, "start", "end")
    return _described(events if base_flow is None else events.assign(base_flow=base_flow), days)


def require_columns(events: object, *names: str) -> None:
    if not isinstance(events, pd.DataFrame):
        raise InputError("The events must be a DataFrame, as flood_events returns.")
    if events.empty:
        raise InputError("The table holds no events.")
    if missing := [name for name in names if name not in events]:
        maker = "flood_types" if missing[0] == "type" else "flood_events"
        raise InputError(f"The events have no column {missing[0]!r}. It comes from {maker}.")
    if events.index.has_duplicates:
        raise InputError("Two events have the same number. Use .reset_index(drop=True).")


def listed(names: Any) -> str:
    """Return the first few, for a message."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - _MOST_LISTED} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(texts[:_MOST_LISTED]) + more


def positions(events: pd.DataFrame, column: str, days: "pd.Series[float]", what: str) -> Ints:
    """Return where a column's dates lie in a daily record, which must hold them all."""
    dates = as_dates(events[column])
    found = np.asarray(days.index.get_indexer(dates), dtype=np.int64)
    if (is_outside := found < 0).any():
        raise InputError(
            f"The periods differ: {what} runs from {span(days)}, but the {column} of event "
            f"{events.index[is_outside][0]} is {dates[is_outside][0]:%Y-%m-%d} (events outside: "
            f"{is_outside.sum()}). Mend the date, or cut the flow to the common period and "
            "separate the events again."
        )
    return found


def waves(events: pd.DataFrame, days: "pd.Series[float]") -> Iterator[tuple[int, Floats, Floats]]:
    """Yield each event's first day, its flow and its base flow."""
    values = np.asarray(days)
    base = BaseFlow(values)
    starts, ends = (positions(events, name, days, "the flow") for name in ("start", "end"))
    for name, start, end, method in zip(events.index, starts, ends, _methods(events), strict=True):
        flow = values[start : end + 1]
        if fault := _fault(flow):
            dates = f"{days.index[start]:%Y-%m-%d} to {days.index[end]:%Y-%m-%d}"
            raise InputError(f"Event {name} ({dates}) {fault}. Mend its dates, or delete it.")
        yield start, flow, base.under(start, end, method)


def _separated(days: "pd.Series[float]", window: int, deviations: float) -> pd.DataFrame:
    values, record = np.asarray(days), Flow(days)
    limit, found, cut, seen = _variance_limit(values, window, deviations), [], [], 0
    for part in stretches(values):
        length = part.stop - part.start
        peaks = flood_peaks(values[part], window, limit)
        inner = [day for day in peaks if day > 0 and values[part][day:].min() < values[part][day]]
        cut += [part.start + day for day in set(peaks) - set(inner)]
        found += list(windows(record, slice(seen, seen + length), part.start, inner))
        seen += length
    _warn_of_gaps(days, cut)
    if not found:
        raise InputError(
            "The flow holds no whole flood. Give a longer record or lower deviations=."
        )
    starts, ends = np.array(found).T
    return pd.DataFrame({"start": days.index[starts], "end": days.index[ends]})


def _variance_limit(flow: Floats, window: int, deviations: float) -> float:
    variances = moving_variance(flow, window) if len(flow) > window else np.empty(0)
    if len(known := variances[~np.isnan(variances)]) < 2:
        raise InputError(f"The flow has too few runs of {window} days without a gap.")
    return float(known.mean() + deviations * known.std(ddof=1))


def _warn_of_gaps(days: "pd.Series[float]", cut: list[int]) -> None:
    if gaps := int(days.isna().sum()):
        warn(
            f"The flow lacks {gaps} of its {len(days)} days. Floods are sought between the gaps.",
            code="gaps",
            missing=gaps,
            count=len(days),
        )
    if cut:
        highest = days.iloc[cut].sort_values(ascending=False)
        floods = listed(f"{value:g} on {day:%Y-%m-%d}" for day, value in highest.items())
        warn(
            f"Floods whose peak may lie in a gap or beyond the record are left out: {floods}. "
            "To keep one, fill the flow around it.",
            code="floods_left_out",
            count=len(cut),
            largest=highest.iloc[0],
        )


def _described(events: pd.DataFrame, days: "pd.Series[float]") -> pd.DataFrame:
    events = events.assign(start=as_dates(events["start"]), end=as_dates(events["end"]))
    events = events.sort_values("start")
    rows = [_row(days, *wave) for wave in waves(events, days)]
    _require_apart(events)
    table = events[["start", "end"]].join(pd.DataFrame(rows, events.index))
    table["base_flow"] = _methods(events)
    # Sums of rain and melt belong to the dates that the event had before.
    return table.join(events.drop(columns=[*table, *WEATHER_COLUMNS, "event"], errors="ignore"))


def _methods(events: pd.DataFrame) -> list[str]:
    """A row that was added by hand follows the others."""
    given = events["base_flow"] if "base_flow" in events else pd.Series(np.nan, events.index)
    names = given.astype("string").str.strip().str.lower()
    names = names.mask(names.isin([""]))
    return list(names.fillna(next(iter(names.mode()), "line")))


def _fault(flow: Floats) -> str:
    if len(flow) < 3:
        return "must end at least two days after its start"
    if np.isnan(flow).any():
        return "has a gap in the flow"
    if flow[1:-1].max() <= max(flow[0], flow[-1]):
        return "has no peak between its start and its end"
    return ""


def _require_apart(events: pd.DataFrame) -> None:
    starts, ends = events["start"], events["end"]
    if len(clashes := np.flatnonzero(starts.to_numpy()[1:] < ends.to_numpy()[:-1])):
        one, other = clashes[0], clashes[0] + 1
        raise InputError(
            f"Events {events.index[one]} and {events.index[other]} overlap: the first ends on "
            f"{ends.iloc[one]:%Y-%m-%d}, and the second starts on {starts.iloc[other]:%Y-%m-%d}. "
            "They may share one day. Mend the dates, or delete one."
        )


def _row(days: "pd.Series[float]", start: int, flow: Floats, base: Floats) -> dict[str, Any]:
    top, direct, stop = int(flow.argmax()), flow - base, start + len(flow)
    direct_volume = np.trapezoid(direct) * _SECONDS_A_DAY
    around = days.to_numpy()[max(start - 1, 0) : stop + 1]
    return {
        "peak_time": days.index[start + top],
        "peak": flow[top],
        "direct_peak": direct[top],
        "volume": np.trapezoid(flow) * _SECONDS_A_DAY,
        "direct_volume": direct_volume,
        "time_scale": direct_volume / direct[top] / 3600,
        "at_gap": np.isfinite(around).sum() < len(flow) + 2,
    }
