"""The ground above a network's flow gauge, as the diagnosis of a fit needs it."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence

from calib.plugin import Catchment, StudyLine

from .._catchment import areas
from .edits import ElementEdits
from .elements import Element, Overflow, Subcatchment, Tank
from .outputs import ElementOutput


def catchment_above(
    output: ElementOutput,
    upstream: Sequence[Element],
    edits: ElementEdits,
    values: Mapping[str, float],
    rain: Mapping[str, str],
) -> Catchment:
    """Describe the elements `upstream`. `rain` names each subcatchment's input series."""
    parts = [each for each in upstream if isinstance(each, Subcatchment)]
    fields = {each.name: each._numbers() for each in edits.apply(parts, values)}
    whole = [areas.whole_area(each._numbers(), fields[each.name]) for each in parts]
    shares: Counter[str] = Counter()
    for each in fields.values():
        shares.update(areas.shares(each))
    passed = [e for e in upstream if e.name != output.element or output.stream != "inflow"]
    selected = {
        name: [each.label for each in selection.holders if each.label in fields]
        for name, selection in edits.selections.items()
        if selection.holders[0].kind == "subcatchment"
    }
    largest = max(fields, key=lambda name: fields[name]["area_ha"])
    key = largest if re.fullmatch(r"[\w-]+", largest, re.A) else json.dumps(largest)
    slow = areas.slow_inflow_lines(f"model.subcatchments.{key}", f"subcatchment.{{}}:{largest}")
    has_inflow = any(map(areas.has_inflow, fields.values()))
    return Catchment(
        area_ha=None if None in whole else sum(filter(None, whole)),
        shares=dict(shares),
        direct_ha=shares["psi_end"],
        resize=[] if has_inflow else _resize(list(fields), selected, edits, values),
        slow_inflow=[] if any(map(areas.has_slow_inflow, fields.values())) else slow,
        parameters=[name for name, labels in selected.items() if labels],
        rain=list(dict.fromkeys(rain[name] for name in fields)),
        parts=list(fields),
        is_throttled=any(isinstance(each, Overflow | Tank) for each in passed),
    )


def _resize(
    parts: Sequence[str],
    selected: Mapping[str, Sequence[str]],
    edits: ElementEdits,
    values: Mapping[str, float],
) -> list[StudyLine]:
    """Move the ranges of the areas that are calibrated, and put one factor on the others."""
    names = [k for k in selected if selected[k] and edits.selections[k].attribute == "area_ha"]
    middles = {name: (values[name], name in edits.factors) for name in names}
    if rest := [part for part in parts if not any(part in selected[name] for name in names)]:
        middles[f"subcatchment.area_ha:{','.join(rest)}"] = (1, True)
    return [
        StudyLine(
            "parameters",
            name,
            {"low": value / 2, "high": 2 * value, "factor": is_factor},
            "factor",
        )
        for name, (value, is_factor) in middles.items()
    ]
