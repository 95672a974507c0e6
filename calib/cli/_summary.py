"""A result on the terminal: as one JSON document, or as the report's own tables."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from calib._base.errors import InputError
from calib._results.behavioural import Behavioural
from calib._results.result import Result
from calib._results.view import ResultView
from calib._store.earlier import earlier_runs
from calib.cli._output import print_blocks, print_paragraph
from calib.report._calibration import best, scores
from calib.report._calibration.assessment import Assessment
from calib.report._calibration.headline import poor_events
from calib.report._calibration.judgement import Judgement
from calib.report._pages.blocks import Blocks, Fields, section
from calib.sensitivity import Sensitivity


def progress(result: Result) -> dict[str, Any]:
    """Return how far a search has come. This needs no simulation."""
    view = ResultView(result)
    has_best = view.has_best
    return {
        "store": result.store,
        "optimizer": result.optimizer,
        "seed": result.seed,
        "runs": view.run_count,
        "budget": view.budget,
        "failed": len(view.failures),
        "stop_reason": result.stop_reason,
        "stop_kind": result.stop_kind,
        "pareto_size": len(view.front.members[0]) if has_best else 0,
        "best_run": view.front.best if has_best else None,
        "best": result.best.to_dict() if has_best else None,
        "units": {name: each.unit for name, each in view.problem.parameters.items()},
        "metrics": result.metrics.reset_index().to_dict("records") if has_best else None,
        "warnings": result.warnings,
    }


def summary(
    result: Result, assessment: Assessment, truth: Mapping[str, float] | None
) -> dict[str, Any]:
    """Return the progress, the scores, the band and the verdict."""
    tables = {role: t.reset_index().to_dict("records") for role, t in assessment.scores.items()}
    document = progress(result) | {
        "validation": tables.get("validation"),
        "mean_scores": _means(assessment.scores) | assessment.mean_scores(),
        "default_mean_scores": _means(
            assessment.default_scores | assessment.storm_scores(defaults=True)
        ),
        "bands": [
            {"events": role, "gauge": gauge, "kind": band.kind, "label": band.label}
            | {"coverage": band.coverage, "aril": band.aril}
            for role, gauge, band in assessment.every_band
        ],
        "posterior": _posterior(result),
        "glue": [_glue(each) for each in assessment.glue],
        "sensitivity": [_sensitivity(each) for each in assessment.sensitivity],
        "verdict": assessment.verdict,
        "acceptable": assessment.is_acceptable,
        "judgements": [_judgement(each) for each in assessment.judgements],
        "warnings": assessment.warnings,
    }
    document["metrics"] = tables.get("calibration", document["metrics"])
    if (file := _parameter_file(result)) is not None:
        document["parameter_file"] = file
    return document | ({"truth": dict(truth)} if truth else {})


def print_progress(result: Result, state: str) -> None:
    print_blocks(_state(result, state))
    if ResultView(result).has_best:
        print_blocks(best.blocks(result))
        print_blocks(scores.recorded(result))


def print_summary(result: Result, found: Assessment, truth: Mapping[str, float] | None) -> None:
    print_blocks([*_state(result, result.stop_reason), *best.blocks(result, truth)])
    print_blocks(_findings(result, found))
    print_paragraph(found.verdict)
    if (file := _parameter_file(result)) is not None:
        print(f"\nParameters: {file}")
    if earlier := earlier_runs(result.store) if result.store else []:
        print(f"\nLatest earlier run of given values: {earlier[-1]}")


def _state(result: Result, state: str) -> Blocks:
    view = ResultView(result)
    if view.kind.is_given:
        yield Fields({"State": state})
        return
    failed = f", {len(view.failures)} failed" if view.failures else ""
    fields = {
        "Optimizer": f"{result.optimizer}, seed {result.seed}",
        "Runs": f"{view.run_count} of {view.budget}{failed}",
        "State": state,
    }
    if view.has_best and not view.kind.is_laid_out and len(result.pareto) > 1:
        fields["Pareto set"] = str(len(result.pareto))
    yield Fields(fields)


def _findings(result: Result, found: Assessment) -> Blocks:
    # These load matplotlib, for which `calib status` should not wait.
    from calib.report._calibration import bands, posterior, sensitivity, uncertainty

    if "calibration" not in found.scores:
        yield from scores.recorded(result)
    for role in found.scores:
        yield from scores.of_role(result, found, role)
    yield from scores.means(result, found)
    yield from scores.rules(found)
    if found.every_band:
        yield from bands.coverage(found)
    if ResultView(result).has_chains:
        yield section("Posterior", posterior.summary, result)
    for behavioural in found.glue:
        yield section("GLUE", uncertainty.glue, behavioural)
    for analysis in found.sensitivity:
        yield section("Sensitivity", sensitivity.summary, analysis)


def _means(tables: Mapping[str, pd.DataFrame]) -> dict[str, float]:
    return {role: float(table["score"].mean()) for role, table in tables.items()}


def _judgement(judgement: Judgement) -> dict[str, Any]:
    return {
        "events": judgement.role,
        "gauge": judgement.gauge,
        "rule": "storm_score" if judgement.is_storm_flow else "own_metrics",
        "reason": judgement.reason,
        "skill": judgement.skill,
        "mean_score": judgement.scores.mean(),
        "poor_events": poor_events(judgement),
        "metrics": {each.name: each.value for each in judgement.measures},
        "faults": judgement.faults,
        "questionable": judgement.doubts,
        "acceptable": judgement.is_acceptable,
    }


def _parameter_file(result: Result) -> Path | None:
    name = ResultView(result).origin.parameter_file
    return result.store / name if result.store and name else None


def _posterior(result: Result) -> dict[str, Any] | None:
    try:
        table = result.diagnostics.reset_index().to_dict("records")
    except InputError:  # no sampler, or chains too short, which the warnings say
        return None
    likelihood = ResultView(result).problem.likelihood
    return {"likelihood": likelihood, "acceptance": result.acceptance, "table": table}


def _glue(behavioural: Behavioural) -> dict[str, Any]:
    numbers, measures, _ = behavioural.chosen
    return {
        "rule": behavioural.rule,
        "runs": behavioural.size,
        "failed": behavioural.failed,
        "behavioural": len(numbers),
        "best": measures[0],
        "parameters": behavioural.spread().reset_index().to_dict("records"),
    }


def _sensitivity(analysis: Sensitivity) -> dict[str, Any]:
    return {
        "method": analysis.method,
        "index": analysis.indices.columns[0],
        **{name: getattr(analysis, name) for name in ("planned", "failed", "excluded", "unused")},
        "ranking": analysis.ranking.reset_index().to_dict("records"),
        "indices": analysis.indices.reset_index().to_dict("records"),
    }
