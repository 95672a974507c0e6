"""`calib longterm`: how often the network of a study file spills."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from calib.cli._output import (
    JsonFlag,
    as_records,
    print_blocks,
    print_json,
    print_problem,
    prints_on_stderr,
)


def longterm(
    study: Annotated[Path, Argument(help="The study file.")] = Path("study.toml"),
    run: Annotated[
        Path | None, Option(help="A run folder, whose best parameters are used.")
    ] = None,
    report: Annotated[Path | None, Option(help="By default NAME-longterm.html, here.")] = None,
    no_report: Annotated[bool, Option("--no-report", help="Write no file.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Run a sewer network through its whole rain record, and report overflows and balances."""
    from calib._base.notices import Notice, collected_warnings
    from calib._study.calibration.long_term import simulate_study
    from calib.report._calibration.long_term import balance_table, overview
    from calib.report._calibration.long_term_page import page
    from calib.report._pages.page import write_page

    cautions: list[Notice] = []
    with prints_on_stderr(), collected_warnings(cautions):
        found = simulate_study(study, run)
    spills, source = found.spills, (study.name, found.text)
    for message in spills.warnings:
        print_problem("Warning", message)
    if not as_json:
        print_blocks([*overview(spills), *balance_table(spills.balance)])
    content, path = page(found.model, spills, found.values, found.factors, cautions, source), None
    if not no_report:
        path = write_page(content, report or Path(f"{study.stem}-longterm.html"))
    if as_json:
        document = as_records(spills) | {"overflows": as_records(spills.overflows.reset_index())}
        print_json(document | {"warnings": content.warnings, "report": path})
    elif path:
        print(f"Report: {path}")
