"""The attributes and flags of events whose times are known."""

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.notices import warn
from calib._base.types import Floats
from calib.events._record import RainAndFlow
from calib.events._statistics import event_coefficients
from calib.events._storms import Span, greatest_hourly_depth

M3_PER_MM_HA = 10.0
_UNEVEN_TOTAL = 0.15
_UNEVEN_MASS_CURVE = 0.30
_IMPLAUSIBLE_RUNOFF_RATIO = 1.3


def tabulate(
    record: RainAndFlow, dry_weather: Floats, events: list[Span], area_ha: float | None
) -> pd.DataFrame:
    """Return a row per event."""
    m3_per_mm = np.nan if area_ha is None else M3_PER_MM_HA * checks.positive(area_ha, "area_ha")
    table = pd.DataFrame(
        {
            "duration": (event.last - event.first + 1) * record.step_min,
            **_rain_attributes(record.rain[event.steps], record.step_min),
            **_flow_attributes(record.flow[event.steps], dry_weather[event.steps], record.step_min),
        }
        for event in events
    )
    table.insert(0, "start", record.index[[event.first for event in events]])
    table.insert(1, "end", record.index[[event.last for event in events]])
    flags = pd.DataFrame(_flags(record, event) for event in events)
    table["runoff_depth"] = (table["volume"] - table["dry_weather_volume"]) / m3_per_mm
    table["runoff_coefficient"] = event_coefficients(table.join(flags))
    table = table.join(flags).rename_axis("event")
    _warn_of_excess_runoff(table)
    return table


def _rain_attributes(rain: Floats, step_min: float) -> dict[str, float]:
    wet = np.flatnonzero(rain)
    depth = float(rain.sum())
    duration = (wet[-1] - wet[0] + 1) * step_min if len(wet) else 0.0
    return {
        "rain_depth": depth,
        "rain_duration": duration,
        "mean_intensity": 60 * depth / duration if duration else 0.0,
        "peak_intensity": 60 * rain.max() / step_min,
        "hourly_intensity": greatest_hourly_depth(rain, step_min),
    }


def _flow_attributes(flow: Floats, dry_weather: Floats, step_min: float) -> dict[str, float]:
    measured = np.flatnonzero(np.isfinite(flow))
    if 2 * len(measured) >= len(flow):
        # Skipping a gap would count it as no flow at all.
        flow = np.interp(np.arange(len(flow)), measured, flow[measured])
    return {
        "peak_flow": flow.max(),
        "mean_flow": flow.mean(),
        "volume": 60 * step_min * flow.sum(),
        "dry_weather_volume": 60 * step_min * dry_weather.sum(),
    }


def _flags(record: RainAndFlow, event: Span) -> dict[str, float | bool]:
    rain_missing = record.rain_missing[event.steps]
    missing = rain_missing | np.isnan(record.flow[event.steps])
    return {
        "missing_share": missing.mean(),
        "missing_data": missing.any(),
        "rain_gap": rain_missing.any(),
        "uneven_rain": _is_uneven(record.gauges[:, event.steps]),
    }


def _is_uneven(gauges: Floats) -> bool:
    """Compare the gauges without gaps. Both limits are shares of their mean total."""
    mass = np.cumsum(gauges[np.isfinite(gauges).all(axis=1)], axis=1)
    if len(mass) < 2:
        return False
    distance, total = np.abs(mass - mass.mean(axis=0)), mass[:, -1].mean()
    return bool(
        distance[:, -1].max() > _UNEVEN_TOTAL * total or distance.max() > _UNEVEN_MASS_CURVE * total
    )


def _warn_of_excess_runoff(table: pd.DataFrame) -> None:
    wet = table[(table["rain_depth"] > 0) & table["runoff_depth"].notna() & ~table["rain_gap"]]
    rain, runoff = wet["rain_depth"].sum(), wet["runoff_depth"].sum()
    if runoff > _IMPLAUSIBLE_RUNOFF_RATIO * rain:
        warn(
            f"The events' runoff is {runoff / rain:,.1f} times their rain. Check area_ha, that the "
            "flow is in m³/s and that the rain is in mm per step.",
            code="runoff_exceeds_rain",
            ratio=runoff / rain,
        )
