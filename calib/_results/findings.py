"""What a finished search should be warned about."""

import numpy as np

from calib._base import registry
from calib._base.errors import ModelError
from calib._base.notices import Notice
from calib._base.types import Floats
from calib._results.chains import has_chains
from calib._results.result import Result
from calib._scoring.objectives import EVENT
from calib._scoring.scoring import Scoring
from calib._store.runs import Archive
from calib._workers.evaluators import INFINITE, Outcome, is_same_result

_MOST_CORRELATION = 0.5
_FAR = 5  # a factor, or a number of the observations' whole ranges
_FAR_WITHOUT_SKILL = 2  # the factor for a best run that does not beat the observations' mean
_FEWEST_RUNS = 20  # fewer say little of what the parameters can reach


def findings(result: Result) -> list[Notice]:
    archive = result._archive
    if archive.kind.is_given:
        return []
    found = [_failures(archive), _dominant_event(result), _correlated_errors(result)]
    if has_chains(archive):
        found += result._chains.warnings()
    return [message for message in found if message]


def require_whole(result: Result) -> None:
    """Raise what has cut a sample or a design short, since a part of one says nothing."""
    if result.stop_kind == "interrupted":
        raise KeyboardInterrupt
    if result.stop_kind == "failed":
        raise ModelError(" ".join(result._archive.state.warnings) or result.stop_reason)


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


def check_scale(result: Result, scoring: Scoring) -> list[Notice]:
    """Find gauges whose size or level even the best run misses by far."""
    archive = result._archive
    series = archive.simulations.get(str(result._best_run))
    has_searched = len(archive.runs.succeeded) >= _FEWEST_RUNS or result.stop_kind == "converged"
    is_design = archive.kind.purpose == "sensitivity"
    if series is None or not has_searched or is_design or archive.origin.judged_by:
        return []
    found, is_only_aim = [], len(archive.objectives.names) == len(scoring.record.gauges) == 1
    parts = zip(scoring.record.gauges, scoring.observations, scoring.pick(series), strict=True)
    for gauge, observed, simulated in parts:
        if archive.objectives.weights.get(gauge.name) == 0 or len(simulated) < 2:
            continue
        with np.errstate(all="ignore"):
            distance = _distance(observed.values, simulated, is_only_aim)
        if distance:
            text = (
                f"No run came near the observed {gauge.name!r}: {distance} Check its unit and "
                "its datum, the units of the model's input, and the parameters' bounds."
            )
            means = {"observed_mean": observed.values.mean(), "simulated_mean": simulated.mean()}
            found.append(Notice(text, code="out_of_scale", gauge=gauge.name, **means))
    if found and not archive.problem.likelihood and _ignores_scale(scoring, series):
        return []
    return found


def _ignores_scale(scoring: Scoring, series: Floats) -> bool:
    """Whether the search had no reason to come near, as under a correlation alone."""
    try:
        terms, doubled = scoring.terms_of(series), scoring.terms_of(2 * series)
    except Exception:  # a user's own metric
        return False
    return np.allclose(terms, doubled, rtol=1e-12, atol=0)


def _distance(observed: Floats, simulated: Floats, is_only_aim: bool) -> str | None:
    """Say how far the simulation is off, if that is too far for a matter of fit."""
    size, reached = np.abs(observed).mean(), np.abs(simulated).mean()
    # Around a mean of zero, a model without skill does best by giving next to nothing.
    has_size = abs(observed.mean()) > size / 2 or np.corrcoef(observed, simulated)[0, 1] > 0.5
    has_no_skill = np.mean((simulated - observed) ** 2) >= observed.var()
    far = _FAR_WITHOUT_SKILL if is_only_aim and has_no_skill else _FAR
    if has_size and size > 0 and reached > 0 and not 1 / far < size / reached < far:
        factor = max(size / reached, reached / size)
        way = "larger" if size > reached else "smaller"
        return f"its values are {float(f'{factor:.2g}'):g} times {way} than the best simulation's."
    offset = observed.mean() - simulated.mean()
    if abs(offset) > _FAR * np.ptp(observed) > 0:
        way = "above" if offset > 0 else "below"
        return f"its values lie {abs(offset):.3g} {way} the best simulation's."
    return None
