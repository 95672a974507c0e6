"""`calib lowflow`: the low-flow report of one station or of many."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import calib
from calib._base.errors import InputError
from calib._base.notices import Notice, about, collected_warnings
from calib.cli._inspect import reader_options
from calib.cli._output import (
    JsonFlag,
    as_records,
    print_blocks,
    print_json,
    print_problem,
    print_table,
)

if TYPE_CHECKING:
    from calib.lowflow import Analysis, Model, Settings, Stations
    from calib.series._source.options import Options

_MODELS = "MODEL is minima, flow, duration or deficit. May be repeated."


def lowflow(
    files: Annotated[list[Path], Argument(help="Daily or finer flow, a file per station.")],
    column: Annotated[str | None, Option(help="The column to read.")] = None,
    option: Annotated[
        list[str] | None,
        Option("--option", "-o", metavar="NAME=VALUE", help="An option of calib.read_series."),
    ] = None,
    days: Annotated[int, Option(help="The window of the moving mean.")] = 7,
    year_start: Annotated[int | None, Option(help="The low-flow year's first month.")] = None,
    incomplete: Annotated[str, Option(help="Years with gaps: auto, strict or keep.")] = "auto",
    first_year: Annotated[int | None, Option(help="The first low-flow year to use.")] = None,
    last_year: Annotated[int | None, Option(help="The last one.")] = None,
    threshold: Annotated[str | None, Option(help="Of droughts: m³/s, or as in Q90.")] = None,
    pooling: Annotated[str, Option(help="pooled, none or sequent_peak.")] = "pooled",
    area_km2: Annotated[float | None, Option(help="For deficits in mm.")] = None,
    peak_threshold: Annotated[
        list[str] | None, Option(metavar="MODEL=VALUE", help="For flow, duration or deficit.")
    ] = None,
    break_year: Annotated[int | None, Option(help="The first year after a step.")] = None,
    variant: Annotated[list[str] | None, Option(metavar="MODEL=VARIANT", help=_MODELS)] = None,
    plain_test: Annotated[
        bool, Option("--plain-test", help="Test variants at a plain 5 %, as BAFU does.")
    ] = False,
    distribution: Annotated[str, Option(help="gev, logpearson3, loggumbel or weibull3.")] = "gev",
    return_period: Annotated[
        list[float] | None, Option("--return-period", "-T", help="In years. May be repeated.")
    ] = None,
    interval: Annotated[str, Option(help="profile, delta or bootstrap.")] = "profile",
    level: Annotated[float, Option(help="Of the intervals.")] = 0.95,
    refits: Annotated[int, Option(help="Of each bootstrap.")] = 1000,
    seed: Annotated[int, Option(help="Of each bootstrap.")] = 0,
    workers: Annotated[int | None, Option(help="Stations at a time; one per core.")] = None,
    report: Annotated[
        Path | None, Option(help="By default NAME-lowflow.html, here. For many, a folder.")
    ] = None,
    no_report: Annotated[bool, Option("--no-report", help="Write no file.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Estimate low flows and droughts for 2 to 300 years, and write station reports."""
    cutoffs = _pairs(peak_threshold, "--peak-threshold flow=4.5")
    settings = calib.lowflow.Settings(
        days=days,
        year_start=year_start,
        incomplete=incomplete,
        first_year=first_year,
        last_year=last_year,
        threshold=None if threshold is None else _number_or_text(threshold),
        pooling=pooling,
        area_km2=area_km2,
        peak_thresholds={name: _number_or_text(text) for name, text in cutoffs.items()},
        break_year=break_year,
        variants=_pairs(variant, "--variant minima=mul"),
        plain_test=plain_test,
        distribution=distribution,
        return_periods=return_period or calib.lowflow.Settings.return_periods,
        interval=interval,
        level=level,
        refits=refits,
        seed=seed,
    )
    if area_km2 is not None and len(files) > 1:
        raise InputError("--area-km2 is that of one catchment. Leave it out, or give one file.")
    options, named = reader_options(option or [], column), _named(files)
    targets = dict.fromkeys(named) if no_report else _targets(named, report)
    jobs = {n: partial(_station, file, options, settings, targets[n]) for n, file in named.items()}
    if len(jobs) > 1:
        return _print_stations(_run(jobs, workers), targets, as_json)
    (job,), (target,) = jobs.values(), targets.values()
    return print_json(_document(job(), target)) if as_json else _print_tables(job(), target)


