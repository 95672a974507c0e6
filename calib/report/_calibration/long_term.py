"""The report's account of a sewer system's overflows and balances."""

import calendar
from collections.abc import Mapping
from typing import Any

import pandas as pd

from calib._base.errors import CalibError
from calib._base.notices import warn
from calib._results.result import Result
from calib._results.view import ResultView
from calib._store.spills import Spills
from calib.plots._calibration.network import yearly_overflows
from calib.report._calibration import network
from calib.report._pages.blocks import (
    Blocks,
    Cell,
    Fields,
    Paragraph,
    Section,
    figure_cell,
    omission,
    picture,
    section,
    tables,
)
from calib.report._pages.text import number, percent

_MOST_DRAWN = 6
_HEADINGS = {
    "count": "events",
    "duration_h": "duration (h)",
    "volume_m3": "volume (m³)",
    "water_m3": "water (m³)",
}
_TERMS = {
    "rain": "in: rain, and what it washes off",
    "slow_inflow": "in: slow inflow",
    "sewage": "in: sewage",
    "infiltration_water": "in: infiltration water",
    "losses": "out: losses on the ground",
    "outflow": "out: through outfalls",
    "overflow": "out: spilled from the system",
    "settled": "out: settled in tanks",
    "stored": "gain in storage",
    "error": "balance error",
}


def calibrated_sections(result: Result) -> list[Section]:
    """Return the sections that the calibration of a network adds, and none for another model."""
    view = ResultView(result)
    settings = view.problem.model.settings
    if not view.origin.is_network:
        return []
    try:
        spills = view.spills()
    except CalibError as error:
        drawing = section("Network", network.blocks, settings, None)
        return [drawing, Section("Long-term results", [omission("", str(error))])]
    for message in spills.warnings:
        warn(message)
    return [
        section("Network", network.blocks, settings, spills),
        section("Long-term results", _at_best, spills, view.best_word),
    ]


def _at_best(spills: Spills, which: str) -> Blocks:
    yield Paragraph(f"The {which} parameters, run through the whole rain record with its warm-up.")
    yield from overview(spills)
    yield from blocks(spills)


def overview(spills: Spills) -> Blocks:
    if spills.overflows.empty:
        return
    if spills.has_mean:
        years = number(round(spills.mean["years"].max(), 2))
        caption = f"Overflows per year: the mean of {years} years of rain data."
    else:
        caption = "Overflows in the whole record. No year has enough rain data for a mean."
    table = spills.per_element
    rows = ([name, *_figures(row, int(spills.has_mean))] for name, row in table.iterrows())
    yield from tables(caption, ["element", *map(_heading, table.columns)], rows)


def blocks(spills: Spills) -> Blocks:
    if spills.overflows.empty:
        yield Paragraph("The network has no overflow and no weir.")
    else:
        yield Fields(_definitions(spills.options))
    yield section("Water and mass balance", balance_table, spills.balance)
    if not spills.overflows.empty:
        yield section("Year by year", _years, spills)


def _definitions(options: Mapping[str, Any]) -> dict[str, str]:
    month = int(options["year_start"])
    return {
        "An event": f"Steps with over {options['threshold']:g} m³/s of overflow. It ends after "
        f"{options['separation']} without any, and counts in the year of its start.",
        "A year": f"From 1 {calendar.month_name[month]}"
        + (", named for the year in which it ends" if month > 1 else "")
        + f". It enters the mean if rain data cover {percent(options['min_coverage'])} of it.",
    }


def balance_table(balance: pd.DataFrame) -> Blocks:
    rows = (
        [_TERMS.get(str(term), term), *(row if term == "error" else map(_amount, row))]
        for term, row in balance.iterrows()
    )
    caption = "Over the whole record. What spills into another element stays in the system."
    yield from tables(caption, ["term", *map(_heading, balance.columns)], rows)


def _years(spills: Spills) -> Blocks:
    volumes = spills.per_element["volume_m3"]
    if len(spills.overflows) > len(volumes):
        drawn = list(volumes.nlargest(_MOST_DRAWN).index)
        which = (
            f" of the {len(drawn)} elements that spill most" if len(drawn) < len(volumes) else ""
        )
        yield picture(yearly_overflows(spills.overflows, drawn), f"Overflows{which} by year.")
    for name, table in spills.overflows.groupby("element", sort=False):
        figures = table.droplevel("element").drop(columns=["coverage", "counted"])
        coverage = (
            Cell(percent(share), True, "" if counts else "not in the mean")
            for share, counts in zip(table["coverage"].round(6), table["counted"], strict=True)
        )
        pairs = zip(figures.iterrows(), coverage, strict=True)
        rows = ([str(year), *_figures(row, 0), share] for (year, row), share in pairs)
        header = ["year", *map(_heading, figures.columns), "rain data"]
        yield from tables(f"Overflows of {name}.", header, rows)


def _figures(row: "pd.Series[float]", count_decimals: int) -> list[Cell]:
    count, hours, *amounts = row
    return [figure_cell(count, count_decimals), figure_cell(hours, 1), *map(_amount, amounts)]


def _amount(value: float) -> Cell:
    """Return whole units, but keep the digits of a trace substance."""
    return figure_cell(value, 0) if abs(value) >= 100 else Cell(number(float(f"{value:.3g}")), True)


def _heading(column: str) -> str:
    return _HEADINGS.get(column) or f"{column.removesuffix('_kg')} (kg)"
