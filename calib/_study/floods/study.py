"""From a flood study to its comparison of methods. See docs/flood-study.md."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from calib._base.errors import CalibError, InputError, unknown_name, within
from calib._base.notices import collected_warnings, held_back
from calib._study.calibration.schema import parse_tables
from calib._study.file.paths import locate
from calib._study.floods import design_methods
from calib._study.floods.flood_design import DesignMethods
from calib._study.floods.gauge import GaugeMethods
from calib._study.floods.records import Records
from calib._study.floods.regions import RegionMethods
from calib._study.floods.schema import FloodFile, Other
from calib.frequency import MethodComparison
from calib.frequency._comparison.curve_estimate import CurveRequest
from calib.frequency._comparison.estimates import Estimate, attempt
from calib.frequency._comparison.joint_floods import JointFloods, joint_floods
from calib.frequency._comparison.judgement import choice_table, grade_table
from calib.frequency._comparison.methods import as_request, estimate_of
from calib.series._source.text import existing_file, read_text

_OF_THE_GAUGE = {
    "gauge": "Annual maxima",
    "threshold": "Peaks over a threshold",
    "history": "Historical floods",
    "neighbour": "Longer neighbour",
    "seasons": "Seasons",
    "types": "Flood types (TMPS)",
}
_OF_THE_REGION = {
    "index_flood": "Index flood",
    "regression": "Regional regression",
    "area_scaling": "Area scaling",
    "section": "Longitudinal section",
}
NAMES = _OF_THE_GAUGE | _OF_THE_REGION | design_methods.NAMES
_NEEDS = {
    **dict.fromkeys(("history", "neighbour"), "gauge"),
    **dict.fromkeys(("index_flood", "regression", "area_scaling"), "regional"),
    **dict.fromkeys(("rational", "unit_hydrograph"), "rain"),
}
# The wordings of unknown_name, check_keys and _checks: faults of the file, whatever the data.
_MALFORMED = re.compile(
    r"(^|: )(Unknown|Give either|Give only one) |(key \w+|area_km2) is missing"
    r"|must be (.+, not|a list) "
)


@dataclass(frozen=True, eq=False)
class FloodStudy:
    """`joint` is the copula's result, the reason for having none, or None if not asked for."""

    file: FloodFile
    text: str
    comparison: MethodComparison
    joint: JointFloods | str | None
    events: pd.DataFrame | None
    warnings: Sequence[str]


def run_flood_study(path: str | os.PathLike[str]) -> FloodStudy:
    file = existing_file(path)
    with within(file):
        study = parse_tables(text := read_text(file), FloodFile)
        request = as_request(study.return_periods, study.level, study.refits, study.seed)
        names = _names(study)
        _require_whole(study, file.parent)
        grades, chosen = _judgement(study, names, request)
        with held_back() as messages:
            records = Records(study, file.parent)
        gauge = GaugeMethods(study, records, request)
        builders = dict(_builders(study, records, gauge, request))
        found = [_attempt(key, name, builders[key]) for key, name in names.items()]
        both = MethodComparison(found, request, records.unit, study.tolerance, study.peak_factor)
        both = both.judged(grades=grades, chosen=chosen, by=study.hydrologist)
        joint = _joint(study, gauge, request)
        return FloodStudy(study, text, both, joint, _events(study, gauge), messages)


def _names(study: FloodFile) -> dict[str, str]:
    """Return the names of the methods that the study asks for, by the keys of their tables."""
    names = {key: name for key, name in NAMES.items() if getattr(study, key) is not None}
    if taken := [name for name in study.other if name in {*NAMES, *NAMES.values()}]:
        raise InputError(f"[other.{taken[0]}] has the name of a method. Choose another.")
    if not (names or study.other):
        tables = ", ".join(f"[{key}]" for key in NAMES)
        raise InputError(f"There is nothing to estimate. Add one of {tables}.")
    return names | {name: name for name in study.other}


