"""The rational method."""

from collections.abc import Iterable, Iterator

import pandas as pd

from calib._base import checks
from calib._base.notices import Notice
from calib.design._arguments import share, warned
from calib.design._concentration import FlowPath
from calib.design._rain import DesignRain, periods_of
from calib.frequency._comparison.estimates import Estimate

_LARGEST_AREA = 10.0
_USUAL = (0.2, 0.6)


def rational(
    rain: DesignRain,
    *,
    area_km2: float,
    runoff_coefficient: float,
    concentration_time: float | FlowPath,
    return_periods: Iterable[float] | None = None,
) -> Estimate:
    """Return HQ = c·i(T_c)·A, by default for the return periods of the rain table.

    The time of concentration is given in minutes, or found for each period from a `FlowPath`.
    """
    periods, area = periods_of(rain, return_periods), checks.positive(area_km2, "area_km2")
    coefficient, path = share(runoff_coefficient, "runoff_coefficient"), concentration_time
    times = [_minutes(path, rain, period, coefficient) for period in periods]
    effective = coefficient * pd.Series(list(map(rain.intensity, times, periods)), periods)
    cautions = list(_cautions(area, coefficient))
    if isinstance(path, FlowPath):
        cautions += path._cautions(effective.max())
    span = " to ".join(dict.fromkeys(f"{each:.0f}" for each in (min(times), max(times))))
    return Estimate(
        "Rational method",
        (effective * area / 3.6).to_frame("level"),
        peaks="instantaneous",
        facts={"Runoff coefficient": f"{coefficient:g}", "Time of concentration": f"{span} min"},
        notes=[*warned(cautions), *rain.warnings],
    )


def _minutes(given: float | FlowPath, rain: DesignRain, period: float, coefficient: float) -> float:
    if isinstance(given, FlowPath):
        return given.concentration_time(rain, period, runoff_coefficient=coefficient)
    return checks.positive(given, "concentration_time")


def _cautions(area: float, coefficient: float) -> Iterator[Notice]:
    if area > _LARGEST_AREA:
        yield (
            Notice(
                f"The area of {area:g} km² is outside the range of the rational method, which "
                f"assumes even rain and no storage: up to about {_LARGEST_AREA:g} km².",
                code="outside_method_range",
                quantity="area_km2",
                value=area,
                high=_LARGEST_AREA,
            )
        )
    if coefficient < _USUAL[0]:
        yield (
            Notice(
                f"A runoff coefficient of {coefficient:g} is low for a flood. The usual range is "
                f"{_USUAL[0]:g} to {_USUAL[1]:g}, and more on paved ground.",
                code="outside_method_range",
                quantity="runoff_coefficient",
                value=coefficient,
                low=_USUAL[0],
            )
        )
