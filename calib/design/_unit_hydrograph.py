"""Design storms through a triangular unit hydrograph."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import ArgumentError, InputError
from calib._base.notices import Notice
from calib._base.timeaxis import require_few_steps
from calib._base.types import Floats
from calib.design._arguments import ascending, listed, share, warned
from calib.design._losses import ConstantLoss, CurveNumber
from calib.design._rain import DesignRain, in_time, periods_of
from calib.frequency._comparison.estimates import Estimate, flood_name

_STEPS = 50  # at least, in the storm and in the triangle's rise
_WIDEST_RATIO = 1.5  # of two durations that are tried in turn
_POINT_RAIN_AREA = 25.0
_LARGEST_AREA = 250.0


@dataclass(frozen=True)
class _Catchment:
    rain: DesignRain
    area: float
    time_to_peak: float
    base_time: float
    losses: CurveNumber | ConstantLoss
    reduction: float | Callable[[float], float]
    base_flow: float

    def respond(self, period: float, duration: float, shape: str) -> tuple[Floats, Floats, float]:
        """Return a storm's rain and its effective rain in mm per step, and the step."""
        # In tens, so that the corners of the storm's shape fall between steps.
        count = 10 * math.ceil(_STEPS / 10 * max(duration / self.time_to_peak, 1))
        step = duration / count
        factor = self.reduction(duration) if callable(self.reduction) else self.reduction
        storm = self.rain.storm(duration, period, shape=shape, step=step)
        depths = np.asarray(storm) * share(factor, "area_reduction")
        return depths, self.losses._effective(depths, step), step

    def flow(self, effective: Floats, step: float) -> Floats:
        """Return step means in m³/s."""
        runoff = np.convolve(effective, self._ordinates(step))
        return np.asarray(self.base_flow + runoff * self.area * 1000 / (step * 60))

    def _ordinates(self, step: float) -> Floats:
        """Return the shares of one step's even rain that leave in it and in each later step.

        They are the second differences of the triangle's second integral, and so exact.
        """
        rise, base = self.time_to_peak, self.base_time
        require_few_steps(base / step, "The unit hydrograph")
        times = np.arange(-1, math.ceil(base / step) + 2) * step
        cubes = [np.maximum(times - corner, 0) ** 3 for corner in (0, rise, base)]
        integral = (cubes[0] - cubes[1]) / rise - (cubes[1] - cubes[2]) / (base - rise)
        shares = np.maximum(np.diff(integral, 2), 0)
        return np.asarray(shares / shares.sum())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StormFloods(Estimate):
    """The estimate of `unit_hydrograph`, whose levels are the peaks of the worst storms.

    Attributes:
        storms: `rain` and `runoff` in mm, and the `peak`, by return period, duration and shape.
    """

    storms: pd.DataFrame
    _catchment: _Catchment = field(repr=False)

    @property
    def worst(self) -> pd.DataFrame:
        """The storm with the highest peak, by return period."""
        return _worst(self.storms)

    def hydrographs(self, return_period: float) -> "dict[str, pd.Series[float]]":
        """Return the flow of every storm, under names such as "60 min, centre"."""
        found = {}
        for duration, shape in dict.fromkeys(case[1:] for case in self.storms.index):
            _, effective, step = self._catchment.respond(return_period, duration, shape)
            flow = self._catchment.flow(effective, step)
            found[_storm_name(duration, shape)] = in_time(flow, step, "flow")
        return found


def unit_hydrograph(
    rain: DesignRain,
    *,
    area_km2: float,
    time_to_peak: float,
    losses: CurveNumber | ConstantLoss,
    base_time: float | None = None,
    durations: Iterable[float] | None = None,
    shapes: Sequence[str] = ("front", "centre", "end"),
    area_reduction: float | Callable[[float], float] = 1.0,
    base_flow: float = 0.0,
    return_periods: Iterable[float] | None = None,
) -> StormFloods:
    """Try storms of each duration and shape, and return the highest peaks.

    Args:
        time_to_peak, base_time: Minutes from a short burst of effective rain to the triangle's
            peak and to its end. The latter is 2.67 times the former, unless given.
        durations: By default those of the rain table, and more where they are far apart.
        return_periods: By default those of the rain table.
        area_reduction: The catchment's rain over the point rain, or a function of the duration.
        base_flow: In m³/s, added to every hydrograph.
    """
    periods, area = periods_of(rain, return_periods), checks.positive(area_km2, "area_km2")
    lengths = ascending(_filled(rain._durations) if durations is None else durations, "durations")
    if not isinstance(losses, CurveNumber | ConstantLoss):
        raise InputError(f"losses must be a CurveNumber or a ConstantLoss, not {losses!r}.")
    triangle, base = _triangle(time_to_peak, base_time), checks.number(base_flow, "base_flow", 0)
    catchment = _Catchment(rain, area, *triangle, losses, area_reduction, base)
    forms = dict.fromkeys(map(str, listed(shapes, "shapes")))
    storms = _storms(catchment, list(itertools.product(periods, lengths, forms)))
    worst = _worst(storms)
    return StormFloods(
        "Unit hydrograph",
        worst["peak"].to_frame("level"),
        peaks="instantaneous",
        facts=_facts(catchment, worst),
        notes=[*warned(_cautions(catchment, worst, lengths)), *rain.warnings],
        storms=storms,
        _catchment=catchment,
    )


