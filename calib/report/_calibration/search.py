"""The report's account of the search: its course, its failures, and the trade-offs it found."""

from collections import defaultdict

import pandas as pd

from calib import plots
from calib._results.result import Result
from calib._results.view import ResultView
from calib.report._calibration.uncertainty import by_parameter
from calib.report._pages.blocks import Blocks, Fields, attempt, omission, picture, section, tables
from calib.report._pages.text import counted, without_folders

_MOST_FAILURES, _MOST_OPTIMA = 10, 5
_LONGEST_MESSAGE = 400
_MOST_OBJECTIVES = 40


def blocks(result: Result) -> Blocks:
    view = ResultView(result)
    yield Fields(
        {
            "Runs": f"{view.run_count} of a budget of {view.budget}",
            "Failed runs": str(len(view.failures)),
            "Runs outside the budget": f"{result.extra_runs} (the defaults, the band and checks)",
            "State": without_folders(result.stop_reason),
        }
    )
    if view.failures:
        yield from failures(result, "Failed runs rank last, and no plot shows them.")
    if len(optima := result.optima) > 1:
        yield from _optima(optima)
    yield picture(plots.convergence(result), "Convergence. A line that still falls can gain more.")
    if "operator" in result.search_log:
        yield from attempt("the operators' shares", _operators, result)
    yield from by_parameter(
        result,
        plots.parameter_scatter,
        "The fit against each parameter. A flat lower edge means that the data do not fix it.",
    )
    if len(view.front.objectives.names) > 1:
        yield section("Trade-offs", _trade_offs, result)


def failures(result: Result, caption: str) -> Blocks:
    runs = defaultdict(list)
    for number, failure in sorted(ResultView(result).failures.items()):
        runs[failure].append(number)
    commonest = sorted(runs.items(), key=lambda item: -len(item[1]))[:_MOST_FAILURES]
    if len(runs) > _MOST_FAILURES:
        caption += f" These are the commonest of {len(runs)} messages."
    yield from tables(
        caption,
        ["status", "runs", "first run", "message"],
        ([status, len(each), each[0], _shortened(text)] for (status, text), each in commonest),
    )


def _optima(optima: pd.DataFrame) -> Blocks:
    caption = "The distinct optima that local searches ended at, and how many ended at each."
    if len(optima) > _MOST_OPTIMA:
        caption += f" These are the best of {len(optima)}."
    shown = optima.iloc[:_MOST_OPTIMA]
    rows = pd.concat([shown.T.iloc[-2:], shown.T.iloc[:-2]])  # the objective and the count first
    yield from tables(
        caption,
        ["", *(f"run {number}" for number in shown.index)],
        ([name, *(f"{value:.5g}" for value in row)] for name, row in rows.iterrows()),
    )


def _shortened(message: str) -> str:
    text = without_folders(message)
    return text if len(text) <= _LONGEST_MESSAGE else f"{text[:_LONGEST_MESSAGE]}…"


def _operators(result: Result) -> Blocks:
    caption = "The operators' shares. One whose children do well makes more of the next generation."
    yield picture(plots.operator_shares(result), caption)


def _trade_offs(result: Result) -> Blocks:
    names = ResultView(result).front.objectives.names
    which = ", for the three pairs of objectives that conflict most" if len(names) > 3 else ""
    members = counted(len(result.pareto), "member")
    yield picture(plots.pareto_front(result), f"The Pareto set's {members}{which}. Less is better.")
    yield picture(
        plots.parallel_coordinates(result, objectives=names[:_MOST_OBJECTIVES]),
        "Each line is a parameter set, and lines cross where objectives conflict. "
        "On the right is each objective's range.",
    )
    if len(names) > _MOST_OBJECTIVES:
        reason = f"The figure has room for {_MOST_OBJECTIVES}. calib.plots draws any."
        yield omission(counted(len(names) - _MOST_OBJECTIVES, "objective"), reason)
