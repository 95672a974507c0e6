"""The report of a calibration: its opening, and the order of its sections."""

import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path, PurePosixPath

from calib._base.errors import InputError
from calib._base.notices import collected_warnings
from calib._base.windows import ScoredEvents
from calib._results.result import Result
from calib._results.view import ResultView
from calib.report._calibration import (
    data,
    events,
    fit,
    headline,
    long_term,
    posterior,
    repeat,
    scores,
    search,
    sensitivity,
    settings,
    uncertainty,
)
from calib.report._calibration.assessment import Assessment, assess, incomplete
from calib.report._pages.blocks import section
from calib.report._pages.page import Page, write_page
from calib.report._pages.text import counted, number


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    validation: ScoredEvents | None = None,
    *,
    beside: Sequence[object] = (),
) -> Path:
    """Write the report of a result as one self-contained HTML file, and return its path.

    A part that cannot be had is left out, and the report says why.

    Args:
        validation: The events to validate on. By default, those of the result's study file.
        beside: Other results, and GLUE and sensitivity analyses, of the same data.
    """
    if not isinstance(result, Result):
        raise InputError(f"write_report takes a Result, not {type(result).__name__}.")
    result = result._for_reading()
    if validation is not None and not ResultView(result).has_series:
        raise InputError("A result of minimize has no series to validate. Leave out validation.")
    if ResultView(result).is_sensitivity and validation is None and not beside:
        return write_page(sensitivity.page(result), path)
    found = (
        assess(result, validation, beside) if ResultView(result).has_best else _without_best(result)
    )
    was_searched = not ResultView(result).kind.is_given
    has_events = found.own_measure is None
    with collected_warnings(found.warnings, mute=True):
        sections = [
            section("Data", data.blocks, result),
            *([section("Events", events.blocks, result, found)] if has_events else []),
            section("Settings", settings.blocks, result),
            section("Results", fit.blocks, result, found),
            *long_term.calibrated_sections(result),
            *(
                [section("Posterior", posterior.blocks, result)]
                if ResultView(result).has_chains
                else []
            ),
            *(
                [section("Uncertainty", uncertainty.blocks, result, found)]
                if was_searched or found.every_band
                else []
            ),
            *(section("Sensitivity", sensitivity.blocks, each) for each in found.sensitivity),
            *([section("The search", search.blocks, result)] if was_searched else []),
            section("Repeating the run", repeat.blocks, result),
        ]
    page = Page(
        _title(result),
        _subtitle(result),
        _verdict(result, found),
        found.is_acceptable,
        found.warnings,
        list(scores.opening(result, found)) if found.scores else [],
        sections,
    )
    return write_page(page, path)


def _without_best(result: Result) -> Assessment:
    reason = "No run has succeeded so far."
    return Assessment(
        warnings=[*result.warnings, incomplete(result)],
        failure=ResultView(result).failure,
        missing={"calibration scores": reason, "calibration default": reason},
    )


def _title(result: Result) -> str:
    view = ResultView(result)
    study = view.study
    kind = "Simulation" if view.kind.is_given else "Calibration"
    if not view.has_series:
        kind = "Sampling" if view.has_chains else "Minimisation"
    return f"{kind} report" + (f": {PurePosixPath(study.path).name}" if study else "")


def _subtitle(result: Result) -> str:
    view = ResultView(result)
    written = f"Written on {datetime.now().astimezone():%Y-%m-%d at %H:%M %Z}."
    if view.kind.is_given:
        return f"One run of the given values, without a search. {written}"
    return (
        f"{counted(len(view.problem.free), 'free parameter')}, "
        f"{counted(len(view.objectives.names), 'objective')}, "
        f"{counted(view.run_count, 'run')} of {result.optimizer}. {written}"
    )


def _verdict(result: Result, found: Assessment) -> str:
    view = ResultView(result)
    if view.has_series or not view.has_best:
        return found.verdict
    if view.failure is not None:
        return headline.failed_search(view.failure)
    if view.has_chains:
        return (
            "The chains have not converged."
            if any(view.front.chains.warnings())
            else "The chains have converged."
        )
    numbers, objectives = view.front.members
    if objectives.shape[1] == 1:
        return f"The least value found is {number(objectives.min())}."
    return f"The Pareto set has {counted(len(numbers), 'member')}."
