"""`calib flood STUDY.toml`: all methods side by side."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from calib._base.errors import InputError
from calib._base.notices import Notice, held_back
from calib.cli._design import _method
from calib.cli._output import (
    as_records,
    print_blocks,
    print_json,
    print_problem,
    prints_on_stderr,
)

if TYPE_CHECKING:
    from calib._study.floods.study import FloodStudy
    from calib.frequency import MethodComparison

Files = dict[str, Path | None]


def flood_study(file: Path, report: Path | None, *, as_json: bool) -> None:
    """Without a report, no file is written."""
    from calib._study.floods.events_file import offer_events
    from calib._study.floods.study import run_flood_study
    from calib.frequency._comparison.joint_floods import joint_remarks

    with prints_on_stderr():
        found = run_flood_study(file)
    files: Files = {"events_file": None, "report": None}
    with held_back() as messages:
        if report and found.events is not None and not _is_edited(found):
            target = file.expanduser().with_name(f"{file.stem}-events.csv")
            files["events_file"] = offer_events(found.events, target)
    general = [*found.warnings, *messages]
    if report:
        files["report"] = _write_report(found, report, file, general)
    warnings = [*general, *found.comparison._remarks(), *joint_remarks(found.joint)]
    for warning in warnings:
        print_problem("Warning", warning)
    if as_json:
        print_json(_document(found) | {"warnings": warnings} | files)
    else:
        _print_tables(found.comparison, files)
    if all(each.missing for each in found.comparison.estimates):
        raise InputError(f"{file}: No method gave an estimate. The warnings say why.")


def _is_edited(found: "FloodStudy") -> bool:
    return bool(found.file.events and found.file.events.file)


def _write_report(found: "FloodStudy", target: Path, file: Path, warnings: list[Notice]) -> Path:
    from calib.report._floods.comparison import write_comparison_report

    return write_comparison_report(
        found.comparison,
        target,
        found.file.title or file.name,
        joint=found.joint,
        hydrograph_period=found.file.types.hydrograph_period if found.file.types else 100,
        study=found.text,
        warnings=warnings,
    )


def _document(found: "FloodStudy") -> dict[str, Any]:
    both = found.comparison
    quality = {period: as_records(both.quality(period)) for period in both._request.periods}
    return {
        "unit": both.unit,
        "verdict": both.verdict,
        "levels": as_records(both.table.reset_index()),
        "quality": [{"return_period": at} | row for at, rows in quality.items() for row in rows],
        "methods": [_method(each) | {"peaks": each.peaks} for each in both.estimates],
        "hydrologist": both.judged_by or None,
        "grades": as_records(both.grades),
        "chosen": as_records(both.chosen),
        "events": None if found.events is None else as_records(found.events.rename_axis("event")),
        "design_hydrographs": _hydrographs(found),
        "copula": _copula(found),
    }


def _hydrographs(found: "FloodStudy") -> list[dict[str, Any]] | None:
    from calib.frequency import TypeMixture, design_hydrographs
    from calib.frequency._comparison.curve_estimate import CurveEstimate

    sources = (e.source for e in found.comparison.estimates if isinstance(e, CurveEstimate))
    curve = next((each for each in sources if isinstance(each, TypeMixture)), None)
    if curve is None or found.file.types is None:
        return None
    try:
        with held_back():
            designs = design_hydrographs(curve, period := found.file.types.hydrograph_period)
    except InputError:
        return None
    return [
        {"return_period": period, **row, "hourly_flow": designs.flow(row["type"]).to_numpy()}
        for row in as_records(designs.table)
    ]


def _copula(found: "FloodStudy") -> dict[str, Any] | None:
    if (joint := found.joint) is None or isinstance(joint, str):
        return None if joint is None else {"missing": joint}
    return {
        "family": joint.fit.copula.family,
        "theta": joint.fit.copula.theta,
        "volume_unit": joint.volume_unit,
        "families": as_records(joint.families),
        "likeliest_pairs": as_records(joint.pairs),
        "missing": None,
    }


def _print_tables(both: "MethodComparison", files: Files) -> None:
    from calib.report._floods.estimate_tables import comparison_digest

    print_blocks(comparison_digest(both))
    for name, path in {"Events": files["events_file"], "Report": files["report"]}.items():
        if path:
            print(f"{name}: {path}")
