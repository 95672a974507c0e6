"""Spells of flow at or below a threshold."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.types import Floats
from calib.lowflow._daily import Daily, as_daily, runs

_SECONDS_A_DAY = 86400


class _Event(NamedTuple):
    """`first` and `last` are positions, and the deficit is in m³/s × days."""

    first: int
    last: int
    duration: int
    deficit: float


def droughts(
    daily: Daily, threshold: float, *, pooling: str = "pooled", area_km2: float | None = None
) -> pd.DataFrame:
    """Return a row per drought: `start`, `end`, `duration` (d), `deficit` (m³) and `is_cut`.

    A gap ends a drought. One that touches a gap or an end of the record `is_cut`: it may have
    been longer.

    Args:
        daily, threshold: In m³/s. A day at the threshold belongs to the drought.
        pooling: "pooled" joins two spells if the surplus between them is less than the deficit
            before it, and subtracts that surplus. "none" joins none. "sequent_peak" gives the
            greatest running deficit and the days until then, and ends when it is made up.
        area_km2: The catchment's area, which adds `deficit_mm`.
    """
    flow = as_daily(daily)
    if checks.number(threshold, "threshold", 0) == 0:
        raise InputError(
            "The threshold is zero, and no flow can fall short of that. Choose one above 0, such "
            "as Q70 or Q50 for a river that is often dry."
        )
    if pooling not in POOLINGS:
        raise unknown_name("pooling", pooling, POOLINGS)
    shortfall = threshold - np.asarray(flow)
    events = np.array(list(POOLINGS[pooling](shortfall)), dtype=float).reshape(-1, 4)
    first, last, duration = events[:, :3].T.astype(np.int64)
    is_unknown = np.r_[True, np.isnan(shortfall), True]
    table = pd.DataFrame({"start": flow.index[first], "end": flow.index[last]})
    table = table.assign(duration=duration, deficit=events[:, 3] * _SECONDS_A_DAY)
    if area_km2 is not None:
        table["deficit_mm"] = in_millimetres(checks.positive(area_km2, "area_km2")) * table.deficit
    return table.assign(is_cut=is_unknown[first] | is_unknown[last + 2])


def in_millimetres(area_km2: float) -> float:
    """Return the depth of one m³."""
    return 1 / (1000 * area_km2)


def _unpooled(shortfall: Floats) -> Iterator[_Event]:
    for first, stop in runs(shortfall >= 0).tolist():
        yield _Event(first, stop - 1, stop - first, shortfall[first:stop].sum())


def _pooled(shortfall: Floats) -> Iterator[_Event]:
    events: list[_Event] = []
    for spell in _unpooled(shortfall):
        # A gap makes the surplus NaN, which is less than nothing.
        surplus = -shortfall[events[-1].last + 1 : spell.first].sum() if events else np.nan
        if events and surplus < events[-1].deficit:
            first, _, _, deficit = events.pop()
            deficit += spell.deficit - surplus
            events.append(_Event(first, spell.last, spell.last - first + 1, deficit))
        else:
            events.append(spell)
    yield from events


def _sequent_peaks(shortfall: Floats) -> Iterator[_Event]:
    storage, level = np.zeros(len(shortfall)), 0.0
    for day, amount in enumerate(shortfall.tolist()):
        storage[day] = level = level + amount if level + amount > 0 else 0.0  # also at a gap
    for first, stop in runs(storage > 0).tolist():
        deepest = int(storage[first:stop].argmax())
        yield _Event(first, stop - 1, deepest + 1, storage[first + deepest])


POOLINGS: dict[str, Callable[[Floats], Iterator[_Event]]] = {
    "pooled": _pooled,
    "none": _unpooled,
    "sequent_peak": _sequent_peaks,
}
