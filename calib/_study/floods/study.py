"""From a flood study to its comparison of methods. See docs/flood-study.md."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from calib._base.errors import CalibError, InputError, unknown_name, within
from calib._base.notices import Notice, collected_warnings, held_back
from calib._study.file.keys import parse_tables
from calib._study.floods import design_methods
from calib._study.floods.attempts import estimated, outcome
from calib._study.floods.design_methods import DesignMethods
from calib._study.floods.faults import require_sound
from calib._study.floods.gauge import GaugeMethods
from calib._study.floods.records import Records
from calib._study.floods.regions import RegionMethods
from calib._study.floods.schema import FloodFile, OtherKeys
from calib.frequency import MethodComparison
from calib.frequency._comparison.curve_estimate import CurveRequest
from calib.frequency._comparison.estimates import Estimate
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


@dataclass(frozen=True, eq=False)
class FloodStudy:
    """`joint` is the copula's result, the reason for having none, or None if not asked for."""

    file: FloodFile
    text: str
    comparison: MethodComparison
    joint: JointFloods | str | None
    events: pd.DataFrame | None
    warnings: list[Notice]


def run_flood_study(path: str | os.PathLike[str]) -> FloodStudy:
    file = existing_file(path)
    with within(file):
        study = parse_tables(text := read_text(file), FloodFile)
        request = as_request(study.return_periods, study.level, study.refits, study.seed)
        names = _names(study)
        require_sound(study, file.parent)
        grades, chosen = _judgement(study, names, request)
        with held_back() as messages:
            records = Records(study.data, file.parent, study.gauge, study.neighbour)
        gauge = GaugeMethods(study, records, request)
        builders = dict(_builders(study, records, gauge, request))
        found = [estimated(key, name, builders[key]) for key, name in names.items()]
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
    design = DesignMethods(study, records, request.periods)
    yield from ((key, partial(design.estimate, key)) for key in design_methods.NAMES)
    for name, table in study.other.items():
        with within(f"[other.{name}]"):
            given = _other(name, table, records.unit)
        yield name, partial(estimate_of, given, request)


def _other(name: str, table: OtherKeys, unit: str) -> Estimate:
    if not len(set(table.return_periods)) == len(table.return_periods) == len(table.floods) > 0:
        raise InputError("Give different return_periods, and as many floods.")
    levels = pd.DataFrame({"level": table.floods}, table.return_periods)
    facts = {"Source": table.source or "not stated"}
    return Estimate(name, levels, facts=facts, unit=unit, peaks=table.peaks)


def _joint(
    study: FloodFile, gauge: GaugeMethods, request: CurveRequest
) -> JointFloods | str | None:
    if (table := study.copula) is None:
        return None

    def fitted() -> JointFloods:
        fit, unit = gauge.copula(table)
        return replace(joint_floods(fit, request), volume_unit=unit)

    found, warnings = outcome("copula", fitted)
    return found if isinstance(found, str) else replace(found, notes=[*warnings, *found.notes])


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
