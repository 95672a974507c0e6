"""The report's account of uncertainty: bands, and the parameters' spread and correlation."""

import itertools
from collections.abc import Callable

import pandas as pd
from matplotlib.figure import Figure

from calib import plots
from calib._base.errors import InputError
from calib._results.behavioural import Behavioural
from calib._results.result import Result
from calib._results.view import ResultView
from calib.plots._calibration.source import front_of
from calib.report._calibration import bands
from calib.report._calibration.assessment import Assessment
from calib.report._calibration.hydrographs import in_groups
from calib.report._pages.blocks import (
    Blocks,
    Cell,
    Fields,
    Paragraph,
    figure_cell,
    omission,
    picture,
    section,
    tables,
)
from calib.report._pages.text import counted, number

_STRONG = 0.7
_FEWEST_MEMBERS = 3
_LARGEST_MATRIX = 6
_MOST_PAIRS = 15
_PARAMETERS_PER_FIGURE = 20
_MOST_PARAMETERS = 60


def blocks(result: Result, found: Assessment) -> Blocks:
    front_of(result)
    if ResultView(result).has_series and found.own_measure is None:
        yield section("Bands", bands.blocks, result, found)
    for behavioural in found.glue:
        yield section("GLUE", glue, behavioural)
    if ResultView(result).kind.is_given:  # the bands are those of the runs beside it
        return
    if ResultView(result).has_chains:  # its best runs are far closer together than its draws
        yield Paragraph("The parameters' spread and correlation stand under Posterior.")
        return
    yield section("Spread of the parameters", _spread, result)
    if len(ResultView(result).problem.free) > 1:
        yield section("Correlation of the parameters", _correlation, result)


def by_parameter(result: Result, plot: Callable[..., Figure], caption: str) -> Blocks:
    """Yield a plot that has a panel per parameter, in figures that fit on a page."""
    free = ResultView(result).problem.free
    for count, names in enumerate(in_groups(free[:_MOST_PARAMETERS], _PARAMETERS_PER_FIGURE)):
        yield picture(plot(result, parameters=names), "Continued." if count else caption)
    if len(free) > _MOST_PARAMETERS:
        reason = f"The report draws the first {_MOST_PARAMETERS}. calib.plots draws any."
        yield omission(counted(len(free) - _MOST_PARAMETERS, "parameter"), reason)


def glue(behavioural: Behavioural) -> Blocks:
    runs, measures, _ = behavioural.chosen
    yield Fields(
        {
            "Sample": f"{behavioural.size} runs, {behavioural.failed} failed",
            "Behavioural": f"{counted(len(runs), 'run')} with {behavioural.rule}",
            "Best value": number(measures[0]),
        }
    )
    spread = behavioural.spread()
    caption = "The free parameters over the behavioural runs, weighted."
    yield from tables(caption, ["parameter", *spread.columns], spread.itertuples())


def _spread(result: Result) -> Blocks:
    caption = "The parameters' values. Each axis spans the bounds, unless they are very wide."
    if reason := _why_no_statistics(result):
        yield omission("the statistics", reason)
        caption += " A search crowds its runs together, so this is no measure of uncertainty."
    else:
        spread = result.parameter_spread()
        yield from tables(
            f"The free parameters over the Pareto set's {len(result.pareto)} members. "
            "Variation is the standard deviation divided by the mean.",
            ["parameter", *spread.columns],
            spread.itertuples(),
        )
    yield from by_parameter(result, plots.parameter_histograms, caption)


def _correlation(result: Result) -> Blocks:
    if reason := _why_no_statistics(result):
        raise InputError(reason)
    matrix = result.parameter_correlation()
    caption = (
        f"Pearson's correlation over the Pareto set. From ±{_STRONG} on, it is marked: one "
        "parameter can then largely make up for the other."
    )
    if len(matrix) <= _LARGEST_MATRIX:
        rows = (
            [a, *(None if a == b else _strength(value) for b, value in row.items())]
            for a, row in matrix.iterrows()
        )
        yield from tables(caption, ["parameter", *matrix.columns], rows)
    else:
        caption += f" These are the {_MOST_PAIRS} strongest pairs."
        yield from tables(caption, ["parameter", "with", "correlation"], _strongest(matrix))


def _strongest(matrix: pd.DataFrame) -> list[list[object]]:
    values = matrix.to_dict()
    pairs = [(a, b) for a, b in itertools.combinations(values, 2) if pd.notna(values[a][b])]
    pairs.sort(key=lambda pair: -abs(values[pair[0]][pair[1]]))
    return [[a, b, _strength(values[a][b])] for a, b in pairs[:_MOST_PAIRS]]


def _strength(correlation: float) -> Cell:
    return figure_cell(correlation, flag=abs(correlation) >= _STRONG)


def _why_no_statistics(result: Result) -> str | None:
    view = ResultView(result)
    if len(view.front.objectives.names) == 1:
        return "This needs a Pareto set, and the search had one objective."
    if (size := len(view.front.members[0])) < _FEWEST_MEMBERS:
        return f"The Pareto set has only {counted(size, 'member')}."
    return None
