"""A result as one document, which is printed as JSON or as tables."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from calib._base.errors import InputError
from calib._results.behavioural import Behavioural
from calib._results.result import Result
from calib._results.sampling import DESIGNS
from calib.cli._output import print_fields, print_table
from calib.report._calibration.assessment import Assessment
from calib.sensitivity import Sensitivity


def progress(result: Result) -> dict[str, Any]:
    """Return how far a search has come. This needs no simulation."""
    archive = result._archive
    has_best = bool(archive.runs.succeeded.size)
    return {
        "store": result.store,
        "optimizer": result.optimizer,
        "seed": result.seed,
        "runs": len(archive.runs.finished),
        "budget": archive.state.budget,
        "failed": len(archive.runs.failures),
        "stop_reason": result.stop_reason,
        "pareto_size": len(result._front.members[0]) if has_best else 0,
        "best": result.best.to_dict() if has_best else None,
        "units": {name: each["unit"] for name, each in archive.problem["parameters"].items()},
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
        "mean_scores": assessment.mean_scores,
        "default_mean_scores": {r: t["score"].mean() for r, t in assessment.default_scores.items()},
        "bands": [
            {"events": role, "gauge": gauge, "kind": band.kind, "label": band.label}
            | {"coverage": band.coverage, "aril": band.aril}
            for role, gauge, band in assessment.every_band
        ],
        "posterior": _posterior(result),
        "glue": [_glue(each) for each in assessment.glue],
        "sensitivity": [_sensitivity(each) for each in assessment.sensitivity],
        "verdict": assessment.verdict,
        "warnings": assessment.warnings,
    }
    document["metrics"] = tables.get("calibration", document["metrics"])
    if (case := result._archive.study) and result.store and case.path.lower().endswith(".pst"):
        document["parameter_file"] = result.store / f"{PurePosixPath(case.path).stem}.par"
    return document | ({"truth": dict(truth)} if truth else {})


def print_progress(document: Mapping[str, Any]) -> None:
    failed = f", {document['failed']} failed" if document["failed"] else ""
    fields = {
        "Optimizer": f"{document['optimizer']}, seed {document['seed']}",
        "Runs": f"{document['runs']} of {document['budget']}{failed}",
        "State": document["stop_reason"],
    }
    if document["pareto_size"] > 1 and document["optimizer"] not in DESIGNS:
        fields["Pareto set"] = document["pareto_size"]
    print_fields(fields)
    if document["best"]:
        truth = document.get("truth")
        print()
        print_table(
            ["parameter", "best", *(["true"] if truth else []), "unit"],
            (
                [name, value, *([truth.get(name)] if truth else []), document["units"][name]]
                for name, value in document["best"].items()
            ),
        )
        _print_events("calibration", document["metrics"])


def print_summary(document: Mapping[str, Any]) -> None:
    print_progress(document)
    if document["validation"]:
        _print_events("validation", document["validation"])
    if means := document["mean_scores"]:
        defaults = document["default_mean_scores"]
        print()
        rows = ([role, f"{mean:.2f}", _fixed(defaults.get(role))] for role, mean in means.items())
        print_table(["mean score", "best", "defaults"], rows)
    if bands := document["bands"]:
        print()
        rows = (
            [b["label"], b["events"], b["gauge"], f"{b['coverage']:.0%}", _fixed(b["aril"])]
            for b in bands
        )
        print_table(["band", "events", "gauge", "coverage", "ARIL"], rows)
    if posterior := document["posterior"]:
        likelihood, acceptance = posterior["likelihood"], posterior["acceptance"]
        print(f"\nPosterior (likelihood: {likelihood}; acceptance {acceptance:.0%})")
        print_table(list(posterior["table"][0]), (list(row.values()) for row in posterior["table"]))
    _print_analyses(document)
    print(f"\n{document['verdict']}")
    if "parameter_file" in document:
        print(f"\nParameters: {document['parameter_file']}")


def _posterior(result: Result) -> dict[str, Any] | None:
    try:
        table = result.diagnostics.reset_index().to_dict("records")
    except InputError:  # no sampler, or chains too short, which the warnings say
        return None
    likelihood = result._archive.problem.get("likelihood")
    return {"likelihood": likelihood, "acceptance": result.acceptance, "table": table}


def _glue(behavioural: Behavioural) -> dict[str, Any]:
    runs, (numbers, measures, _) = behavioural.archive.runs, behavioural.chosen
    return {
        "rule": behavioural.rule,
        "runs": len(runs.finished),
        "failed": len(runs.failures),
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


def _print_analyses(document: Mapping[str, Any]) -> None:
    for each in document["glue"]:
        print("\nGLUE: {behavioural} of {runs} runs have {rule}, {failed} failed".format_map(each))
    for each in document["sensitivity"]:
        counts = "{planned} sets, {failed} failed, {excluded} excluded".format_map(each)
        print(f"\nSensitivity by {each['method']} ({each['index']}): {counts}")
        print_table(list(each["ranking"][0]), (list(row.values()) for row in each["ranking"]))


def _print_events(role: str, rows: list[dict[str, Any]]) -> None:
    print()
    header = [f"{role} event" if name == "event" else name for name in rows[0]]
    print_table(header, (list(row.values()) for row in rows))


def _fixed(value: float | None) -> str | None:
    return None if value is None else f"{value:.2f}"
