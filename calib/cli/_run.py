"""`calib run`: the whole workflow of a study file."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import calib
from calib.cli._output import JsonFlag, print_json, print_problem, prints_on_stderr

if TYPE_CHECKING:
    from calib._results.result import Result

Workers = Annotated[
    str | None, Option(help="The number of processes, or the address of a dask scheduler.")
]

_FAILED, _INTERRUPTED = 1, 130


def run(
    study: Annotated[Path, Argument(help="The study file.")] = Path("study.toml"),
    budget: Annotated[int | None, Option(help="The most model runs.")] = None,
    seed: Annotated[int | None, Option(help="The seed of the search.")] = None,
    workers: Workers = None,
    store: Annotated[Path | None, Option(help="The run folder.")] = None,
    as_json: JsonFlag = False,
    batch: Annotated[
        str | None, Option(help="The runs to keep in flight: a number, or 'workers'.")
    ] = None,
) -> None:
    """Find events, calibrate, validate and write the report. Run it again to continue."""
    with prints_on_stderr():
        result = calib.run_study(
            study,
            budget=budget,
            seed=seed,
            workers=number_or_text(workers),
            store=store,
            batch=number_or_text(batch),
        )
    finish(result, as_json)


def number_or_text(text: str | None) -> int | str | None:
    return int(text) if text and text.isdecimal() else text


def finish(result: "Result", as_json: bool, truth: Mapping[str, float] | None = None) -> None:
    """Print the result, and write the table of events and the report into its store."""
    from calib.cli._summary import print_summary, summary
    from calib.cli._tables import write_events
    from calib.report._calibration.assessment import assess, event_table

    folder = Path(result.store or ".")
    if result.stop_kind == "interrupted":
        print_problem("Stopped", f"The runs are kept in {folder}. Run the command again to go on.")
        raise Exit(_INTERRUPTED)
    assessment = assess(result)
    for message in assessment.warnings:
        if message not in result.warnings:
            print_problem("Warning", message)
    document = summary(result, assessment, truth)
    if not as_json:
        print_summary(result, assessment, truth)
    try:
        if (table := event_table(result)) is not None:
            write_events(table, folder / "events.csv")
        document["report"] = result.report(folder / "report.html")
    except Exception as error:
        document["report"] = None
        print_problem(
            "Error",
            f"The report failed: {error}. All runs are kept. Try again with: calib report {folder}",
        )
    if as_json:
        print_json(document)
    if document["report"] is None:
        raise Exit(_FAILED)
    if not as_json:
        print(f"\nReport: {document['report']}")
    if result.stop_kind == "failed":
        raise Exit(_FAILED)
