"""`calib design`: floods from rain, formulas and a neighbouring gauge, side by side."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import calib
from calib.cli._output import (
    JsonFlag,
    as_records,
    print_blocks,
    print_json,
    prints_on_stderr,
)

if TYPE_CHECKING:
    from calib._study.floods.design import DesignStudy
    from calib.design import Estimate, SpillwayCheck


def design(
    study: Annotated[Path, Argument(help="A design study in TOML.")],
    report: Annotated[Path | None, Option(help="By default NAME-design.html, here.")] = None,
    no_report: Annotated[bool, Option("--no-report", help="Write no file.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Estimate floods without a long gauge record, check a spillway, and write a report."""
    from calib._study.floods.design import run_design

    with prints_on_stderr():
        found, written = run_design(study), None
    if not no_report:
        target = report or Path(f"{study.stem}-design.html")
        written = calib.design.write_report(
            found.estimates, target, rain=found.rain, spillway=found.spillway, title=study.name
        )
    (_print_document if as_json else _print_tables)(found, written)


def _print_document(found: "DesignStudy", report: Path | None) -> None:
    both, check = found.estimates, found.spillway
    document = {
        "unit": "m3/s",
        "verdict": both and both.verdict,
        "levels": as_records(both.table.reset_index()) if both else [],
        "methods": [_method(each) for each in both.estimates] if both else [],
        "spillway": check and _spillway(check),
        "report": report,
    }
    print_json(document)


def _method(estimate: "Estimate") -> dict[str, Any]:
    keys = ("name", "range_meaning", "facts", "notes", "missing")
    return {key: getattr(estimate, key) for key in keys}


def _spillway(check: "SpillwayCheck") -> dict[str, Any]:
    own = ("passes", "freeboard", "required", "crest_level", "flood", "blocked")
    routed = ("peak_level", "peak_inflow", "peak_outflow", "warnings")
    return {k: getattr(check, k) for k in own} | {k: getattr(check.routing, k) for k in routed}


def _print_tables(found: "DesignStudy", report: Path | None) -> None:
    from calib.report._floods.estimate_tables import design_digest

    print_blocks(design_digest(found.estimates, found.spillway))
    if report:
        print(f"Report: {report}")
