"""The report's drawing of a sewer network, and the tables of its elements."""

from collections.abc import Mapping
from typing import Any

from calib._store.spills import Spills
from calib.plots._calibration.network import network_in_parts
from calib.report._pages.blocks import Blocks, picture, tables
from calib.report._pages.text import as_text, fixed

PARTS = ("elements", "pollutants")


def blocks(settings: Mapping[str, Any], spills: Spills | None) -> Blocks:
    caption = "How the elements are joined, not to scale. Water runs from the top down."
    for figure in network_in_parts(settings["elements"], {} if spills is None else _notes(spills)):
        yield picture(figure, caption)
        caption = "Continued."
    yield from tables(
        "The elements as given, before any parameter changes them. Other fields have their "
        "defaults. Flows are in m³/s, volumes in m³, and levels and lengths in m.",
        ["element", "kind", "to", "fields"],
        (
            [name, each["kind"], each.get("to"), _fields(each, "kind", "to")]
            for name, each in settings["elements"].items()
        ),
    )
    if pollutants := settings.get("pollutants"):
        rows = ([name, _fields(each, "kind")] for name, each in pollutants.items())
        caption = "The pollutants as given. Concentrations are in mg/L."
        yield from tables(caption, ["pollutant", "fields"], rows)


def _notes(spills: Spills) -> dict[str, str]:
    period = "a year" if spills.has_mean else "in all"
    return {
        str(name): f"{fixed(row['count'], int(spills.has_mean))} spills and "
        f"{row['volume_m3']:.0f} m³ {period}"
        for name, row in spills.per_element.iterrows()
    }


def _fields(fields: Mapping[str, Any], *left_out: str) -> str:
    return ", ".join(f"{k} = {_value(v)}" for k, v in fields.items() if k not in left_out)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{value['kind']}({_fields(value, 'kind')})"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else as_text(value)
