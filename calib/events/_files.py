"""The event table's way to a spreadsheet and back."""

import itertools

import pandas as pd

from calib._base.errors import within
from calib._base.timeaxis import as_time_series, on_clock
from calib.events._description import describe
from calib.events._dry_weather import BaseFlow, DryWeather, Recession
from calib.events._record import Rain
from calib.events._table import require_table
from calib.series._source.text import FilePath
from calib.series._windows import read_windows
from calib.series._write import write_table


def write(table: pd.DataFrame, path: FilePath) -> None:
    """Write the events to a .csv or .xlsx file, with their index as the column `event`."""
    require_table(table)
    write_table(table if "event" in table else table.rename_axis("event"), path)


def read(
    path: FilePath,
    rain: Rain,
    flow: "pd.Series[float]",
    *,
    area_ha: float | None = None,
    dry_weather: DryWeather | float | None = None,
    recession: Recession = "fast",
    base_flow: BaseFlow = "constant",
    sheet: str | None = None,
    encoding: str | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """Return the events whose `start` and `end` a file holds, with attributes computed anew.

    Events keep their numbers, added rows get new ones, and added columns stay. Times without a
    zone are on the record's clock. The options are those of
    `detect` and `calib.read_series`.
    """
    axis = pd.DatetimeIndex(as_time_series(flow, "the flow").index)
    windows = read_windows(
        path,
        sheet=sheet,
        encoding=encoding,
        day_first=day_first,
        date_format=date_format,
        # Spreadsheets shorten years to two digits, but the events must lie in the record.
        century=axis[0].year // 100 * 100 if len(axis) else None,
    )
    with within(path):
        for name in ("start", "end"):
            if windows[name].dtype != object:  # dates get their time with the record's stamps
                windows[name] = on_clock(pd.DatetimeIndex(windows[name]), axis.tz)
    windows.index = event_numbers(windows)
    table = describe(
        windows,
        rain,
        flow,
        area_ha=area_ha,
        dry_weather=dry_weather,
        recession=recession,
        base_flow=base_flow,
    )
    return table.join(windows.drop(columns=[*table, "event", "tail_time"], errors="ignore"))


def event_numbers(windows: pd.DataFrame) -> "pd.Index[int]":
    """Keep the file's numbers, so that a choice by hand survives the deletion of other rows."""
    if "event" not in windows:
        return pd.RangeIndex(len(windows))
    numbers = pd.to_numeric(windows["event"], errors="coerce")
    kept = numbers.where((numbers % 1 == 0) & ~numbers.duplicated())
    fresh = itertools.count(int(max(kept.dropna(), default=-1)) + 1)
    return pd.Index([next(fresh) if pd.isna(number) else int(number) for number in kept])
