"""A draft as the tables of a study file."""

import json
import textwrap
from collections.abc import Iterator, Sequence

from .setups import SLOW_EVENTS, Draft

_MEANINGS = {
    "area_ha": "the paved area",
    "lag_time": "min",
    "depression_loss": "mm",
    "inflow_fast_ha": "effective area whose rain arrives within hours",
    "inflow_medium_ha": "effective area whose rain arrives within days",
    "inflow_slow_ha": "effective area whose rain arrives over weeks",
    "wet_fast_ha": "area that joins the fast path as the ground gets wet",
    "wet_medium_ha": "area that joins the medium path as the ground gets wet",
    "inflow_loss": "mm that dry ground takes before it sheds",
    "inflow_drying": "mm/d by which it dries again",
    "inflow_fast_time": "min, the mean delay of the fast path",
    "inflow_medium_time": "h, of the medium path",
    "inflow_slow_time": "h, of the slow path",
    "wetness_time": "h for which the ground remembers rain",
    "wetness_half": "mm of remembered rain at which half of the wet areas shed",
    "ground_mm": "mm that the ground holds",
    "ground_drying": "factor on the evaporation by which it dries",
    "ground_start": "how full it is when the record begins",
    "southern": "whether the record suggests a summer in January",
    "dry_weather": "m³/s added to the daily pattern",
}
_ADVICE = "# A range changes one of the model's parameters, and a number fixes it."
_BATCH = 'batch = "workers"   # keep as many runs in flight as there are workers'
_CHOSEN = (
    "chose_structure = true   # the validation storms had a say in it, and the verdict says so"
)
_PAVED_EVENTS = """\
# psi_end = [0.1, 1.0]
# wetting_loss = 0.3

# Events are found in the record. Some are selected to calibrate on, and the rest validate.
[events]
select = "auto"\
"""
_PAVED_REST = """\
# min_depth = 5
# Instead of select: your own table, or an edited copy of the run's events.csv with its roles.
# file = "events.csv"

[objectives]
observed = {flow}
metrics = ["nse", "vol", "dymax"]   # merged into one objective per event

[optimizer]
name = "auto"
budget = 5100
seed = 1
{batch}"""


def study_tables(draft: Draft, rain: Sequence[str], flow: str, area_ha: float | None) -> str:
    model = f'[model]\nname = "kosim"\nrain = {json.dumps(rain[0] if len(rain) == 1 else rain)}'
    rest = _paved(draft, flow, area_ha) if draft.holdout is None else _inflow(draft, flow, area_ha)
    return "\n".join([model, *rest]) + "\n"


def _paved(draft: Draft, flow: str, area_ha: float | None) -> Iterator[str]:
    note = "the paved area" if area_ha else "from the record; replace it if you know the paved area"
    yield f"area_ha = {draft.model['area_ha']!r}   # {note}"
    yield 'dry_weather = "detect"   # the daily pattern of dry days, or a constant in m³/s'
    yield f"\n{_ADVICE}\n[parameters]"
    yield from (_line(name, value) for name, value in draft.parameters.items())
    yield _PAVED_EVENTS
    if draft.is_chosen:
        yield _CHOSEN
    yield _PAVED_REST.format(flow=json.dumps(flow), batch=_BATCH)


def _inflow(draft: Draft, flow: str, area_ha: float | None) -> Iterator[str]:
    areas = {name: value for name, value in draft.model.items() if name != "area_ha"}
    pattern = areas.pop("dry_weather")
    yield "area_ha = 0   # the paths of inflow take the place of the paved surface"
    yield from (_line(name, area) for name, area in areas.items())
    hours = textwrap.fill(
        json.dumps(pattern)[1:-1], 96, initial_indent="  ", subsequent_indent="  "
    )
    yield "# m³/s at each hour from 0:00 on, fitted together with the inflow"
    yield f"dry_weather = [\n{hours}\n]"
    yield f"\n{_ADVICE}"
    if not all(isinstance(value, tuple) for value in draft.parameters.values()):
        yield "# Those that are fixed here came out at an end of their sensible range."
    yield "[parameters]"
    for name, value in draft.parameters.items():
        yield f"{name} = {json.dumps(value)}" if name in areas else _line(name, value)
    if draft.holdout:
        yield "\n[events]"
        yield from (f"{key} = {json.dumps(value)}" for key, value in SLOW_EVENTS.items())
        if area_ha:
            yield f"area_ha = {area_ha!r}   # to which runoff depths refer"
        if draft.is_chosen:
            yield _CHOSEN
        yield "validation = [   # these are kept out of the fit"
        yield from (f'  ["{start}", "{end}"],' for start, end in draft.holdout)
        yield "]"
    yield f'\n[objectives]\nobserved = {json.dumps(flow)}\nmetrics = "nse"'
    yield 'period = "record"   # slow inflow shows between the storms too'
    yield f'\n[optimizer]\nname = "auto"\nbudget = 1000\nseed = 1\n{_BATCH}\n\n[optimizer.start]'
    yield from (f"{name} = {value!r}" for name, value in draft.start.items())


def _line(name: str, value: object) -> str:
    return f"{name} = {json.dumps(value)}   # {_MEANINGS[name]}"