def _require_whole(study: FloodFile, folder: Path) -> None:
    for key, needed in _NEEDS.items():
        if getattr(study, key) is not None and getattr(study, needed) is None:
            raise InputError(f"[{key}] needs [{needed}]. Add that table.")
    regional, section = study.regional, study.section
    if regional and not (study.index_flood or study.regression or study.area_scaling or section):
        raise InputError(
            "[regional] needs a method: [index_flood], [regression] or [area_scaling]."
        )
    if study.rain is not None and study.rational is None and study.unit_hydrograph is None:
        raise InputError("[rain] needs a method: [rational] or [unit_hydrograph].")
    tables = [regional.maxima, regional.attributes] if regional else []
    for table in (*tables, section.maxima if section else None, study.events):
        if table and table.file:
            existing_file(locate(folder, table.file))


def _judgement(
    study: FloodFile, names: Mapping[str, str], request: CurveRequest
) -> tuple[dict[str, tuple[str | float, str]], dict[float, tuple[float, float, str]]]:
    """Return the grades and the chosen ranges, checked before any method has run."""
    if unknown := [key for key in study.grades if key not in names]:
        raise unknown_name("method under [grades]:", unknown[0], names)
    grades: dict[str, tuple[str | float, str]] = {
        names[key]: (each.grade, each.reason) for key, each in study.grades.items()
    }
    chosen = {each.return_period: (each.low, each.high, each.reason) for each in study.chosen}
    if len(chosen) < len(study.chosen):
        raise InputError("Two [[chosen]] tables have the same return_period. Keep one.")
    grade_table(grades, names.values())
    choice_table(chosen, request.periods)
    return grades, chosen


def _builders(
    study: FloodFile, records: Records, gauge: GaugeMethods, request: CurveRequest
) -> Iterator[tuple[str, Callable[[], Estimate]]]:
    region = RegionMethods(study, records, request)
    for owner, keys in ((gauge, _OF_THE_GAUGE), (region, _OF_THE_REGION)):
        yield from ((key, partial(getattr(owner, key), getattr(study, key))) for key in keys)
    design = DesignMethods(study, records, request)
    yield from ((key, partial(design.estimate, key)) for key in design_methods.NAMES)
    for name, table in study.other.items():
        with within(f"[other.{name}]"):
            given = _other(name, table, records.unit)
        yield name, partial(estimate_of, given, request)


def _other(name: str, table: Other, unit: str) -> Estimate:
    if not len(set(table.return_periods)) == len(table.return_periods) == len(table.floods) > 0:
        raise InputError("Give different return_periods, and as many floods.")
    levels = pd.DataFrame({"level": table.floods}, table.return_periods)
    facts = {"Source": table.source or "not stated"}
    return Estimate(name, levels, facts=facts, unit=unit, peaks=table.peaks)


def _attempt(key: str, name: str, build: Callable[[], Estimate]) -> Estimate:
    found = attempt(name, build)
    if found.missing is None:
        return found
    return replace(found, missing=_unless_malformed(key, found.missing))


def _unless_malformed(key: str, reason: str) -> str:
    """Return why a method cannot run, but refuse the study if the fault is in its writing."""
    reason = reason.removeprefix(f"[{key}]: ")
    if _MALFORMED.search(reason):
        raise InputError(reason if reason.startswith("[") else f"[{key}]: {reason}")
    return reason


def _joint(
    study: FloodFile, gauge: GaugeMethods, request: CurveRequest
) -> JointFloods | str | None:
    if study.copula is None:
        return None
    try:
        with held_back() as notes:
            fit, unit = gauge.copula(study.copula)
        found = joint_floods(fit, request)
    except CalibError as error:
        return _unless_malformed("copula", str(error))
    return replace(found, notes=[*notes, *found.notes], volume_unit=unit)


def _events(study: FloodFile, gauge: GaugeMethods) -> pd.DataFrame | None:
    """Return the events for editing: with their types, or without if those failed."""
    if not (study.events or study.types or study.copula):
        return None
    is_alone = not (study.types or study.copula)  # then no method has said what is amiss
    for events in (gauge.typed_events, gauge.events):
        try:
            with collected_warnings([], mute=not is_alone):
                return events()
        except CalibError as error:
            if is_alone:
                raise InputError(f"[events]: {error}") from None
    return None
