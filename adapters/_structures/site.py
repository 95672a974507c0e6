"""A site's rain and flow on one axis, and the blocks of time in which they are left out."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from calib import InputError
from calib.plugin import RegularSeries, time_indexed

from .._shared.forcing import Rain, Showers, sewer_evaporation
from .._shared.types import Bools, Ints
from .fitting import Response

Gauges: TypeAlias = "pd.Series[float] | pd.DataFrame | Mapping[str, pd.Series[float]]"

FOLDS = 5
_MOST_STEPS = 30_000  # neighbours are so alike that more would change no fit
_BLOCK_MINUTES = 7 * 1440
_FEWEST_BLOCKS = 2 * FOLDS
_STORM_MM, _PAUSE_MINUTES = 5.0, 6 * 60


class Site:
    """`storms` counts those of 5 mm or more, six dry hours apart, during which flow is measured."""

    def __init__(self, gauges: Gauges, flow: "pd.Series[float]") -> None:
        gauges = time_indexed(gauges)
        self.gauges, self.flow, self.rain = gauges, flow, _mean_of(gauges)
        rain, measured = Rain(self.rain), RegularSeries(flow, "The flow")
        rain.require_same_zone(measured)
        if measured.step != rain.step:
            raise InputError(
                f"The rain has a step of {rain.step_text} and the flow of {measured.step_text}. "
                "Read both with the same step=."
            )
        values = np.asarray(measured.series.reindex(rain.index), dtype=np.float64)
        is_known = np.isfinite(values) & rain.series.notna().to_numpy()
        if not is_known.any():
            raise InputError(
                "Rain and flow share no step with values. Check their dates and zones."
            )
        showers = Showers.of(rain, sewer_evaporation(rain, None, None, southern=False))
        known = np.flatnonzero(is_known)
        steps = known[:: 1 + len(known) // _MOST_STEPS]
        self._stamps, self._minutes_known = rain.index[steps], len(known) * rain.minutes
        hours = np.asarray(self._stamps.hour + self._stamps.minute / 60, dtype=np.float64)
        self.response = Response(showers, rain.minutes, steps, values[steps], hours)
        southern = Showers.of(rain, sewer_evaporation(rain, None, None, southern=True))
        self.southern_response = dataclasses.replace(self.response, showers=southern)
        self.hours = float(known[-1] - known[0] + 1) * rain.minutes / 60
        storm = np.cumsum(showers.pauses >= _PAUSE_MINUTES)
        depths = np.bincount(storm, showers.depths * is_known[showers.steps])
        self.storms = int((depths >= _STORM_MM).sum())

    def folds(self) -> Ints:
        """Deal out weeks of data in turn, or shorter blocks if the record is short."""
        blocks = max(round(self._minutes_known / _BLOCK_MINUTES), _FEWEST_BLOCKS)
        count = len(self._stamps)
        return np.asarray(np.arange(count) * blocks // count % FOLDS)

    def outside(self, windows: Iterable[tuple[Any, Any]]) -> Bools:
        marks = np.ones(len(self._stamps), dtype=bool)
        for start, end in windows:
            marks[self._stamps.slice_indexer(start, end)] = False
        return marks


def _mean_of(gauges: Gauges) -> "pd.Series[float]":
    if not isinstance(gauges, pd.DataFrame | Mapping):
        return gauges
    return pd.DataFrame(gauges).mean(axis=1, skipna=False).rename("rain")
