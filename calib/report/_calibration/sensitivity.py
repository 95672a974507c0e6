"""The report's account of a sensitivity analysis."""

import pandas as pd

from calib import plots
from calib._results.result import Result
from calib._results.view import ResultView
from calib.report._calibration import data, repeat, search, settings
from calib.report._calibration.headline import failed_search
from calib.report._pages.blocks import (
    Blocks,
    Cell,
    Fields,
    Paragraph,
    attempt,
    omission,
    picture,
    section,
    tables,
)
from calib.report._pages.page import Page
from calib.report._pages.text import NOTHING, assignments, counted, number
from calib.sensitivity import Grid, Sensitivity, Sweep

_MOST_ROWS = 400
_MOST_METRICS = 4
_MOST_SWEEPS = 15
_MOST_AXES = 4
_MOST_NAMED = 3


def blocks(analysis: Sensitivity) -> Blocks:
    yield from summary(analysis)
    yield picture(plots.sensitivity(analysis), "Sensitivity of each metric to the parameters.")
    yield from attempt("the response", _responses, analysis)
    yield from _indices(analysis.indices)
    if analysis.failed:
        yield from search.failures(analysis.result, "The failed runs.")


def summary(analysis: Sensitivity) -> Blocks:
    design, ranking = analysis._design, analysis.ranking
    options = {k: v for k, v in ResultView(analysis.result).plan.options.items() if v is not None}
    yield Fields(
        {
            "Method": f"{design._title} ({assignments(options)}), seed {analysis.result.seed}",
            "Parameter sets": str(analysis.planned),
            "Failed runs": str(analysis.failed),
            "Runs lost with them": str(analysis.unused),
            "Excluded by constraints": str(analysis.excluded),
        }
    )
    yield Paragraph(f"{design._meaning} All indices depend on the parameters' bounds.")
    yield from tables(
        f"Sensitivity ranking, from the most influential down. Under each metric is its "
        f"{analysis._table.columns[0]}, averaged over events and gauges.",
        ["parameter", *ranking.columns],
        ranking.itertuples(),
    )


def _verdict(ranks: "pd.Series[float]") -> str:
    most, least = (ranks.index[ranks == rank] for rank in (ranks.min(), ranks.max()))
    if len(ranks) == 1:
        return f"Only {most[0]} was varied."
    if len(most) == len(ranks):
        return "All parameters have the same mean rank. Compare their indices."
    subject = "parameter is" if len(most) == 1 else "parameters are"
    return f"The most influential {subject} {_tied(most)}, and the least {_tied(least)}."


def _tied(names: "pd.Index[str]") -> str:
    if len(names) > _MOST_NAMED:
        return f"{names[0]} and {len(names) - 1} others (tied)"
    return " and ".join(names) + (" (tied)" if len(names) > 1 else "")


def page(result: Result) -> Page:
    """Return the report of a design's own runs, among which the best means little."""
    analysis = Sensitivity(result)
    names, failure = analysis.ranking.index, ResultView(result).failure
    return Page(
        "Sensitivity report",
        f"{analysis._design._title} of {counted(len(names), 'parameter')}.",
        failed_search(failure) if failure else _verdict(analysis.ranking["mean rank"]),
        False if failure else None,
        analysis.warnings,
        [],
        [
            section("Sensitivity", blocks, analysis),
            section("Data", data.blocks, result),
            section("Settings", settings.blocks, result),
            section("Repeating the run", repeat.blocks, result),
        ],
    )


def _responses(analysis: Sensitivity) -> Blocks:
    names, metrics = list(analysis.ranking.index), analysis.ranking.columns[1:]
    for metric in metrics[:_MOST_METRICS]:
        if isinstance(analysis._design, Sweep):
            figure = plots.sweeps(analysis, parameters=names[:_MOST_SWEEPS], metric=metric)
            yield picture(figure, f"Sweeps of {metric}. A gap is a run without a result.")
        elif isinstance(analysis._design, Grid):
            figure = plots.contours(analysis, parameters=names[:_MOST_AXES], metric=metric)
            yield picture(figure, f"Contours of {metric}. Each colour covers a like share of runs.")


def _indices(indices: pd.DataFrame) -> Blocks:
    names = [name for name in indices.columns if not name.endswith(("_low", "_high"))]
    keys, shown = list(map(str, indices.index.names)), indices.iloc[:_MOST_ROWS].reset_index()
    intervals = ", with 95 % intervals" if len(names) < indices.shape[1] else ""
    yield from tables(
        f"All sensitivity indices{intervals}.",
        [*keys, *names],
        ([*row[keys], *(_cell(row, name) for name in names)] for _, row in shown.iterrows()),
    )
    if len(indices) > _MOST_ROWS:
        reason = "calib.sensitivity.load(folder).indices has all."
        yield omission(counted(len(indices) - _MOST_ROWS, "row"), reason)


def _cell(row: "pd.Series[float]", name: str) -> Cell:
    if pd.isna(row[name]):
        return Cell(NOTHING, True)
    text = number(float(f"{row[name]:.3g}"))
    if f"{name}_high" in row:
        half_width = row[f"{name}_high"] - row[name]
        text += f" ± {number(float(f'{half_width:.2g}'))}"
    return Cell(text, True)
