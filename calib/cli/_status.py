"""`calib status` and `calib report`, which read a finished or a live run."""

import sys
import time
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import calib
from calib.cli._output import JsonFlag, print_json, print_problem, prints_on_stderr

Run = Annotated[Path, Argument(help="The run folder.")]


def status(
    run: Run,
    watch: Annotated[bool, Option("--watch", help="Follow it until it ends.")] = False,
    interval: Annotated[float, Option(help="Seconds between looks.")] = 2,
    as_json: JsonFlag = False,
) -> None:
    """Show how far a run has come, and its best parameters so far."""
    from calib._base.checks import positive
    from calib.cli._summary import print_progress

    positive(interval, "--interval")
    result, document = _look(run)
    while watch and document["running"]:
        _print_glance(document)
        time.sleep(interval)
        result, document = _look(run)
    if as_json:
        print_json(document)
        return
    print_progress(result, document["stop_reason"])
    for message in document["warnings"]:
        print_problem("Warning", message)


def report(
    run: Run,
    output: Annotated[Path | None, Option(help="[RUN/report.html]")] = None,
    by: Annotated[str | None, Option(help="Choose the compromise by distance or score.")] = None,
    member: Annotated[int | None, Option(help="Take this run of the Pareto set instead.")] = None,
    run_model: Annotated[
        bool,
        Option("--run-model", help="Run the study's model, if you trust it, for missing series."),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write the HTML report of a run, also while it is running."""
    with prints_on_stderr():
        result = calib.load(run, run_model=run_model)
        if by is not None or member is not None:
            result = _chosen(result, "distance" if by is None else by, member)
        _warn_of_missing_series(result)
        path = result.report(output or run / "report.html")
    if as_json:
        print_json({"report": path})
    else:
        print(f"Report: {path}")


def _chosen(result: "calib.Result", by: str, member: int | None) -> "calib.Result":
    """Return another compromise, with the weights and exclusions that the study has."""
    from calib._results.view import ResultView

    study = ResultView(result).study
    options: dict[str, Any] = (study.compromise if study else {}) | {"by": by, "member": member}
    return result.compromise(**options)


def _warn_of_missing_series(result: "calib.Result") -> None:
    from calib._results.view import ResultView

    view = ResultView(result._for_reading())
    if view.has_series and view.has_best and not view.is_sensitivity:
        try:
            view.series.of(view.series_run)
        except calib.CalibError as error:
            print_problem("Warning", f"The report has no scores and hydrographs. {error}")


def _look(run: Path) -> tuple["calib.Result", dict[str, Any]]:
    from calib._store import is_being_written
    from calib.cli._summary import progress

    is_running = is_being_written(run)  # first, so that a run that ends now is not called killed
    result = calib.load(run)
    document: dict[str, Any] = progress(result) | {"running": is_running}
    if result.stop_kind == "unfinished":
        killed = "unfinished: it was killed. Start it again to continue"
        document["stop_reason"] = "running" if is_running else killed
    return result, document


def _print_glance(document: dict[str, Any]) -> None:
    best = ", ".join(f"{name} {value:.4g}" for name, value in (document["best"] or {}).items())
    line = f"{document['runs']} of {document['budget']} runs, {document['failed']} failed"
    print_problem(time.strftime("%H:%M:%S"), f"{line}; best {best}" if best else line)
    sys.stderr.flush()