def _filled(durations: Iterable[float]) -> list[float]:
    """Add whole minutes in a table's wide gaps, where the worst storm would be missed."""
    found = set(durations)
    for short, long in itertools.pairwise(sorted(found)):
        parts = math.ceil(math.log(long / short, _WIDEST_RATIO) - 1e-9)
        between = np.geomspace(short, long, parts + 1)[1:-1].round()
        found.update(each for each in between if short < each < long)
    return sorted(found)


def _triangle(time_to_peak: float, base_time: float | None) -> tuple[float, float]:
    rise = checks.number(time_to_peak, "time_to_peak, in minutes,", 1)
    base = 2.67 * rise if base_time is None else checks.positive(base_time, "base_time")
    if base <= rise:
        raise ArgumentError(f"base_time, {base:g} min, must exceed time_to_peak, {rise:g} min.")
    return rise, base


def _storms(catchment: _Catchment, cases: list[tuple[float, float, str]]) -> pd.DataFrame:
    rows = []
    for case in cases:
        depths, effective, step = catchment.respond(*case)
        rows.append((depths.sum(), effective.sum(), catchment.flow(effective, step).max()))
    index = pd.MultiIndex.from_tuples(cases, names=["return_period", "duration", "shape"])
    return pd.DataFrame(rows, index, ["rain", "runoff", "peak"])


def _worst(storms: pd.DataFrame) -> pd.DataFrame:
    highest = storms["peak"].groupby("return_period").idxmax()
    return storms.loc[highest].reset_index(["duration", "shape"])


def _storm_name(duration: float, shape: str) -> str:
    return f"{duration:.10g} min, {shape}"


def _facts(catchment: _Catchment, worst: pd.DataFrame) -> dict[str, str]:
    reduction, rarest = catchment.reduction, worst.iloc[-1]
    return {
        "Losses": str(catchment.losses),
        "Triangle": f"peak at {catchment.time_to_peak:g} min, end at {catchment.base_time:g} min",
        "Area reduction": "by duration" if callable(reduction) else f"{reduction:g}",
        f"Worst storm for {flood_name(rarest.name)}": _storm_name(*rarest[["duration", "shape"]]),
    }


def _cautions(catchment: _Catchment, worst: pd.DataFrame, lengths: list[float]) -> Iterator[Notice]:
    is_dry = worst["runoff"] == 0
    if is_dry.any():
        floods = ", ".join(map(flood_name, worst.index[is_dry]))
        yield Notice(
            f"The losses take all the rain of every storm for {floods}.",
            code="no_runoff",
            return_periods=worst.index[is_dry],
        )
    for side, duration in (("shortest", lengths[0]), ("longest", lengths[-1])):
        if len(lengths) > 1 and len(at := worst.index[~is_dry & (worst["duration"] == duration)]):
            yield (
                Notice(
                    f"The worst storm for {', '.join(map(flood_name, at))} is the {side} that was "
                    f"tried, {duration:g} min. One beyond it may be worse.",
                    code="worst_duration_at_end",
                    side=side,
                    duration=duration,
                    return_periods=at,
                )
            )
    if catchment.area > _POINT_RAIN_AREA and catchment.reduction == 1:
        yield Notice(
            f"Point rain overstates the rain on {catchment.area:g} km². Give an area_reduction.",
            code="point_rain",
            area_km2=catchment.area,
        )
    if catchment.area > _LARGEST_AREA:
        yield (
            Notice(
                f"The area of {catchment.area:g} km² is outside the range of one unit hydrograph "
                f"under even rain: up to about {_LARGEST_AREA:g} km².",
                code="outside_method_range",
                quantity="area_km2",
                value=catchment.area,
                high=_LARGEST_AREA,
            )
        )
