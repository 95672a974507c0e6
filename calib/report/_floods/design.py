"""The report of design floods: the estimates side by side, the rain, and the spillway check."""

import os
from datetime import datetime
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from calib._base.notices import about
from calib.design import DesignRain, SpillwayCheck
from calib.frequency._comparison.estimates import SideBySide
from calib.plots._drawing.figure import BLUE, GUIDE, INK, RED, add_legend, panels
from calib.plots._floods.estimates import estimates as plot_estimates
from calib.report._floods.estimate_tables import method, side_by_side, spillway_facts
from calib.report._pages.blocks import (
    Blocks,
    attempt,
    figure_cell,
    picture,
    section,
    tables,
)
from calib.report._pages.page import Page, write_page


def write_design_report(
    found: SideBySide | None,
    rain: DesignRain | None,
    spillway: SpillwayCheck | None,
    path: str | os.PathLike[str],
    title: str,
) -> Path:
    sections = [section(each.name, method, each) for each in found.estimates] if found else []
    warnings = list(found._remarks()) if found else []
    if spillway:
        sections.append(section("Spillway check", _spillway, spillway))
        warnings += [about("Spillway check", each) for each in spillway.routing.warnings]
    if rain:
        sections.append(section("Design rain", _rain, rain))
    page = Page(
        "Design flood report" + (f": {title}" if title else ""),
        f"Written on {datetime.now().astimezone():%Y-%m-%d at %H:%M %Z}.",
        " ".join(each.verdict for each in (found, spillway) if each),
        False if spillway and not spillway.passes else None,
        warnings,
        attempt("The estimates", _summary, found) if found else [],
        sections,
    )
    return write_page(page, path)


def _summary(found: SideBySide) -> Blocks:
    figure = plot_estimates(found)
    yield from side_by_side(found)
    yield picture(figure, "The estimates side by side. What a range means differs by method.")


def _rain(rain: DesignRain) -> Blocks:
    depths = rain.depths
    header = ["duration (min)", *(f"{period:g} years" for period in depths.columns)]
    rows = ([at, *(figure_cell(each, 1) for each in row)] for at, *row in depths.itertuples())
    yield from tables("Point rain in mm.", header, rows)


def _spillway(check: SpillwayCheck) -> Blocks:
    yield from spillway_facts(check)
    yield picture(_routing(check), "The flood that raises the reservoir most.")


def _routing(check: SpillwayCheck) -> Figure:
    figure, (flows, levels) = panels(2)
    table = check.routing.table
    hours = (table.index - table.index[0]) / pd.Timedelta(hours=1)
    flows.plot(hours, table["inflow"], color=BLUE, label="inflow")
    flows.plot(hours, table["outflow"], color=RED, linestyle="--", label="outflow")
    flows.set(xlabel="Time (h)", ylabel="Flow (m³/s)", ylim=(0, None))
    levels.plot(hours, table["level"], color=INK, label="level")
    levels.axhline(check.crest_level, label="dam crest", **GUIDE)
    levels.axhline(check.crest_level - check.required, ls=":", label="highest allowed", **GUIDE)
    levels.set(xlabel="Time (h)", ylabel="Level (m)")
    levels.ticklabel_format(axis="y", useOffset=False)
    add_legend(figure)
    return figure
