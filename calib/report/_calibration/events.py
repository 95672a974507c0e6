"""The report's account of the events: their roles, what they say together, the default run."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from calib import events, plots
from calib._base.errors import InputError
from calib._results.result import Result
from calib._results.view import ResultView
from calib._scoring.ratings import ACCEPTABLE
from calib._scoring.scoring import as_one_table
from calib.plots._calibration.events import ATTRIBUTE_LABELS
from calib.report._calibration import scores as _scores
from calib.report._calibration.assessment import Assessment, event_table
from calib.report._pages.blocks import (
    Blocks,
    Cell,
    Paragraph,
    figure_cell,
    picture,
    section,
    tables,
)
from calib.report._pages.text import counted, percent

_DECIMALS = {"rain_depth": 1, "peak_intensity": 1, "runoff_depth": 1, "runoff_coefficient": 2}
_LISTED = ("rain_depth", "peak_intensity", "peak_flow", "runoff_depth", "runoff_coefficient")
_FLAGS = {"rain_gap": "rain gap", "missing_data": "missing data", "uneven_rain": "uneven rain"}


def blocks(result: Result, found: Assessment) -> Blocks:
    view = ResultView(result)
    described = event_table(result)
    if view.problem.holdout:
        yield Paragraph("All of the record but the validation events is scored as one.")
    elif view.series.calibration_events is None:
        yield Paragraph("There are no calibration events: the whole record is scored as one.")
    if rows := _rows(result, found, described):
        yield from _listing(rows)
    study = view.study
    if study is not None and described is not None and "rain_depth" in described:
        if "gauges" not in study.selection:
            yield from _statistics(described, study.selection, "")
        for gauge, selection in study.selection.get("gauges", {}).items():
            yield from _statistics(
                described[described["gauge"] == gauge], selection, f" at {gauge}"
            )
    elif rows:
        yield Paragraph(
            "The run holds no rain and runoff attributes of these events, so there is no runoff "
            "regression and no main factors. A study file keeps them when it selects events."
        )
    if not view.kind.is_given:
        yield section("The run with default parameters", _default_run, result, found)


def _statistics(table: pd.DataFrame, selection: Mapping[str, Any], where: str) -> Blocks:
    if selection:
        yield section(f"Selection{where}", _selection, table, selection)
    yield section(f"Runoff regression{where}", _regression, table)
    yield section(f"Main factors{where}", _factors, table)


def _rows(result: Result, found: Assessment, table: pd.DataFrame | None) -> list[dict[Any, Any]]:
    """Return the events in order of time, with the roles that they have in this report."""
    view = ResultView(result)
    is_owned = view.study is not None and "gauges" in view.study.selection
    listed = [] if table is None else table.to_dict("records")
    rows = {(r["start"], r["end"], r["gauge"] if is_owned else ""): r for r in listed}
    for row in rows.values():
        if row["role"] == "validation" and "validation" in found.events:
            row["role"] = "left out: not selected"
    roles = {"calibration": view.series.calibration_events, **found.events}
    for role, given in roles.items():
        if given is None:
            continue
        scoring, joint = view.series.scoring(given), as_one_table(given, view.series.record)
        count = len(scoring.windows)
        own = joint.to_dict("records") if isinstance(joint, pd.DataFrame) else [{}] * count
        gauges = scoring.owners or [""] * count
        for (_, start, end), gauge, attributes in zip(scoring.windows, gauges, own, strict=True):
            row = rows.get((start, end, gauge), {})
            is_both = role == "validation" and row.get("role") == "calibration"
            name = "calibration and validation" if is_both else role
            rows[start, end, gauge] = row | attributes | {"start": start, "end": end, "role": name}
    return [rows[key] | {"gauge": key[2]} for key in sorted(rows)]


def _listing(rows: list[dict[Any, Any]]) -> Blocks:
    roles = pd.Series([row["role"].partition(":")[0] for row in rows]).value_counts()
    shares = ", ".join(f"{count} {role}" for role, count in roles.items())
    names = [name for name in _LISTED if any(pd.notna(row.get(name)) for row in rows)]
    header = ["start", "end", *(ATTRIBUTE_LABELS[name] for name in names), "role"]
    cells = [
        [row["start"], row["end"], *(_attribute(row, name) for name in names), row["role"]]
        for row in rows
    ]
    caption = f"{counted(len(rows), 'event')}: {shares}."
    if any(row["gauge"] for row in rows):
        header.insert(0, "gauge")
        cells = [[row["gauge"] or "all", *line] for row, line in zip(rows, cells, strict=True)]
    if any(flags := [_flags(row) for row in rows]):
        header.append("flags")
        cells = [[*row, Cell(f, is_flagged=True)] for row, f in zip(cells, flags, strict=True)]
    elif all(pd.notna(row.get(flag)) for row in rows for flag in _FLAGS):
        caption += " None has missing data or uneven rain."
    yield from tables(caption, header, cells)


def _attribute(row: Mapping[str, Any], name: str) -> object:
    value = row.get(name, float("nan"))
    return figure_cell(value, _DECIMALS[name]) if name in _DECIMALS and pd.notna(value) else value


def _flags(row: Mapping[str, Any]) -> str:
    raised = [flag for flag in _FLAGS if pd.notna(row.get(flag)) and row[flag]]
    if "rain_gap" in raised and "missing_data" in raised:
        raised.remove("missing_data")
    return ", ".join(_FLAGS[flag] for flag in raised)


def _selection(table: pd.DataFrame, selection: Mapping[str, Any]) -> Blocks:
    method, chosen = selection["method"], table.loc[selection["order"]]
    how = method if method in ("by hand", "as at the other gauges") else f"by the method “{method}”"
    figure = plots.selection(table, chosen, attributes=selection["attributes"])
    yield picture(figure, f"{len(chosen)} of {len(table)} events were chosen {how}.")


def _regression(table: pd.DataFrame) -> Blocks:
    fit = events.regression(table)
    yield picture(
        plots.runoff_regression(table),
        f"The slope is the mean runoff coefficient, {fit.runoff_coefficient:.3f}. The line meets "
        f"the rain axis at the initial loss, {fit.initial_loss:.2f} mm.",
    )


def _factors(table: pd.DataFrame) -> Blocks:
    factors = events.main_factors(table)
    shares = factors.pop("explained")
    yield from tables(
        "The principal components of the events' attributes, with the share of the variance that "
        "each explains and its correlation with each attribute.",
        ["attribute", *(f"factor {factor} ({percent(share)})" for factor, share in shares.items())],
        (
            [ATTRIBUTE_LABELS.get(str(name), name), *map(figure_cell, loadings)]
            for name, loadings in factors.items()
        ),
    )


def _default_run(result: Result, found: Assessment) -> Blocks:
    if not found.default_scores:
        reason = found.missing["calibration default"]
        problem = ResultView(result).problem
        if all(problem.parameters[name].default is None for name in problem.free):
            reason = "The free parameters have no defaults."
        raise InputError(reason)
    if storms := found.storm_scores(defaults=True):
        scores = pd.concat(storms.values())["score"]
        yield Paragraph(
            f"Scores above {ACCEPTABLE:g} before calibration: {(scores > ACCEPTABLE).sum()} of "
            f"{len(scores)}. If calibration does not mend such an event, check its data."
        )
    for role in found.events:
        yield from _scores.of_role(result, found, role, defaults=True)
