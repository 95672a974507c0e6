"""The report of a calibration: its opening, and the order of its sections."""

import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path, PurePosixPath

from calib._base.errors import InputError
from calib._base.notices import collected_warnings
from calib._base.windows import Events
from calib._results.chains import has_chains
from calib._results.result import Result
from calib._results.sampling import DESIGNS
from calib.report._calibration import (
    data,
    events,
    fit,
    long_term,
    posterior,
    repeat,
    scores,
    search,
    sensitivity,
    settings,
    uncertainty,
)
from calib.report._calibration.assessment import Assessment, assess
from calib.report._pages.blocks import Blocks, figure_cell, section, tables
from calib.report._pages.page import Page, write_page
from calib.report._pages.text import counted, number


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    validation: Events | None = None,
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
    if validation is not None and result._archive.record is None:
        raise InputError("A result of minimize has no series to validate. Leave out validation.")
    is_design = result.optimizer in DESIGNS and result._archive.glue is None
    if is_design and validation is None and not beside:
        return write_page(sensitivity.page(result), path)
    found = assess(result, validation, beside) if _has_best(result) else _without_best(result)
    has_events = found.sum_of_squares is None
    with collected_warnings(found.warnings, mute=True):
        sections = [
            section("Data", data.blocks, result),
            *([section("Events", events.blocks, result, found)] if has_events else []),
            section("Settings", settings.blocks, result),
            section("Results", fit.blocks, result, found),
            *long_term.calibrated_sections(result),
            *(
                [section("Posterior", posterior.blocks, result)]
                if has_chains(result._archive)
                else []
            ),
            section("Uncertainty", uncertainty.blocks, result, found),
            *(section("Sensitivity", sensitivity.blocks, each) for each in found.sensitivity),
            section("The search", search.blocks, result),
            section("Repeating the run", repeat.blocks, result),
        ]
    page = Page(
        _title(result),
        _subtitle(result),
        _verdict(result, found),
        found.is_acceptable,
        found.warnings,
        list(_mean_scores(found)),
        sections,
    )
    return write_page(page, path)


def _has_best(result: Result) -> bool:
    return bool(result._archive.runs.succeeded.size)


def _without_best(result: Result) -> Assessment:
    reason = "No run has succeeded so far."
    return Assessment(
        warnings=[*result.warnings, f"The search is not complete ({result.stop_reason})."],
        missing={"calibration scores": reason, "calibration default": reason},
    )


def _title(result: Result) -> str:
    study = result._archive.study
    kind = "Calibration"
    if result._archive.record is None:
        kind = "Sampling" if has_chains(result._archive) else "Minimisation"
    return f"{kind} report" + (f": {PurePosixPath(study.path).name}" if study else "")


def _subtitle(result: Result) -> str:
    archive = result._archive
    return (
        f"{counted(len(archive.problem['free']), 'free parameter')}, "
        f"{counted(len(archive.objectives.names), 'objective')}, "
        f"{counted(len(archive.runs.finished), 'run')} of {result.optimizer}. "
        f"Written on {datetime.now().astimezone():%Y-%m-%d at %H:%M %Z}."
    )


def _verdict(result: Result, found: Assessment) -> str:
    if result._archive.record is not None or not _has_best(result):
        return found.verdict
    if has_chains(result._archive):
        return f"The chains have {'not ' * any(result._chains.warnings())}converged."
    numbers, objectives = result._front.members
    if objectives.shape[1] == 1:
        return f"The least value found is {number(objectives.min())}."
    return f"The Pareto set has {counted(len(numbers), 'member')}."


def _mean_scores(found: Assessment) -> Blocks:
    defaults = Assessment(scores=found.default_scores, uneven=found.uneven).mean_scores
    rows = [
        [role, figure_cell(mean), figure_cell(defaults.get(role, float("nan")))]
        for role, mean in found.mean_scores.items()
    ]
    if rows:
        header = ["events", "best parameters", "default parameters"]
        yield from tables("Mean scores, from 1 (perfect) to 5.", header, rows)
        yield scores.explanation()
