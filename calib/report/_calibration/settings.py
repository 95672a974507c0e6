"""The report's account of the problem: model, parameters and objectives."""

import re
from collections.abc import Mapping
from typing import Any

from calib._parameters.parameter import Parameter
from calib._results.result import Result
from calib._results.view import ResultView
from calib._scoring.objectives import Objectives
from calib.report._calibration.compromise import how_chosen
from calib.report._calibration.network import PARTS
from calib.report._pages.blocks import Blocks, Fields, tables
from calib.report._pages.text import assignments, counted

_MERGERS = {"distance": "their distance from the best values", "weighted_sum": "a weighted sum"}


def blocks(result: Result) -> Blocks:
    view = ResultView(result)
    problem, front = view.problem, view.front
    settings = problem.model.settings
    if view.origin.is_network:  # these have tables of their own
        settings = {name: value for name, value in settings.items() if name not in PARTS}
    fields = {
        "Model": view.origin.model,
        "Model settings": assignments(_readable(settings)),
        "Metrics": ", ".join(front.objectives.labels[2]) if view.has_series else "",
        "Objectives": "" if view.kind.is_given else _objectives(view.objectives),
        "Weights": "" if problem.likelihood else assignments(view.objectives.weights),
        "Constraints": "; ".join(problem.constraints),
        "Compromise": f"It is {how_chosen(front)}."
        if front.has_compromise and view.has_best
        else "",
        **_revisions(view.objectives, front.objectives),
    }
    yield Fields({name: value for name, value in fields.items() if value})
    if view.kind.is_given:
        if rows := [[name, _treatment(each)] for name, each in problem.parameters.items()]:
            caption = "How the parameters act. Their values stand under Results."
            yield from tables(caption, ["parameter", "treatment"], rows)
        return
    yield from tables(
        "The parameters and their bounds.",
        ["parameter", "unit", "low", "high", "default", "treatment"],
        (
            [name, each.unit, *_bounds(each), each.default, _treatment(each)]
            for name, each in problem.parameters.items()
        ),
    )


def _readable(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the digests, which only serve to notice a changed file."""
    shown = {}
    for name, value in settings.items():
        if isinstance(value, dict) and any(map(_is_digest, [*value, *value.values()])):
            shown[name] = [each for pair in value.items() for each in pair if not _is_digest(each)]
        elif value is not None and not _is_digest(value):
            shown[name] = value
    return shown


def _is_digest(value: object) -> bool:
    return isinstance(value, str) and re.fullmatch("[0-9a-f]{16}", value) is not None


def _objectives(objectives: Objectives) -> str:
    kinds = ("gauge", "event", "metric")
    apart = " and ".join(kinds[axis] for axis in objectives.apart)
    merged = [
        counted(size, kinds[axis])
        for axis, size in enumerate(objectives.shape)
        if size > 1 and axis not in objectives.apart
    ]
    text = f"{len(objectives.names)} to minimise" + (f", one per {apart}" if apart else "")
    if not merged:
        return f"{text}."
    merger = _MERGERS.get(str(objectives.aggregator), objectives.aggregator)
    return f"{text}. {'Each' if apart else 'It'} merges {' and '.join(merged)} by {merger}."


def _revisions(searched: Objectives, judged: Objectives) -> dict[str, str]:
    """Return how the choice of the best run departs from the search's own objectives."""
    changed = {k: v for k, v in judged.weights.items() if searched.weights.get(k, 1) != v}
    dropped = ", ".join(event for event in searched.events if event not in judged.events)
    return {
        "Weights changed afterwards": assignments(changed),
        "Left out afterwards": dropped and f"{dropped}. The calibration scores still include this.",
    }


def _bounds(parameter: Parameter) -> list[float | None]:
    return [None, None] if parameter.fixed else [parameter.low, parameter.high]


def _treatment(parameter: Parameter) -> str:
    role = "fixed" if parameter.fixed else f"tied to {parameter.tied}" if parameter.tied else "free"
    targets = ", ".join(parameter.targets)
    traits = {
        role: True,
        "log scale": parameter.log,
        "integer": parameter.integer,
        f"multiplies {targets or 'the value of the model'}": parameter.factor,
        f"sets {targets}": targets and not parameter.factor,
    }
    return ", ".join(trait for trait, holds in traits.items() if holds)
