"""Annual and seasonal maxima by water year."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.types import Ints
from calib.frequency._samples.flow import Flow

_LARGE = 0.9  # quantile of the complete years' maxima


def annual_maxima(
    flow: "pd.Series[float]",
    *,
    year_start: int = 11,
    months: Sequence[int] | None = None,
    max_missing: float = 0.1,
) -> "pd.Series[float]":
    """Return the maxima by water year, and warn of the years left out. See `maxima_table`."""
    table = maxima_table(flow, year_start=year_start, months=months, max_missing=max_missing)
    warn_of_gaps(table, max_missing)
    return pd.Series(table["peak"][table["used"]], name=flow.name)


def maxima_table(
    flow: "pd.Series[float]",
    *,
    year_start: int = 11,
    months: Sequence[int] | None = None,
    max_missing: float = 0.1,
) -> pd.DataFrame:
    """Return a row per water year: `time`, `peak`, the share `missing`, `used`, and a `note`.

    A flood across the boundary counts for the year of its peak, and the other year takes its
    next one. A water year is named for the year in which it ends.

    Args:
        flow: Daily or finer flow, or monthly maxima.
        year_start: The first month of the water year.
        months: The months of a season, such as `[11, 12, 1, 2, 3, 4]`.
        max_missing: Leave out a year that lacks a greater share, unless its flood is among the
            largest tenth: floods destroy gauges.
    """
    record, start = Flow(flow), month(year_start, "year_start")
    return season_tables(record, [_season(months)], start, max_missing)[0]


def season_tables(
    record: Flow, seasons: Sequence[list[int]], start: int, max_missing: float
) -> list[pd.DataFrame]:
    """Return the table of each season. The seasons come in the order of the water year."""
    tolerated, count = checks.number(max_missing, "max_missing", 0, 1), len(seasons)
    years, blocks = water_years(record.times, start), np.full(len(record.values), -1)
    for place, season in enumerate(seasons):
        if not (is_in := record.times.month.isin(season)).any():
            raise InputError("The flow has no values in these months.")
        blocks[is_in] = years[is_in] * count + place  # so that neighbours in time differ by 1
    inside = pd.Series(record.values)[blocks >= 0]
    places: Any = inside.groupby(blocks[blocks >= 0]).idxmax().to_dict()
    moved, tables = _count_once(record, blocks, places), []
    for place, season in enumerate(seasons):
        own = {block // count: row for block, row in places.items() if block % count == place}
        table = _peak_table(record, own, years[record.times.month.isin(season)])
        table["missing"] = _missing(record, table.index.to_numpy(), start, season)
        tables.append(_judged(table, tolerated, [b // count for b in moved if b % count == place]))
    return tables


def water_years(times: pd.DatetimeIndex, start: int) -> Ints:
    return np.asarray(times.year + (start > 1) * (times.month >= start), dtype=np.int64)


def month(value: object, name: str) -> int:
    if checks.whole_number(value, name, 1) > 12:
        raise InputError(f"{name} must be a month from 1 to 12, not {value!r}.")
    return checks.whole_number(value, name, 1)


def warn_of_gaps(table: pd.DataFrame, max_missing: float) -> None:
    if len(left := table.index[~table["used"]]):
        warn(
            f"Water years left out for their gaps: {', '.join(map(str, left))}.",
            code="years_left_out",
            years=left,
        )
    if len(kept := table.index[table["used"] & ~_is_whole(table, max_missing)]):
        warn(
            f"Water years kept for a large flood, despite gaps: {', '.join(map(str, kept))}.",
            code="incomplete_years_kept",
            years=kept,
        )


def _season(months: Sequence[int] | None) -> list[int]:
    if months is None:
        return list(range(1, 13))
    return [month(each, "Each of months") for each in np.ravel(months).tolist()]


def _peak_table(record: Flow, places: dict[int, int], years: Ints) -> pd.DataFrame:
    rows = list(places.values())
    table = pd.DataFrame({"time": record.times[rows], "peak": record.values[rows]}, list(places))
    return table.reindex(pd.RangeIndex(years.min(), years.max() + 1, name="year"))


def _count_once(record: Flow, years: Ints, places: dict[int, int]) -> list[int]:
    """Give the lesser of two years that share a flood its next peak. Return those years."""
    moved = []
    for year in list(places):
        pair = [year, year + 1]
        if not places.keys() >= set(pair) or record.are_independent(*map(places.__getitem__, pair)):
            continue
        lesser = year if record.values[places[year]] < record.values[places[year + 1]] else year + 1
        others = record.peaks[years[record.peaks] == lesser].tolist()
        taken = [places[each] for each in (lesser - 1, lesser + 1) if each in places]
        free = (p for p in others if all(record.are_independent(p, each) for each in taken))
        if (found := next(free, None)) is None:
            del places[lesser]
        else:
            places[lesser] = found
        moved.append(lesser)
    return moved


def _missing(record: Flow, years: Ints, start: int, season: list[int]) -> "pd.Series[float]":
    def counts(times: pd.DatetimeIndex) -> "pd.Series[int]":
        found = water_years(times[times.month.isin(season)], start)
        return pd.Series(found).value_counts().reindex(years, fill_value=0)

    step = "MS" if record.is_monthly else "D"
    whole = pd.date_range(f"{years[0] - 1:04}-01-01", f"{years[-1]:04}-12-31", freq=step, unit="s")
    return 1 - counts(record.covered) / counts(whole)


def _is_whole(table: pd.DataFrame, tolerated: float) -> "pd.Series[bool]":
    return (table["missing"] <= tolerated + 1e-12) & table["peak"].notna()


def _judged(table: pd.DataFrame, tolerated: float, moved: list[int]) -> pd.DataFrame:
    is_whole = _is_whole(table, tolerated)
    if not is_whole.any():
        raise InputError(
            f"No water year is complete: the best lacks {table['missing'].min():.0%} of it, "
            f"and max_missing is {tolerated:g}."
        )
    is_large = ~is_whole & (table["peak"] > table.loc[is_whole, "peak"].quantile(_LARGE))
    notes: dict[Any, Any] = {
        "kept for its large flood": is_large,
        "left out for its gaps": ~is_whole,
        "next peak: the highest flow belongs to a neighbouring year's flood": table.index.isin(
            moved
        ),
    }
    return table.assign(
        used=is_whole | is_large, note=np.select(list(notes.values()), list(notes), np.array(""))
    )