def _pairs(texts: list[str] | None, example: str) -> dict[str, str]:
    if wrong := [text for text in texts or [] if "=" not in text]:
        raise InputError(f"{wrong[0]!r} must name its model, as in {example}.")
    return {name.strip(): value.strip() for name, value in (t.split("=", 1) for t in texts or [])}


def _number_or_text(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return text


def _named(files: list[Path]) -> dict[str, Path]:
    """Name each station after its file. Equal names get a number, so no report is overwritten."""
    named: dict[str, Path] = {}
    taken = set[str]()
    for file in files:
        name, count = file.stem, 1
        while name.casefold() in taken:
            count += 1
            name = f"{file.stem}-{count}"
        named[name] = file
        taken.add(name.casefold())
    return named


def _targets(named: dict[str, Path], report: Path | None) -> dict[str, Any]:
    place = (report or Path()).expanduser()
    if len(named) > 1 and (place.is_file() or place.suffix.lower() in (".html", ".htm")):
        raise InputError(f"With several stations --report is a folder, not the file {place}.")
    is_folder = len(named) > 1 or place.is_dir()
    targets = {name: place / f"{name}-lowflow.html" if is_folder else place for name in named}
    records = {file.expanduser().resolve() for file in named.values()}
    if clash := [target for target in targets.values() if target.resolve() in records]:
        raise InputError(f"--report would overwrite the record {clash[0]}. Choose another name.")
    if is_folder:
        place.mkdir(parents=True, exist_ok=True)
    return targets


def _station(
    file: Path, options: "Options", settings: "Settings", target: Path | None
) -> "Analysis":
    from calib.lowflow._reading import read_flow

    messages: list[Notice] = []
    with collected_warnings(messages):
        found = calib.lowflow.analyze(read_flow(file, options, settings.area_km2), settings)
    found.warnings = messages
    if target:
        found.report(target, title=file.name)
    return found


def _run(jobs: dict[str, Any], workers: int | None) -> "Stations":
    import joblib

    from calib.lowflow._stations import run_stations

    return run_stations(jobs, joblib.cpu_count() if workers is None else workers)


def _print_stations(found: "Stations", targets: dict[str, Any], as_json: bool) -> None:
    for name, analysis in found.analyses.items():
        for message in analysis.warnings:
            print_problem("Warning", about(name, message))
    if as_json:
        stations = {name: _document(each, targets[name]) for name, each in found.analyses.items()}
        summary = as_records(found.summary)
        print_json({"summary": summary, "stations": stations, "errors": found.errors})
    else:
        table = found.summary.reset_index()
        print_table(table.columns.tolist(), table.to_numpy().tolist())
        if folders := {targets[name].parent for name in found.analyses if targets[name]}:
            print(f"\nFlows are in m³/s. Reports: {folders.pop() / 'STATION-lowflow.html'}")
    if found.errors:
        causes = "".join(f"\n  {name}: {error}" for name, error in found.errors.items())
        raise InputError(f"{len(found.errors)} of {len(targets)} stations failed.{causes}")


def _document(found: "Analysis", report: Path | None) -> Any:
    document = {key: value for key, value in vars(found).items() if key != "daily"}
    document["models"] = {name: _model(model) for name, model in found.models.items()}
    units = {"flow": "m3/s", "duration": "d", "deficit": "m3"}
    return as_records({"units": units, **document, "report": report})


def _model(model: "Model") -> dict[str, Any]:
    fields = {key: value for key, value in vars(model).items() if not key.startswith("_")}
    if fit := model.fit:
        keys = ("distribution", "method", "params", "convention", "loglik", "rate")
        fields["fit"] = {"n": len(fit.sample), **{key: getattr(fit, key) for key in keys}}
    return fields


def _print_tables(found: "Analysis", report: Path | None) -> None:
    from calib.report._lowflow.digest import digest

    print_blocks(digest(found))
    if report:
        print(f"Report: {report}")
