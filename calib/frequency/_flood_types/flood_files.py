"""The way of flood events back from a spreadsheet."""

import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import warn
from calib.events._files import event_numbers
from calib.frequency._flood_types.days import as_days
from calib.frequency._flood_types.flood_events import WEATHER_COLUMNS, flood_events, listed
from calib.frequency._flood_types.flood_types import TYPES, labels
from calib.series._source.text import FilePath
from calib.series._windows import read_windows

_COLUMNS = (
    *("peak_time", "peak", "direct_peak", "volume", "direct_volume", "time_scale", "at_gap"),
    *("event", "base_flow", *WEATHER_COLUMNS, "computed_type", "type"),
)


def read_flood_events(
    path: FilePath,
    flow: "pd.Series[float]",
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    century: int | None = None,
) -> pd.DataFrame:
    """Return the floods whose `start` and `end` a file holds, with peaks and volumes anew.

    `calib.events.write` writes the file. Numbers, types and added columns stay. The sums of rain
    and melt return with `flood_types`. The options are those of `calib.read_series`.
    """
    table = read_windows(
        path,
        sheet=sheet,
        encoding=encoding,
        day_first=day_first,
        date_format=date_format,
        century=_century(as_days(flow, "The flow")) if century is None else century,
    )
    if table["end"].dtype == object:  # floods last whole days anyway
        table["end"] = pd.to_datetime([str(end)[:10] for end in table["end"]])
    table = table.rename(columns=_own_name)
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"{path} has the column {twice!r} twice. Rename one.")
    table.index = event_numbers(table)
    for name in {"type", "computed_type"} & set(table):
        table[name] = labels(table[name])
    if "type" in table and (own := sorted(set(table["type"].dropna()) - set(TYPES))):
        warn(
            f"{path}: these are none of {listed(TYPES)}, and count as further types: "
            f"{listed(own)}.",
            code="unknown_flood_types",
            types=list(own),
        )
    try:
        return flood_events(flow, events=table)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _century(days: "pd.Series[float]") -> int | None:
    """Spreadsheets shorten years to two digits, which a record within one century settles."""
    first, last = (day.year // 100 * 100 for day in days.index[[0, -1]])
    return int(first) if first == last else None


def _own_name(header: str) -> str:
    """Read "Type" as "type", so that no edit is passed over and no stale column stays."""
    name = "_".join(header.lower().split())
    return name if name in _COLUMNS else header
