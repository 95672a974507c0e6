"""The tables of methods side by side that the page and the terminal share."""

import math
from collections.abc import Iterable
from typing import Any

from calib.design import SpillwayCheck, StormFloods
from calib.frequency import MethodComparison
from calib.frequency._comparison.estimates import Estimate, SideBySide, flood_name
from calib.report._pages.blocks import (
    Blocks,
    Cell,
    Fields,
    Paragraph,
    Section,
    figure_cell,
    omission,
    tables,
)
from calib.report._pages.text import NOTHING, number, percent

_PERIODS_ABREAST = 4


def design_digest(found: SideBySide | None, spillway: SpillwayCheck | None) -> Blocks:
    """Yield what `calib design` prints."""
    if found:
        if not found.ratios.empty:
            yield from side_by_side(found)
        yield Paragraph(found.verdict)
        for each in found.estimates:
            yield Section(each.name, [*method(each), *_notes(each.notes)])
    if spillway:
        notes = _notes(spillway.routing.warnings)
        yield Section("Spillway check", [*spillway_facts(spillway), *notes])


def comparison_digest(found: MethodComparison) -> Blocks:
    """Yield what `calib flood` prints of a study."""
    if not found.ratios.empty:
        yield from all_periods(found)
        yield from quality(found)
    yield Paragraph(verdict(found))
    yield Fields({f"Missing: {e.name}": e.missing for e in found.estimates if e.missing})


def verdict(found: MethodComparison) -> str:
    return " ".join(filter(None, [_span(found), found.verdict, found._choice()]))


def side_by_side(found: SideBySide) -> Blocks:
    present = [each for each in found.estimates if each.missing is None]
    rows = [
        [flood_name(period), *(_level(each, period) for each in present), _ratio(ratio, found)]
        for period, ratio in found.ratios.items()
    ]
    header = ["flood", *(each.name for each in present), "highest / lowest"]
    yield from tables(f"Peak flows in {found.unit}, with their ranges.", header, rows)


def spillway_facts(check: SpillwayCheck) -> Blocks:
    yield Paragraph(
        f"{check.verdict} The flood meets a full reservoir, with the largest gated outlet and "
        "the largest turbine out of service, where there are any."
    )
    yield Fields(check._facts())


def method(estimate: Estimate) -> Blocks:
    if estimate.missing:
        yield omission("The estimate", estimate.missing)
        return
    yield Fields({**estimate.facts, "Range": estimate.range_meaning or "none is known"})
    if isinstance(estimate, StormFloods):
        header = ["flood", "duration (min)", "shape", "rain (mm)", "runoff (mm)", "peak (m³/s)"]
        rows = ([flood_name(period), *row] for period, *row in estimate.worst.itertuples())
        yield from tables("The worst storm of each return period.", header, rows)


def quality(found: MethodComparison) -> Blocks:
    table, name = found.quality(), flood_name(found._main_period)
    is_apart = found.ratios.get(found._main_period, math.nan) > found.tolerance
    ends = {table["level"].min(): "lowest", table["level"].max(): "highest"} if is_apart else {}
    rows = [_row(each, table.loc[each.name], ends, found) for each in found.estimates]
    header = ["method", name, "range", "width", "to median", "peaks", "years", "floods"]
    header += ["spread", "left-out error", "grade"]
    caption = (
        f"{name} in {found.unit}. Width is the range over the level. Years are those behind the "
        "curve: with history, the neighbour's, or station years. Spread is the fitted floods' "
        "coefficient of variation, and the left-out error that of ln HQ100 at gauges predicted "
        "from the others."
    )
    if is_apart:
        caption += " The ends of a disagreement are marked."
    flag = "The lowest and the highest of methods that disagree."
    yield from tables(caption, header, rows, most=len(header), flag=flag)


def all_periods(found: MethodComparison) -> Blocks:
    """The methods are the rows, since a page has no room for a dozen of them as columns."""
    ratios, present = found.ratios, [each for each in found.estimates if not each.missing]
    rows = [[each.name, *(_level(each, at) for at in ratios.index)] for each in present]
    spread = [_ratio(ratio, found) for ratio in ratios]
    yield from tables(
        f"Peak flows in {found.unit}, with their ranges. The methods disagree where the highest is "
        f"more than {found.tolerance:g} times the lowest.",
        ["method", *map(flood_name, ratios.index)],
        [*rows, ["highest / lowest", *spread]],
        most=1 + _PERIODS_ABREAST,
    )


def _span(found: MethodComparison) -> str:
    if (levels := found.quality()["level"].dropna()).empty:
        return ""
    ends = " to ".join(dict.fromkeys(map(number, (levels.min(), levels.max()))))
    return f"The methods put {flood_name(found._main_period)} at {ends} {found.unit}."


def _row(
    estimate: Estimate, row: Any, ends: dict[float, str], found: MethodComparison
) -> list[object]:
    name = estimate.name
    grade = found.grades["grade"].get(name, NOTHING)
    if math.isnan(row["level"]):
        return [name, Cell("missing" if estimate.missing else NOTHING, True), *[""] * 8, grade]
    end, width = ends.get(row["level"], ""), row["width"]
    limits = f"{_rounded(row['low'])}–{_rounded(row['high'])}"
    return [
        Cell(f"{name} ({end})" if end else name, is_flagged=bool(end)),
        Cell(number(row["level"]), True, is_flagged=bool(end)),
        Cell(NOTHING if math.isnan(width) else limits, True),
        Cell(percent(width) if math.isfinite(width) else NOTHING, True),
        figure_cell(row["to_median"], flag=bool(end)),
        found._kind(estimate),
        *(figure_cell(row[key], 0) for key in ("years", "floods")),
        *(figure_cell(row[key]) for key in ("spread", "leave_one_out_error")),
        grade,
    ]


def _rounded(value: float) -> str:
    return "∞" if value == math.inf else f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def _level(estimate: Estimate, period: Any) -> Cell:
    if period not in estimate.levels.index:
        return Cell(NOTHING, True)
    level, low, high = estimate.levels.loc[period].to_numpy().tolist()
    if math.isnan(low + high):
        return Cell(number(level), True)
    in_words = f"({_rounded(low)} to {_rounded(high)})"
    return Cell(number(level), True, f"{low:.3g}–{high:.3g}", plain_note=in_words)


def _ratio(ratio: float, found: SideBySide) -> Cell:
    is_apart = ratio > found.tolerance
    return figure_cell(ratio, note="disagree" if is_apart else "", flag=is_apart)


def _notes(notes: Iterable[str]) -> Blocks:
    return (Paragraph(f"Note: {each}") for each in notes)
