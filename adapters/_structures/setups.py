"""From a fitted structure to what a calibration needs: model, bounds, events and objectives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._catchment.parameters import PAVED, inflow_parameters
from .fitting import Fitted, daily_terms
from .site import Site
from .structures import Structure

SLOW_EVENTS = {"recession": "slow", "base_flow": "drifting"}
_LEAST_PATH = 0.01  # of all areas; a smaller path is left out
_AT_THE_END = 1.02  # as a ratio to a bound
_ONE_IN = 4  # events is held out


@dataclass(frozen=True)
class Draft:
    """The values of a study's tables. A parameter is a range, or the number that fixes it.

    Attributes:
        start: The fitted values, from which the search sets out.
        holdout: None where the events are the objectives, and else those kept for validation.
        is_chosen: Whether the structure won a comparison on the whole record.
    """

    model: dict[str, Any]
    parameters: dict[str, tuple[float, float] | float] = field(default_factory=dict)
    start: dict[str, float] = field(default_factory=dict)
    holdout: list[tuple[pd.Timestamp, pd.Timestamp]] | None = None
    is_chosen: bool = False


def paved_draft(structure: Structure, values: Mapping[str, float], area_ha: float | None) -> Draft:
    """Keep KOSIM's own bounds, and widen only those that the record lies beyond or close to."""
    widened: dict[str, tuple[float, float] | float] = {}
    for name, margin in (("lag_time", 1.5), ("depression_loss", 1.0)):
        usual, widest, value = PAVED[name], structure.shapes[name], values[name]
        low, high = float(usual.low or 0), float(usual.high or 0)
        if margin * value > high:
            widened[name] = (low, _round(min(2 * value, widest.high or value)))
    return Draft({"area_ha": area_ha or _round(values["area_ha"])}, widened)


def inflow_draft(
    structure: Structure,
    fitted: Fitted,
    site: Site,
    holdout: list[tuple[Any, Any]],
    is_southern: bool,
) -> Draft:
    values = fitted.values
    total = sum(values[name] for name in structure.areas)
    areas = {k: _round(values[k]) for k in structure.areas if values[k] >= _LEAST_PATH * total}
    ranges: dict[str, tuple[float, float] | float] = {
        name: (0, _round(max(3 * area, total))) for name, area in areas.items()
    }
    start = dict(areas)
    acting = inflow_parameters([*areas, *structure.shapes])
    model: dict[str, Any] = {"area_ha": 0, **areas}
    if "ground_mm" in acting:
        model |= {"ground_mm": _round(values["ground_mm"]), "southern": is_southern}
    for name in (each for each in inflow_parameters(model) if each not in areas):
        shape, value = structure.shapes[name], _round(values[name])
        low, high = _round(shape.low or 0), _round(shape.high or value)
        if not shape.log and 0.02 < value < 0.98:  # a share
            ranges[name], start[name] = (low, high), value
        elif shape.log and low * _AT_THE_END < value < high / _AT_THE_END:
            ranges[name] = (max(low, _round(value / 5)), min(high, _round(value * 5)))
            start[name] = value
        else:
            ranges[name] = round(value, 3)
    pattern, ranges["dry_weather"], start["dry_weather"] = _dry_weather(fitted, site)
    return Draft(model | {"dry_weather": pattern}, ranges, start, holdout)


def events_to_hold_out(table: pd.DataFrame) -> list[tuple[Any, Any]]:
    """Return every fourth event by depth of those that can be scored, but not the largest two."""
    has_flow = (table["mean_flow"] > 0) & (table["peak_flow"] > 1.001 * table["mean_flow"])
    whole = table[has_flow & ~table["missing_data"]]
    whole = whole.sort_values("rain_depth", ascending=False, kind="stable")
    held = whole.iloc[2::_ONE_IN] if len(table) >= _ONE_IN else whole.iloc[:0]
    return sorted(zip(held["start"], held["end"], strict=True))


def _dry_weather(fitted: Fitted, site: Site) -> tuple[list[float], tuple[float, float], float]:
    """Return the flow at each full hour, and the range and the start of what is added to it."""
    response = site.response
    hourly = fitted.daily @ daily_terms(np.arange(24.0), response.minutes)
    lack = min(float(hourly.min()), 0.0)
    reach = _round(max(float(response.flow.std()), abs(float(response.flow.mean())) / 2))
    pattern = [_round(flow, 4) for flow in hourly - lack]
    return pattern, (_round(lack - reach), _round(lack + reach)), _round(lack)


def _round(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")
