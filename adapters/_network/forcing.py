"""A network's rain gauges, evaporation and dry-weather series, on one time axis."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from calib import InputError
from calib.plugin import RegularSeries, time_indexed, unknown_name, within

from .._catchment.sewage import DayClock, varying_flow
from .._shared.forcing import Rain, Showers, is_series, sewer_evaporation
from .._shared.types import Floats
from .elements import Subcatchment

RainLike: TypeAlias = "pd.Series[float] | pd.DataFrame | Mapping[str, pd.Series[float]]"


class Forcing:
    """What drives the subcatchments. Those that share a gauge or a series share its arrays.

    Attributes:
        axis: The mean of the gauges in use, with a gap wherever one of them has one.
        showers, dry_weather: By the name of the subcatchment.
        inputs: The series that a stored run keeps.
        rain_inputs: For each subcatchment, the name of its gauge among those.
    """

    def __init__(
        self,
        rain: RainLike,
        subcatchments: Sequence[Subcatchment],
        evaporation: "pd.Series[float] | float | None",
        annual_evaporation: float | None,
        southern: bool,
    ) -> None:
        given = _by_gauge(rain)
        chosen = {each.name: _gauge_of(each, list(given)) for each in subcatchments}
        gauges = _on_one_axis({name: given[name] for name in given if name in chosen.values()})
        self.axis = _mean(list(gauges.values()))
        self.warnings = [message for gauge in gauges.values() for message in gauge.warnings()]
        self.inputs = {"rain": self.axis.series}
        if len(gauges) > 1:
            self.inputs |= {f"rain {name}": gauge.series for name, gauge in gauges.items()}
        self.rain_inputs = {
            name: f"rain {gauge}" if len(gauges) > 1 else "rain" for name, gauge in chosen.items()
        }
        dried = sewer_evaporation(self.axis, evaporation, annual_evaporation, southern)
        if is_series(evaporation):
            self.inputs["evaporation"] = pd.Series(dried, self.axis.index)
        showers = {name: Showers.of(gauge, dried) for name, gauge in gauges.items()}
        self.showers = {name: showers[gauge] for name, gauge in chosen.items()}
        self.dry_weather = self._varying_flows(subcatchments)
        for name, flow in self.dry_weather.items():
            self.inputs[f"dry_weather {name}"] = pd.Series(flow, self.axis.index, copy=False)
        self.clock = DayClock(self.axis) if any(each.profile for each in subcatchments) else None

    def _varying_flows(self, subcatchments: Sequence[Subcatchment]) -> dict[str, Floats]:
        known: dict[int, Floats | None] = {}
        found = {}
        for each in subcatchments:
            if (key := id(each.dry_weather)) not in known:
                with within(each._label):
                    known[key] = varying_flow(each.dry_weather, self.axis)
            if (flow := known[key]) is not None:
                found[each.name] = flow
        return found


def _by_gauge(rain: RainLike) -> dict[str, Any]:
    rain = time_indexed(rain)
    if not isinstance(rain, pd.DataFrame | Mapping):
        name = getattr(rain, "name", None)
        return {name if isinstance(name, str) else "rain": rain}
    gauges = {str(name): series for name, series in rain.items()}
    if not gauges or len(gauges) < len(list(rain)):
        raise InputError("Give at least one rain gauge, and each a name of its own.")
    return gauges


def _gauge_of(subcatchment: Subcatchment, gauges: Sequence[str]) -> str:
    with within(subcatchment._label):
        if subcatchment.rain is None and len(gauges) > 1:
            raise InputError(f"Say in rain= which gauge is its own: {', '.join(gauges)}.")
        if subcatchment.rain not in (None, *gauges):
            raise unknown_name("gauge in rain:", subcatchment.rain, gauges)
    return subcatchment.rain or gauges[0]


def _on_one_axis(given: Mapping[str, Any]) -> dict[str, Rain]:
    """Return the gauges over the period of them all. What one does not cover is a gap in it."""
    if len(given) == 1:
        return {name: Rain(series) for name, series in given.items()}
    gauges = [RegularSeries(series, f"The rain gauge {name!r}") for name, series in given.items()]
    first, whole = gauges[0], gauges[0].index
    for gauge in gauges[1:]:
        first.require_comparable(gauge)
        if first.index.tz is not None:
            gauge.series = gauge.series.tz_convert(first.index.tz)
        whole = pd.DatetimeIndex(whole.union(pd.DatetimeIndex(gauge.series.index)))
    return {
        name: Rain(gauge.series.reindex(whole), gauge.what)
        for name, gauge in zip(given, gauges, strict=True)
    }


def _mean(gauges: Sequence[Rain]) -> Rain:
    if len(gauges) == 1:
        return gauges[0]
    total = sum((gauge.series for gauge in gauges[1:]), gauges[0].series)
    return Rain(total / len(gauges), "The period that all rain gauges cover")
