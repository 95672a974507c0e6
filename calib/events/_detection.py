"""From rain and flow to the table of events."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib.events._attributes import tabulate
from calib.events._dry_weather import BaseFlow, DryWeather, Recession, dry_weather_curve
from calib.events._hydrographs import Hydrographs
from calib.events._recessions import SlowRecessions
from calib.events._record import ROUNDING_MM, Rain, RainAndFlow, align
from calib.events._storms import Span, find_storms, greatest_hourly_depth

_RELEVANT_DEPTH_MM = 5.0
_RELEVANT_INTENSITY_MM_H = 2.5
_FIRST_TAIL_MIN = 60.0
_LONGEST_TAIL_MIN = 240.0
_LONGEST_SLOW_TAIL_MIN = 7200.0
_MOST_ITERATIONS = 5


def detect(
    rain: Rain,
    flow: "pd.Series[float]",
    *,
    area_ha: float | None = None,
    dry_weather: DryWeather | float | None = None,
    min_depth: float = _RELEVANT_DEPTH_MM,
    min_intensity: float = _RELEVANT_INTENSITY_MM_H,
    min_peak: float | None = None,
    tail_time: float | None = None,
    max_tail_time: float | None = None,
    recession: Recession = "fast",
    base_flow: BaseFlow = "constant",
) -> pd.DataFrame:
    """Return a row per rain event, from `start` to `end` (both included), with its attributes.

    Args:
        rain: mm per step; a Series, or a DataFrame or mapping of gauges.
        flow: m³/s, at the rain's step.
        area_ha: The area that runoff depths refer to. Without it they are NaN.
        dry_weather: A pattern, or a constant in m³/s. By default it is found from the dry days.
        min_depth: The least rain depth of an event, in mm.
        min_intensity: The least rain in its wettest 60 minutes, in mm/h. With both at 0, every
            shower is returned.
        min_peak: The least flow in m³/s of a later peak that prolongs an event. By default the
            dry-weather maximum.
        tail_time: The minutes that flow may outlast the rain. By default they are found from the
            observed recessions.
        max_tail_time: The limit, in minutes, of those recessions and of the tail time found.
            By default 240, and five days for a slow recession.
        recession: "slow" follows inflow that lasts for days, until the flow is back near the
            dry-weather curve or the next event begins. The tail time then only parts the storms.
        base_flow: "drifting" lets the level of the dry-weather curve follow the record.
    """
    threshold = _Threshold(
        checks.number(min_depth, "min_depth", 0), checks.number(min_intensity, "min_intensity", 0)
    )
    if max_tail_time is None:
        max_tail_time = _LONGEST_SLOW_TAIL_MIN if recession == "slow" else _LONGEST_TAIL_MIN
    limit_min = recession_min = checks.positive(max_tail_time, "max_tail_time")
    if recession == "slow":
        # Storms are still parted by hours, or a wet season would be one event.
        limit_min = min(limit_min, _LONGEST_TAIL_MIN)
    if tail_time is not None:
        limit_min = checks.positive(tail_time, "tail_time")
    record = align(rain, flow)
    curve = dry_weather_curve(record, dry_weather, base_flow, recession)
    least_peak = curve.max() if min_peak is None else checks.number(min_peak, "min_peak", 0)
    hydrographs, longest = Hydrographs(record, curve, least_peak), record.steps(limit_min)
    tail = _iterated_tail(hydrographs, longest) if tail_time is None else longest
    storms = find_storms(record.gauges, tail)
    events = _while_flow_is_measured(record, hydrographs.events(storms, tail, longest))
    relevant = [event for event in events if threshold.admits(record, event)]
    if not relevant:
        raise threshold.nothing_found(record, events)
    if recession == "slow":
        recessions = SlowRecessions(record, curve, storms, record.steps(recession_min))
        relevant = recessions.prolong(relevant)
    return tabulate(record, curve, relevant, area_ha).assign(tail_time=tail * record.step_min)


@dataclass(frozen=True)
class _Threshold:
    depth: float = _RELEVANT_DEPTH_MM
    intensity: float = _RELEVANT_INTENSITY_MM_H

    def admits(self, record: RainAndFlow, span: Span) -> bool:
        rain = record.rain[span.steps]
        return bool(
            rain.sum() >= self.depth - ROUNDING_MM
            and greatest_hourly_depth(rain, record.step_min) >= self.intensity - ROUNDING_MM
        )

    def nothing_found(self, record: RainAndFlow, events: list[Span]) -> InputError:
        if not events:
            return InputError(
                "No events found: no rain falls while flow is measured. "
                "Check the rain column, and the dates of both series."
            )
        rains = [record.rain[event.steps] for event in events]
        return InputError(
            f"No events found with at least {self.depth:g} mm and {self.intensity:g} mm/h over 60 "
            f"minutes. The greatest depth is {max(rain.sum() for rain in rains):.3g} mm and the "
            "greatest intensity "
            f"{max(greatest_hourly_depth(rain, record.step_min) for rain in rains):.3g} mm/h. "
            "Lower min_depth or min_intensity, and check that the rain is in mm per step."
        )


def _iterated_tail(hydrographs: Hydrographs, longest: int) -> int:
    """Return the tail time in steps that equals the upper quartile of the tails it leads to."""
    # Never below the first guess: on a fast roof, every lull would split a storm.
    tail = shortest = min(hydrographs.record.steps(_FIRST_TAIL_MIN), longest)
    for _ in range(_MOST_ITERATIONS):
        tails = _observed_tails(hydrographs, tail, longest)
        quartile = max(shortest, int(np.ceil(np.quantile(tails, 0.75)))) if tails else tail
        if quartile == tail:
            break
        tail = quartile
    return tail


def _observed_tails(hydrographs: Hydrographs, tail: int, longest: int) -> list[int]:
    """Return by how many steps the flow outlasts each sizeable storm.

    The user's thresholds play no part, so that changing them moves no event's times.
    """
    record = hydrographs.record
    storms = find_storms(record.gauges, tail)
    return [
        end - storm.last
        for storm, limit in zip(storms, hydrographs.limits(storms, longest), strict=True)
        if _Threshold().admits(record, storm)
        and (end := hydrographs.end(storm, tail, limit)) is not None
    ]


def _while_flow_is_measured(record: RainAndFlow, events: list[Span]) -> list[Span]:
    first, last = np.flatnonzero(np.isfinite(record.flow))[[0, -1]]
    return [event for event in events if event.last >= first and event.first <= last]
