"""`calib flood`: flood levels from a record."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

import calib
from calib._base.errors import InputError
from calib._base.notices import Notice, collected_warnings
from calib.cli._flood_study import flood_study
from calib.cli._inspect import reader_options
from calib.cli._output import (
    JsonFlag,
    as_records,
    print_blocks,
    print_json,
)

if TYPE_CHECKING:
    from calib.frequency import Analysis

_OF_A_STUDY = ("file", "report", "no_report", "as_json")


def flood(
    context: Context,
    file: Annotated[
        Path, Argument(help="Daily or finer flow, monthly maxima, annual peaks, or a STUDY.toml.")
    ],
    column: Annotated[str | None, Option(help="The column to read.")] = None,
    option: Annotated[
        list[str] | None,
        Option("--option", "-o", metavar="NAME=VALUE", help="An option of calib.read_series."),
    ] = None,
    distribution: Annotated[str | None, Option(help="gev, or gpd with a threshold.")] = None,
    method: Annotated[str | None, Option(help="mle, bayes, lmom, mom or factor.")] = None,
    interval: Annotated[
        str | None, Option(help="bootstrap, resample, delta, profile or credible.")
    ] = None,
    level: Annotated[float, Option(help="Of the intervals.")] = 0.95,
    return_period: Annotated[
        list[float] | None, Option("--return-period", "-T", help="In years. May be repeated.")
    ] = None,
    year_start: Annotated[int | None, Option(help="The water year's first month (11).")] = None,
    max_missing: Annotated[float, Option(help="The share that a year may lack.")] = 0.1,
    threshold: Annotated[str | None, Option(help="Fit peaks above a number, or auto.")] = None,
    years: Annotated[float | None, Option(help="Record length of a list of such peaks.")] = None,
    instantaneous: Annotated[
        bool, Option("--instantaneous", help="Daily or monthly values are maxima, not means.")
    ] = False,
    refits: Annotated[int, Option(help="Of each bootstrap.")] = 1000,
    seed: Annotated[int, Option(help="Of each bootstrap.")] = 0,
    report: Annotated[Path | None, Option(help="By default NAME-flood.html, here.")] = None,
    no_report: Annotated[bool, Option("--no-report", help="Write no file.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Estimate HQ2 to HQ1000 with intervals, or compare a study's methods, and write a report."""
    from calib.frequency._fits.curve import RETURN_PERIODS
    from calib.frequency._samples.reading import read_floods

    target = None if no_report else (report or Path(f"{file.stem}-flood.html")).expanduser()
    if file.suffix.lower() == ".toml":
        _refuse_options_of_a_record(context)
        flood_study(file, target, as_json=as_json)
        return
    messages: list[Notice] = []
    with collected_warnings(messages):
        floods = read_floods(file, reader_options(option or [], column))
    if target and target.exists() and target.samefile(file.expanduser()):
        raise InputError(f"--report would overwrite the record {target}. Choose another name.")
    found = calib.frequency.analyze(
        floods.values,
        distribution,
        method,
        return_periods=return_period or RETURN_PERIODS,
        interval=interval,
        level=level,
        refits=refits,
        seed=seed,
        year_start=year_start,
        max_missing=max_missing,
        **floods.sampling(_threshold(threshold), years),
        instantaneous=instantaneous or floods.are_maxima,
        unit=floods.unit,
    )
    found = dataclasses.replace(found, warnings=[*messages, *found.warnings])
    written = found.report(target, title=file.name) if target else None
    (_print_document if as_json else _print_tables)(found, written)


def _refuse_options_of_a_record(context: Context) -> None:
    for option in context.command.params:
        source = context.get_parameter_source(str(option.name))
        if option.name not in _OF_A_STUDY and source and source.name == "COMMANDLINE":
            raise InputError(f"{option.opts[0]} is for a data file. Set it in the study instead.")


def _threshold(text: str | None) -> float | str | None:
    try:
        return text if text is None or text == "auto" else float(text)
    except ValueError:
        raise InputError(f"--threshold is a number or auto, not {text!r}.") from None


def _print_document(found: "Analysis", report: Path | None) -> None:
    fit = found.fit
    document = {
        **found.settings,
        "unit": found.unit or None,
        "n": len(fit.sample),
        "years": fit.years,
        "parameters": fit.params,
        "convention": fit.convention,
        "loglik": fit.loglik,
        "levels": found.levels,
        "levels_by_method": found.by_method,
        "comparison": found.comparison,
        "tests": found.tests,
        "sample": found.sample,
        "warnings": found.warnings,
        "report": report,
    }
    print_json(as_records(document))


def _print_tables(found: "Analysis", report: Path | None) -> None:
    from calib.report._floods.analysis_tables import digest

    print_blocks(digest(found))
    if report:
        print(f"Report: {report}")
