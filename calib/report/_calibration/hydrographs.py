"""The report's hydrographs: as many as keep the file small, in figures that fit on a page."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from calib._base.windows import Window
from calib._results.result import Result
from calib._results.view import ResultView
from calib.plots._calibration.hydrographs import Curves
from calib.report._calibration.assessment import Assessment
from calib.report._calibration.judgement import Judgement
from calib.report._pages.blocks import Blocks, attempt, omission, picture

_MOST_GAUGES = 6
_MOST_PANELS = 24  # of each role, over all gauges
_PANELS_PER_FIGURE = 9
_Item = TypeVar("_Item")


def blocks(result: Result, found: Assessment, role: str) -> Blocks:
    yield from attempt("the hydrographs", _figures, result, found, role)


def drawn_gauges(result: Result) -> Sequence[str]:
    return ResultView(result).objectives.gauges[:_MOST_GAUGES]


def undrawn_gauges(result: Result) -> Blocks:
    if rest := ResultView(result).objectives.gauges[_MOST_GAUGES:]:
        reason = f"The report draws the first {_MOST_GAUGES} gauges. calib.plots draws any."
        yield omission(f"the plots of {', '.join(rest)}", reason)


def in_groups(items: Sequence[_Item], size: int) -> list[Sequence[_Item]]:
    return [items[first : first + size] for first in range(0, len(items), size)]


def _figures(result: Result, found: Assessment, role: str) -> Blocks:
    view = ResultView(result)
    gauges, scoring = drawn_gauges(result), view.series.scoring(found.events[role])
    every, drawn, has_defaults = set[Window](), set[Window](), view.has_default_series
    judgements = {each.gauge: each for each in found.judgements if each.role == role}
    for place, gauge in enumerate(gauges):
        own = scoring.windows_by_gauge[place]
        windows = _sample(own, judgements.get(gauge), math.ceil(_MOST_PANELS / len(gauges)))
        every, drawn = every.union(own), drawn.union(windows)
        curves = Curves(result, place, found.bands.get(role, {}).get(gauge), has_defaults)
        for count, group in enumerate(in_groups(windows, _PANELS_PER_FIGURE)):
            what = "values" if gauge == "observed" else gauge  # the name of an unnamed series
            caption = f"Observed and simulated {what} in {role}{', continued' if count else ''}."
            yield picture(curves.figure(group), caption)
    if len(drawn) < len(every):
        how = "from the best fit to the worst" if role in found.scores else "over the events"
        reason = f"Those drawn are spread {how}. calib.plots.hydrographs draws any."
        yield omission(f"{len(every) - len(drawn)} of {len(every)} hydrographs", reason)
    yield from undrawn_gauges(result)


def _sample(windows: list[Window], judgement: Judgement | None, count: int) -> list[Window]:
    """Return at most `count` windows in order of time, with the best and the worst among them."""
    order = np.arange(len(windows))
    if judgement is not None:
        misfit = judgement.scores if judgement.is_storm_flow else -judgement.event_skills
        order = misfit.to_numpy().argsort()
    places = np.linspace(0, len(order) - 1, min(count, len(order))).round().astype(int)
    return sorted((windows[place] for place in order[places]), key=lambda window: window.start)
