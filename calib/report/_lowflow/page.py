"""The low-flow report of a station: its opening, the data and the droughts."""

import os
from datetime import datetime
from pathlib import Path
from typing import Any

from calib._base import registry
from calib._base.notices import held_back
from calib.lowflow import Analysis
from calib.lowflow._daily import runs
from calib.lowflow._models import TITLES
from calib.lowflow._ratings import RULE, headline_period, level_and_limits
from calib.plots._lowflow.record import extremes_in_time, low_flow_days, seasons
from calib.report._lowflow import models
from calib.report._lowflow.digest import indices
from calib.report._pages.blocks import (
    Blocks,
    Cell,
    Fields,
    Paragraph,
    omission,
    picture,
    section,
    tables,
)
from calib.report._pages.page import Page, write_page
from calib.report._pages.text import NOTHING, as_text, assignments, counted, number

_MOST_ROWS = 10
_LONGEST_SHOWN = 1000  # years


def write_lowflow_report(found: Analysis, path: str | os.PathLike[str], title: str) -> Path:
    with held_back():
        sections = [
            section("The data", _data, found),
            section("The largest droughts", _droughts, found),
            *(section(text, models.blocks, found, name) for name, text in TITLES.items()),
            section("Both models of flow", models.side_by_side, found),
            section("Thresholds", models.threshold_plots, found),
            section("The years", _years, found),
            section("Repeating the analysis", _repeat, found),
        ]
    page = Page(
        "Low-flow report" + (f": {title}" if title else ""),
        f"Written on {datetime.now().astimezone():%Y-%m-%d at %H:%M %Z}.",
        _verdict(found),
        None,
        found.warnings,
        list(_opening(found)),
        sections,
    )
    return write_page(page, path)


def _verdict(found: Analysis) -> str:
    opening = f"Q347 is {number(found.indices['Q347'])} m³/s."
    if "minima" not in found.models:
        return f"{opening} {found.omitted['minima']}"
    model = found.models["minima"]
    period = headline_period(model.levels)
    level, low, high = map(number, level_and_limits(model.levels, period))
    year = "" if model.variant == "stat" else f" in {model.year}"
    return (
        f"{opening} The {period:g}-year NM{found.settings.days}Q{year} is {level} m³/s, with a "
        f"{100 * found.settings.level:g} % interval of {low} to {high}."
    )


def _opening(found: Analysis) -> Blocks:
    yield from indices(found)
    if found.models:
        yield from models.overview(found)


def _data(found: Analysis) -> Blocks:
    dates, gaps = found.daily.index, runs(found.daily.isna().to_numpy()).tolist()
    missing = f"{counted(len(gaps), 'gap')}, of {counted(int(found.daily.isna().sum()), 'day')}"
    yield Paragraph(f"The period has {len(dates)} days, and {missing if gaps else 'no gap'}.")
    if gaps:
        longest = sorted(sorted(gaps, key=lambda gap: gap[0] - gap[1])[:_MOST_ROWS])
        rows = ([_date(dates[a]), _date(dates[b - 1]), b - a] for a, b in longest)
        yield from tables("The longest gaps.", ["from", "to", "days"], rows)
    yield picture(low_flow_days(found), "Days of low flow. A year is named for its end.")
    caption = "The flow duration curve, and each month's lowest mean flow by season and over time."
    yield picture(seasons(found), caption)
    yield picture(
        extremes_in_time(found), "Annual minima, and the duration and deficit of droughts."
    )
    yield from _breaks(found)


def _breaks(found: Analysis) -> Blocks:
    rows = [
        [
            name,
            *(str(row[key]) for key in ("last", "low", "high")),
            row["mean_before"],
            row["mean_after"],
        ]
        for name, table in found.breaks.items()
        for row in table.to_dict("records")
    ]
    caption = (
        "Bai and Perron's breaks, with 95 % limits. If you know a break's cause, such as a new "
        "reservoir, start the period after it (--first-year). Otherwise each model tests the "
        "strongest single step in its own sample, or the one that you give (--break-year)."
    )
    if rows:
        header = ["series", "last year before", "from", "to", "mean before", "mean after"]
        yield from tables(caption, header, rows)
    elif found.breaks:
        yield Paragraph(f"Bai and Perron's search finds no break in: {', '.join(found.breaks)}.")


def _droughts(found: Analysis) -> Blocks:
    if found.droughts is None:
        yield omission("", found.omitted["droughts"])
        return
    every = found.droughts
    ranks = every[["duration", "deficit"]].assign(flow=-every["flow"]).rank(ascending=False)
    table = every.loc[ranks.min(axis=1).nsmallest(_MOST_ROWS).index].sort_index()
    columns: dict[str, Any] = {
        "start": table["start"].map(_date),
        "end": [
            Cell(_date(end), note="cut" if is_cut else "")
            for end, is_cut in zip(table["end"], table["is_cut"], strict=True)
        ],
        f"M{found.settings.days}Q (m³/s)": table["flow"],
        "T of flow": map(_period, table["flow_return_period"]),
        "duration (d)": table["duration"],
        "T of duration": map(_period, table["duration_return_period"]),
        "deficit (m³)": table["deficit"],
        **({"deficit (mm)": table["deficit_mm"]} if "deficit_mm" in table else {}),
        "T of deficit": map(_period, table["deficit_return_period"]),
    }
    caption = (
        f"The {len(table)} most severe of {counted(len(every), 'drought')}, by flow, duration or "
        "deficit. T is the return period in years, as of the latest year. A cut drought touches a "
        "gap or an end of the record."
    )
    yield from tables(caption, list(columns), zip(*columns.values(), strict=True))


def _years(found: Analysis) -> Blocks:
    header = [
        "year",
        "date",
        f"NM{found.settings.days}Q (m³/s)",
        "T (years)",
        "missing days",
        "note",
    ]
    rows = (
        [
            str(year),
            _date(row.time),
            row.minimum,
            _period(row.return_period),
            row.missing_days,
            row.note,
        ]
        for year, row in found.minima.iterrows()
    )
    yield from tables("The annual minima, with their return periods.", header, rows)


def _repeat(found: Analysis) -> Blocks:
    yield Fields({"Settings": assignments(vars(found.settings)), "Software": registry.software()})
    yield Paragraph(f"Ratings: {RULE}")
    yield Paragraph(
        "The procedure follows the station reports of the Swiss Federal Office for the "
        "Environment, without any claim to certification. The choice of a design value is the "
        "hydrologist's."
    )


def _date(value: object) -> str:
    return as_text(value)[:10]


def _period(years: float) -> Cell:
    if years > _LONGEST_SHOWN:
        return Cell(f"> {_LONGEST_SHOWN}", True)
    return Cell(f"{years:.1f}" if years > 0 else NOTHING, True)
