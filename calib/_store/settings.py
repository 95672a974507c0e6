"""The records as the JSON of the table `settings`, and back."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from calib._base.notices import Notice
from calib._base.stops import UNFINISHED, read_stop
from calib._parameters.parameter import Parameter
from calib._parameters.prior import describe_prior
from calib._store.encoding import as_plain
from calib._store.records import ModelRecord, ProblemRecord, State, UncertaintyRecord
from calib._store.spills import KeptSpills, Spills

_SPILL_INDEXES = {"overflows": ["element", "year"], "mean": ["element"], "balance": ["term"]}


def pack_problem(problem: ProblemRecord) -> dict[str, Any]:
    space = {
        "parameters": {name: _pack_parameter(each) for name, each in problem.parameters.items()},
        "given": problem.given,
        "free": problem.free,
        "constraints": problem.constraints,
    }
    if not problem.observed:
        return space
    uncertainty = {
        gauge: {"variant": each.variant, "share": each.share, "band": each.half_widths}
        for gauge, each in problem.uncertainty.items()
    }
    return space | {
        "model": {"settings": problem.model.settings, "inputs": problem.model.inputs},
        "observed": problem.observed,
        "events": problem.events,
        "uncertainty": uncertainty or None,
        "warmup": problem.warmup,
        "likelihood": problem.likelihood,
        "own_metrics": problem.own_metrics,
        **({"holdout": problem.holdout} if problem.holdout else {}),
    }


def unpack_problem(kept: Mapping[str, Any]) -> ProblemRecord:
    typed = {
        "parameters": {name: Parameter(**fields) for name, fields in kept["parameters"].items()},
        "model": ModelRecord(**kept.get("model", {})),
        "uncertainty": {
            gauge: UncertaintyRecord(each["variant"], each["share"], each["band"])
            for gauge, each in (kept.get("uncertainty") or {}).items()
        },
    }
    return ProblemRecord(**{**kept, **typed})


def pack_state(state: State) -> dict[str, Any]:
    return {
        "budget": state.budget,
        "stop_reason": None if state.stop.kind == "unfinished" else state.stop,
        "extra_runs": state.extra_runs,
        "seconds": state.seconds,
        "warnings": state.warnings,
    }


def unpack_state(kept: Mapping[str, Any], codes: Mapping[str, Any]) -> State:
    return State(
        kept["budget"],
        UNFINISHED if kept["stop_reason"] is None else read_stop(kept["stop_reason"]),
        kept["extra_runs"],
        kept["seconds"],
        unpack_notices(kept["warnings"], codes),
    )


def pack_spills(kept: KeptSpills | None) -> Any:
    if kept is None:
        return None
    columns = {
        name: getattr(kept.spills, name).rename_axis(keys).reset_index().to_dict("list")
        for name, keys in _SPILL_INDEXES.items()
    }
    rest = {"options": kept.spills.options, "warnings": kept.spills.warnings, "run": kept.run}
    return as_plain(columns | rest)


def unpack_spills(kept: Mapping[str, Any] | None, codes: Mapping[str, Any]) -> KeptSpills | None:
    if kept is None:
        return None
    tables = {
        name: pd.DataFrame(kept[name]).set_index(keys) for name, keys in _SPILL_INDEXES.items()
    }
    warnings = unpack_notices(kept["warnings"], codes)
    return KeptSpills(kept["run"], Spills(**tables, options=kept["options"], warnings=warnings))


def pack_codes(notices: Iterable[Notice]) -> dict[str, Any]:
    """Return the code and figures of each warning, by its text."""
    return {each: {"code": each.code, "figures": each.figures} for each in notices}


def unpack_notices(texts: Iterable[str], codes: Mapping[str, Any]) -> list[Notice]:
    return [
        Notice(text, codes[text]["code"], **codes[text]["figures"])
        if text in codes
        else Notice(text)
        for text in texts
    ]


def _pack_parameter(parameter: Parameter) -> dict[str, Any]:
    names = [field.name for field in dataclasses.fields(Parameter) if field.name != "limits"]
    fields = {name: getattr(parameter, name) for name in names}
    return fields | {"prior": describe_prior(parameter.prior)}
