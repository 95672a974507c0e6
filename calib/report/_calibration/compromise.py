"""How the compromise was chosen, and the members that could take its place."""

import numpy as np

from calib._base.types import Ints
from calib._results.front import Front
from calib._results.result import Result
from calib._results.view import ResultView
from calib.report._pages.blocks import Blocks, Cell, Paragraph, figure_cell, tables
from calib.report._pages.text import counted

_MOST_MEMBERS = 30
_LEADERS = 10
_MOST_OBJECTIVES = 4


def how_chosen(front: Front) -> str:
    """Return which run it is and why, as a part of a sentence."""
    choice, opening = front.choice, f"run {front.best}, the member of the Pareto set"
    if front.is_named:
        return f"{opening} that was chosen by its number"
    if choice.by == "score":
        return f"{opening} with the best {_score_name(front)} in calibration"
    scaling = "each objective scaled to 0..1" if choice.scaled else "the objectives unscaled"
    return f"{opening} nearest the ideal point, by the norm p = {choice.norm:g} with {scaling}"


def members(result: Result) -> Blocks:
    view = ResultView(result)
    front = view.front
    (numbers, objectives), names = front.members, front.objectives.names
    rows = _worth_listing(front)
    runs = numbers[rows].tolist()
    columns: dict[str, list[object]] = {
        "run": [Cell(str(run), True, is_flagged=run == front.best) for run in runs],
        "distance": [figure_cell(value, 3) for value in front.distances[rows]],
    }
    if front.scores is not None:
        columns[_score_name(front)] = [figure_cell(value, 3) for value in front.scores[rows]]
    header, cells = list(columns), list(columns.values())
    if len(names) <= _MOST_OBJECTIVES:
        header, cells = [*header, *names], [*cells, *objectives[rows].T.tolist()]
    header += view.problem.free
    cells += view.values(runs, view.problem.free).T.tolist()
    yield Paragraph(
        "Any member can be the result, without a new search. For one report, run calib report RUN "
        "--member NUMBER. To keep the choice, write member = NUMBER under [compromise] in the "
        "study file and run it again. In Python it is result.compromise(member=NUMBER)."
    )
    caption = (
        "Members of the Pareto set, by their distance from the ideal point. "
        f"Run {front.best} is the compromise."
    )
    if len(rows) < len(numbers):
        scored = "" if front.scores is None else f", the {_LEADERS} that score best"
        caption += (
            f" Of {counted(len(numbers), 'member')}, these are the {_LEADERS} nearest{scored}, and "
            "the best in each objective."
        )
    yield from tables(caption, header, zip(*cells, strict=True), most=8, flag="The compromise.")


def _score_name(front: Front) -> str:
    gauges, events, _ = front.objectives.labels
    weights = {front.objectives.weights.get(label, 1) for label in (*gauges, *events)}
    return "mean score" if weights == {1} else "weighted mean score"


def _worth_listing(front: Front) -> Ints:
    """Return places among the members, from the one nearest the ideal point on."""
    numbers, objectives = front.members
    by_distance = np.argsort(front.distances, kind="stable")
    if len(numbers) <= _MOST_MEMBERS:
        return by_distance
    listed = [
        by_distance[:_LEADERS],
        objectives.argmin(axis=0),
        np.flatnonzero(numbers == front.best),
    ]
    if front.scores is not None:
        listed.append(np.argsort(front.scores, kind="stable")[:_LEADERS])
    return by_distance[np.isin(by_distance, np.concatenate(listed))]
