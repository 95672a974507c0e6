"""The report of design floods: the estimates side by side, the rain, and the spillway check."""

import math
import os
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from calib.design import DesignRain, SpillwayCheck, StormFloods
from calib.frequency._comparison.estimates import Estimate, SideBySide, flood_name
from calib.plots._drawing.figure import BLUE, GUIDE, INK, RED, add_legend, panels
from calib.plots._floods.estimates import estimates as plot_estimates
from calib.report._pages.blocks import (
    Blocks,
    Cell,
    Fields,
    Paragraph,
    attempt,
    figure_cell,
    omission,
    picture,
    section,
    tables,
)
from calib.report._pages.page import Page, write_page
from calib.report._pages.text import NOTHING, number


def write_design_report(
    found: SideBySide | None,
    rain: DesignRain | None,
    spillway: SpillwayCheck | None,
    path: str | os.PathLike[str],
    title: str,
) -> Path:
    sections = [section(each.name, _method, each) for each in found.estimates] if found else []
    warnings = list(found._remarks()) if found else []
    if spillway:
        sections.append(section("Spillway check", _spillway, spillway))
        warnings += [f"Spillway check: {each}" for each in spillway.routing.warnings]
    if rain:
        sections.append(section("Design rain", _rain, rain))
    page = Page(
        "Design flood report" + (f": {title}" if title else ""),
        f"Written on {datetime.now().astimezone():%Y-%m-%d at %H:%M %Z}.",
        " ".join(each.verdict for each in (found, spillway) if each),
        False if spillway and not spillway.passes else None,
        warnings,
        attempt("The estimates", side_by_side, found) if found else [],
        sections,
    )
    return write_page(page, path)


def side_by_side(found: SideBySide) -> Blocks:
    """Yield the one table and the one plot."""
    figure = plot_estimates(found)
    present, rows = [each for each in found.estimates if each.missing is None], []
    for period, ratio in found.ratios.items():
        is_apart = ratio > found.tolerance
        spread = figure_cell(ratio, note="disagree" * is_apart, flag=is_apart)
        rows.append([flood_name(period), *(_level(each, period) for each in present), spread])
    header = ["flood", *(each.name for each in present), "highest / lowest"]
    yield from tables(f"Peak flows in {found.unit}, with their ranges.", header, rows)
    yield picture(figure, "The estimates side by side. What a range means differs by method.")


def _level(estimate: Estimate, period: Any) -> Cell:
    if period not in estimate.levels.index:
        return Cell(NOTHING, True)
    level, low, high = estimate.levels.loc[period].to_numpy().tolist()
    return Cell(number(level), True, "" if math.isnan(low + high) else f"{low:.3g}–{high:.3g}")


def _method(estimate: Estimate) -> Blocks:
    if estimate.missing:
        yield omission("The estimate", estimate.missing)
        return
    yield Fields({**estimate.facts, "Range": estimate.range_meaning or "none is known"})
    if isinstance(estimate, StormFloods):
        header = ["flood", "duration (min)", "shape", "rain (mm)", "runoff (mm)", "peak (m³/s)"]
        rows = ([flood_name(period), *row] for period, *row in estimate.worst.itertuples())
        yield from tables("The worst storm of each return period.", header, rows)


def _rain(rain: DesignRain) -> Blocks:
    depths = rain.depths
    header = ["duration (min)", *(f"{period:g} years" for period in depths.columns)]
    rows = ([at, *(figure_cell(each, 1) for each in row)] for at, *row in depths.itertuples())
    yield from tables("Point rain in mm.", header, rows)


def _spillway(check: SpillwayCheck) -> Blocks:
    yield Paragraph(
        f"{check.verdict} The flood meets a full reservoir, with the largest gated outlet and "
        "the largest turbine out of service, where there are any."
    )
    yield Fields(check._facts())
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
