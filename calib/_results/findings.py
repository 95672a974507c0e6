"""What a finished search should be warned about."""

import numpy as np

from calib._base import registry
from calib._base.notices import Notice
from calib._results.chains import has_chains
from calib._results.result import Result
from calib._scoring.objectives import EVENT
from calib._store.runs import Archive
from calib._workers.evaluators import INFINITE, Outcome, is_same_result

_MOST_CORRELATION = 0.5


def findings(result: Result) -> list[Notice]:
    archive = result._archive
    if archive.kind.is_given:
        return []
    found = [_failures(archive), _dominant_event(result), _correlated_errors(result)]
    if has_chains(archive):
        found += result._chains.warnings()
    return [message for message in found if message]


def check_replay(result: Result, replay: Outcome) -> list[Notice]:
    """Compare a second run of the best parameters with the first."""
    recorded = result._archive.runs.terms[result._best_run]
    if replay.failures:
        difference = f"failed ({replay.failures[0].message})"
    elif is_same_result(replay.terms[0], recorded) and _has_same_losses(result, replay):
        return []
    else:
        worst = np.abs(replay.terms[0] - recorded).argmax()
        difference = f"gave {replay.terms[0, worst]:.10g} instead of {recorded[worst]:.10g}"
    return [
        Notice(
            f"The model is not repeatable: a second run of the best parameters {difference}. "
            "Seed its random numbers, and let no run depend on an earlier one.",
            code="not_repeatable",
        )
    ]


def _has_same_losses(result: Result, replay: Outcome) -> bool:
    """Near a perfect NSE, noise hides in the last digits of 1, but not in the distance from it."""
    archive = result._archive
    terms = np.array([replay.terms[0], archive.runs.terms[result._best_run]])
    again, first = archive.objectives.losses(terms)
    return np.allclose(again, first, rtol=1e-6, atol=1e-12)


def _failures(archive: Archive) -> Notice | None:
    failures = archive.runs.failures
    if has_chains(archive):  # a density may be zero
        failures = {n: why for n, why in failures.items() if why != INFINITE}
    if not failures:
        return None
    return Notice(
        f"{len(failures)} of {len(archive.runs.finished)} runs failed and rank last. "
        f"The first, run {min(failures)}: {failures[min(failures)].message}",
        code="failed_runs",
        failed=len(failures),
        runs=len(archive.runs.finished),
        first=min(failures),
    )


def _dominant_event(result: Result) -> Notice | None:
    objectives, runs = result._archive.objectives, result._archive.runs
    count = len(objectives.events)
    if count < 2 or EVENT in objectives.apart or not objectives.zero_is_perfect:
        return None
    # The search bends the best set towards an outlier, which hides it; the first runs do not.
    first = np.median(objectives.event_shares(runs.terms[runs.succeeded[:100]]), axis=0)
    shares = np.maximum(first, objectives.event_shares(runs.terms[[result._best_run]])[0])
    # Among few events, one has the greater part by mere chance.
    if shares.max() <= np.clip(4 / count, 0.5, 0.9):
        return None
    return Notice(
        f"The event {objectives.events[shares.argmax()]} makes up as much as {shares.max():.0%} of "
        f"the objective that merges {count} events, so it decides the result. Check its data. "
        "Leave it out, or use an objective per event with optimizer='amalgam'.",
        code="dominant_event",
        event=objectives.events[shares.argmax()],
        share=shares.max(),
    )


def _correlated_errors(result: Result) -> Notice | None:
    archive = result._archive
    series = archive.simulations.get(str(result._best_run))
    likelihood = registry.registered("likelihood").get(archive.problem.likelihood or "")
    if series is None or not getattr(likelihood, "denies_correlation", False):
        return None
    scoring = result._simulations.scoring(None)
    for gauge, rows, simulated in zip(
        scoring.record.gauges, scoring.rows, scoring.pick(series), strict=True
    ):
        errors = gauge.observed.to_numpy()[rows] - simulated
        if len(errors) >= 50 and errors[1:] @ errors[:-1] > _MOST_CORRELATION * (errors @ errors):
            return Notice(
                f"The errors of {gauge.name!r} are correlated in time, which the likelihood "
                "denies, so the parameters look too certain. Use 'ar1' or 'heteroscedastic_ar1'.",
                code="correlated_errors",
                gauge=gauge.name,
            )
    return None
