"""The flood report that compares methods: its table, its plot, and the hydrologist's choice."""

import math
import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from calib._base import registry
from calib._base.notices import Notice, held_back
from calib.frequency import MethodComparison
from calib.frequency._comparison.estimates import PEAKS, flood_name
from calib.frequency._comparison.joint_floods import JointFloods, joint_remarks
from calib.plots._drawing.figure import ORANGE, add_legend, use_log_scale
from calib.plots._floods.estimates import estimates as plot_estimates
from calib.report._floods import methods
from calib.report._floods.estimate_tables import all_periods, quality, verdict
from calib.report._pages.blocks import (
    Blocks,
    Fields,
    Listing,
    Paragraph,
    attempt,
    picture,
    section,
    tables,
)
from calib.report._pages.page import Page, write_page
from calib.report._pages.text import assignments, without_folders

_MARGIN, _MANY_TIMES = 1.15, 100
_CHOSEN: dict[str, Any] = {"color": ORANGE, "alpha": 0.3, "zorder": 1, "label": "chosen"}


def write_comparison_report(
    found: MethodComparison,
    path: str | os.PathLike[str],
    title: str,
    *,
    joint: JointFloods | str | None = None,
    hydrograph_period: float = 100,
    study: str = "",
    warnings: Sequence[Notice] = (),
) -> Path:
    with held_back():
        sections = [
            section("Grades and choice", _judgement, found),
            section("All return periods", all_periods, found),
            *methods.sections(found, joint, hydrograph_period),
            section("Repeating the comparison", _repeat, found, study),
        ]
        summary = attempt("The comparison", _summary, found)
    ran = sum(not each.missing for each in found.estimates)
    page = Page(
        "Flood frequency report" + (f": {title}" if title else ""),
        f"{ran} of {len(found.estimates)} methods gave an estimate. "
        f"Written on {datetime.now().astimezone():%Y-%m-%d at %H:%M %Z}.",
        verdict(found),
        None,
        [*warnings, *found._remarks(), *joint_remarks(joint)],
        summary,
        sections,
    )
    return write_page(page, path)


def _summary(found: MethodComparison) -> Blocks:
    yield from quality(found)
    yield picture(_plot(found), f"The methods side by side. {_kinds(found)}")


def _kinds(found: MethodComparison) -> str:
    kinds = {each.peaks for each in found.estimates if not each.missing}
    if found._raised:
        return f"Daily means are multiplied by {found._peak_factor:g}. Ranges differ in meaning."
    if len(kinds) == 1 and (kind := kinds.pop()):
        return f"All are {PEAKS[kind]}. What a range means differs by method."
    return "The kind of peak, and what a range means, may differ by method."


def _plot(found: MethodComparison) -> Figure:
    figure = plot_estimates(found)
    (axes,), chosen = figure.axes, found.chosen
    _scale(axes, found)
    _show_open_ranges(axes, found)
    places = found.ratios.index.get_indexer(chosen.index)
    for place, low, high in zip(places, chosen["low"], chosen["high"], strict=True):
        if place >= 0:
            axes.fill_between([place - 0.45, place + 0.45], low, high, **_CHOSEN)
    figure.legends.clear()
    add_legend(figure, columns=4)
    figure.set_figheight(6)
    return figure


def _scale(axes: Axes, found: MethodComparison) -> None:
    """On a linear axis, the ranges of the rarest flood would flatten all others."""
    parts = found.table[["level", "low", "high"]], found.chosen[["low", "high"]]
    values = np.concatenate([np.ravel(part.to_numpy(float)) for part in parts])
    if (
        len(values := values[np.isfinite(values) & (values > 0)])
        and (found.table["level"] > 0).all()
    ):
        axes.set_ylim(values.min() / _MARGIN, values.max() * _MARGIN)
        use_log_scale(axes, "y", values.min(), values.max())
        if values.max() < _MANY_TIMES * values.min():
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))


def _show_open_ranges(axes: Axes, found: MethodComparison) -> None:
    """Matplotlib leaves out a line that ends at infinity, which would look like no doubt at all."""
    present, top = [each for each in found.estimates if not each.missing], axes.get_ylim()[1]
    for each, line in zip(present, axes.lines, strict=True):
        is_open = (each.levels["high"] == math.inf).to_numpy()
        places = np.asarray(line.get_xdata())[is_open]
        axes.vlines(places, each.levels["low"][is_open], top, color=line.get_color(), ls=":")


def _judgement(found: MethodComparison) -> Blocks:
    yield Paragraph(
        f"{found._choice()} Grades and ranges are recorded as given, and change no estimate."
    )
    if not found.chosen.empty:
        rows = ([flood_name(period), *rest] for period, *rest in found.chosen.itertuples())
        header = ["flood", "low", "high", "reason"]
        yield from tables(f"The chosen ranges in {found.unit}.", header, rows)
    if not found.grades.empty:
        yield from tables("The grades.", ["method", "grade", "reason"], found.grades.itertuples())
        names = [each.name for each in found.estimates if not each.missing]
        if ungraded := [name for name in names if name not in found.grades.index]:
            yield Paragraph(f"Not graded: {', '.join(ungraded)}.")


def _repeat(found: MethodComparison, study: str) -> Blocks:
    settings = assignments(found._request.options | {"tolerance": found.tolerance})
    yield Fields({"Settings": settings, "Software": registry.software()})
    yield Paragraph(
        "The procedure follows DWA-M 552, without any claim to certification. Most methods share "
        "one record, so their agreement is no independent proof."
    )
    if study:
        yield Listing(without_folders(study))
