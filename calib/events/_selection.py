"""Choosing the events to calibrate on."""

from collections.abc import Sequence
from datetime import date
from numbers import Integral

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.notices import warn
from calib._base.types import Floats
from calib._base.windows import as_windows
from calib.events._spreading import at_random, by_grid, by_quantile, by_rank
from calib.events._table import attribute_values, require_table, why_unusable

_METHODS = ("auto", "rank", "grid", "quantile", "random")
_MOST_EVENTS_FOR_RANK = 30
_USUAL_COUNT = 15
_USUAL_GRID_COUNT = 16


def select(
    table: pd.DataFrame,
    count: int | None = None,
    *,
    method: str = "auto",
    attributes: Sequence[str] = ("rain_depth", "peak_intensity"),
    seed: int = 0,
    by_hand: Sequence[int | str | date] | None = None,
) -> pd.DataFrame:
    """Return rows of the table, with their index, in the order chosen.

    Events with a gap in the rain, or with mostly missing or constant flow, are never chosen.

    Args:
        table: A row per event.
        count: How many to choose. By default up to 15 (`grid`: 16; `quantile`: three for each
            attribute), leaving a third of the usable events for validation.
        method: `rank`, `grid`, `quantile`, `random`, or `auto`: `rank` for up to 30 usable
            events, and `grid` for more.
        attributes: The columns over which the choice is spread.
        seed: For `random`.
        by_hand: The events to take instead, each by its index label or by a time within it.
    """
    require_table(table)
    if method not in _METHODS:
        raise unknown_name("selection method", method, _METHODS)
    if by_hand is not None:
        if count is not None or method != "auto":
            raise InputError("by_hand names the events itself. Leave out count and method.")
        return table.iloc[_named_rows(table, by_hand)]
    count = None if count is None else checks.whole_number(count, "count", 1)
    usable = _usable(table, count)
    if method == "auto":
        method = "rank" if len(usable) <= _MOST_EVENTS_FOR_RANK else "grid"
    values = _known_values(usable, attributes)
    count = count or _default_count(method, values)
    if method == "random":
        return usable.iloc[at_random(values, count, checks.whole_number(seed, "seed", 0))]
    spread = {"rank": by_rank, "grid": by_grid, "quantile": by_quantile}[method]
    return usable.iloc[spread(values, count)]


def _usable(table: pd.DataFrame, count: int | None) -> pd.DataFrame:
    faults = why_unusable(table)
    usable = table[(faults == "").to_numpy()]
    if len(usable) >= (count or 1):
        return usable
    counts = faults[faults != ""].value_counts()
    left_out = ", ".join(f"{number} with {fault}" for fault, number in counts.items())
    fewer = f"Set count to {len(usable)} or less, or find" if len(usable) else "Find"
    raise InputError(
        f"Too few events: {count or 1} asked for, {len(usable)} usable"
        f"{f' (and {left_out})' if left_out else ''}. "
        f"{fewer} more events with a lower min_depth or min_intensity."
    )


def _known_values(table: pd.DataFrame, attributes: Sequence[str]) -> Floats:
    values = attribute_values(table, attributes)
    for row, column in np.argwhere(np.isnan(values))[:1]:
        raise InputError(
            f"Event {table.index[row]} has no {attributes[column]}. "
            "Drop the event, or choose other attributes."
        )
    return values


def _default_count(method: str, values: Floats) -> int:
    events, attributes = values.shape
    if events == 1:
        warn(
            "Only one event is usable, so none is left to validate. Lower min_depth to find more.",
            code="no_validation_events",
            events=events,
        )
    usual = {"grid": _USUAL_GRID_COUNT, "quantile": 3 * attributes}.get(method, _USUAL_COUNT)
    return int(min(usual, round(2 * events / 3)))


def _named_rows(table: pd.DataFrame, names: Sequence[int | str | date]) -> list[int]:
    if isinstance(names, str) or not np.iterable(names) or not len(names):
        raise InputError(f"by_hand must be a list of event numbers or times, not {names!r}.")
    rows, faults = [_named_row(table, name) for name in names], why_unusable(table)
    for row in rows:
        if rows.count(row) > 1:
            raise InputError(f"by_hand names event {table.index[row]} twice. Name it once.")
        if faults.iloc[row]:
            raise InputError(
                f"Event {table.index[row]} has {faults.iloc[row]}, so no model can be fitted to "
                "it. Leave it out of by_hand."
            )
    return rows


def _named_row(table: pd.DataFrame, name: int | str | date) -> int:
    rows = [row for row, label in enumerate(table.index) if label == name]
    if not rows and not isinstance(name, Integral) and "start" in table:
        rows = _rows_at(table, name)
    if len(rows) != 1:
        raise InputError(
            f"by_hand names {name!r}, which matches {len(rows) or 'no'} events. Give an event's "
            f"number (such as {table.index[0]}) or a time from its start to its end."
        )
    return rows[0]


def _rows_at(table: pd.DataFrame, moment: object) -> list[int]:
    try:
        starts, ends = (
            pd.DatetimeIndex(pd.to_datetime(table[name], format="ISO8601"))
            for name in ("start", "end" if "end" in table else "start")
        )
    except ValueError:
        raise InputError(
            "The table's start and end are not times. Name events by number."
        ) from None
    time = as_windows([(moment, moment)], starts[:0])[0].start
    return [int(row) for row in np.flatnonzero((starts <= time) & (time <= ends))]
