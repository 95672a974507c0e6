"""The table of events whose times the user sets."""

import pandas as pd

from calib._base.errors import InputError
from calib._base.windows import Events, Window, as_table, as_windows
from calib.events._attributes import tabulate
from calib.events._dry_weather import BaseFlow, DryWeather, Recession, dry_weather_curve
from calib.events._record import Rain, align
from calib.events._storms import Span


def describe(
    events: Events,
    rain: Rain,
    flow: "pd.Series[float]",
    *,
    area_ha: float | None = None,
    dry_weather: DryWeather | float | None = None,
    recession: Recession = "fast",
    base_flow: BaseFlow = "constant",
) -> pd.DataFrame:
    """Return the attributes of events given as `(start, end)` pairs or a table of such columns.

    The order and a table's index are kept. A time between two stamps moves inward to the next.
    The other arguments are those of `detect`.
    """
    events = as_table(events)
    if isinstance(events, pd.DataFrame | list | tuple) and not len(events):
        raise InputError("There are no events to describe. Give at least one start and end.")
    record = align(rain, flow)
    spans = [_span(record.index, window) for window in as_windows(events, record.index)]
    table = tabulate(
        record, dry_weather_curve(record, dry_weather, base_flow, recession), spans, area_ha
    )
    if isinstance(events, pd.DataFrame):
        table.index = events.index.rename(events.index.name or table.index.name)
    return table


def _span(index: pd.DatetimeIndex, window: Window) -> Span:
    event = f"The event from {window.start} to {window.end}"
    if window.start < index[0] or window.end > index[-1]:
        raise InputError(
            f"{event} is not within the rain record, {index[0]} to {index[-1]}. "
            "Correct its times, or remove it."
        )
    steps = index.slice_indexer(window.start, window.end)
    if steps.start == steps.stop:
        raise InputError(f"{event} lies between two time stamps. Widen it.")
    return Span(int(steps.start), int(steps.stop) - 1)
