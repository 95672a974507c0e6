"""The report's results: the best parameters, and how well they fit."""

import dataclasses

import numpy as np

from calib._results.result import Result
from calib._results.view import ResultView
from calib._scoring.ratings import RATED
from calib.plots._calibration.fit import peaks_and_volumes_by_role
from calib.plots._calibration.source import best_name
from calib.report._calibration import best, compromise, hydrographs
from calib.report._calibration import scores as _scores
from calib.report._calibration.assessment import Assessment
from calib.report._pages.blocks import Blocks, Paragraph, figure_cell, picture, section, tables


def blocks(result: Result, found: Assessment) -> Blocks:
    view = ResultView(result)
    yield from best.blocks(result)
    if not view.has_series:
        yield from _scores.recorded(result)
    elif found.own_measure is not None:
        yield from hydrographs.blocks(result, found, "calibration")
    else:
        yield section("Calibration", _calibration, result, found)
        yield section("Validation", _validation, result, found)
        if sum(len(scores) for scores in found.scores.values()) > 2 * len(_gauges(result)):
            yield section("Peaks and volumes", _peaks_and_volumes, result, found)
    if view.kind.is_given:
        return
    if len(view.objectives.events) > 1:
        yield section("Each event's own best fit", _own_best_of_events, result)
    elif len(view.front.objectives.names) > 1:
        yield section("Each objective's own best", _own_best_of_objectives, result)
    if view.front.has_compromise:
        yield section("Members of the Pareto set", compromise.members, result)


def _gauges(result: Result) -> list[str]:
    return list(ResultView(result).objectives.gauges)


def _calibration(result: Result, found: Assessment) -> Blocks:
    if "calibration" not in found.scores:
        yield from _scores.recorded(result)
    yield from _scores.of_role(result, found, "calibration")
    yield from hydrographs.blocks(result, found, "calibration")


def _validation(result: Result, found: Assessment) -> Blocks:
    if "validation" not in found.events:
        yield Paragraph(
            "No events were given to validate on, so nothing here shows how the model does on "
            "data that it has not seen."
        )
        return
    yield from _scores.of_role(result, found, "validation")
    if found.uneven is not None and not any(found.uneven):
        yield Paragraph("No validation event is flagged for uneven rain.")
    yield from hydrographs.blocks(result, found, "validation")


def _peaks_and_volumes(result: Result, found: Assessment) -> Blocks:
    roles = {role: found.events[role] for role in found.scores}
    for gauge in hydrographs.drawn_gauges(result):
        yield picture(
            peaks_and_volumes_by_role(result, roles, gauge),
            f"Each event's peak and total of {gauge}, over the steps that have an observation. "
            "Above the line the simulation is too high.",
        )
    yield from hydrographs.undrawn_gauges(result)


def _own_best_of_events(result: Result) -> Blocks:
    view = ResultView(result)
    name = best_name(view.front)
    apart, numbers = (
        dataclasses.replace(view.objectives, mode="per_event"),
        view.succeeded,
    )
    with np.errstate(over="ignore"):
        own = numbers[apart(view.terms(numbers)).argmin(axis=0)]
    gauges, events, metrics = apart.labels
    own_runs = dict(zip(events, own.tolist(), strict=True))
    terms = view.terms(numbers).reshape(len(numbers), -1, len(metrics))
    places = dict(zip(events, numbers.searchsorted(own), strict=True))
    chosen = numbers.searchsorted(view.front.best)
    keys = ["gauge", "event"] if len(gauges) > 1 else ["event"]
    yield Paragraph(
        f"For each event, the run that fits it best, with all metrics merged, stands beside the "
        f"{name}. Where even that run fits badly, look at the data or the model. Where it fits far "
        "better, the event asks for other parameters than the rest."
    )
    rows = (
        [*[gauge, event][-len(keys) :]]
        + [
            figure_cell(value, 3) if metric in RATED else value
            for metric, pair in zip(metrics, terms[[places[event], chosen], row].T, strict=True)
            for value in pair
        ]
        for row, (gauge, event) in enumerate(apart.pairs)
    )
    header = [*keys, *(f"{metric}, {run}" for metric in metrics for run in ("own", name))]
    yield from tables("The metrics.", header, rows, keys=len(keys), most=len(keys) + 6)
    yield from _parameter_sets(result, "event", own_runs)


def _own_best_of_objectives(result: Result) -> Blocks:
    view = ResultView(result)
    names, (numbers, objectives) = view.front.objectives.names, view.front.members
    chosen = objectives[numbers == view.front.best][0]
    yield from tables(
        "The least value of each objective, and what the compromise gives up.",
        ["objective", "own best", "compromise"],
        zip(names, objectives.min(axis=0), chosen, strict=True),
    )
    own = numbers[objectives.argmin(axis=0)].tolist()
    yield from _parameter_sets(result, "objective", dict(zip(names, own, strict=True)))


def _parameter_sets(result: Result, kind: str, runs: dict[str, int]) -> Blocks:
    view = ResultView(result)
    free = view.problem.free
    labelled = [*runs.items(), (best_name(view.front), view.front.best)]
    labels, numbers = zip(*labelled, strict=True)
    rows = ([label, *row] for label, row in zip(labels, view.values(numbers, free), strict=True))
    yield from tables(f"The parameters of each {kind}'s own best run.", [kind, *free], rows, most=7)
