"""A flow series with its uncertainty, and what that means for volumes and other time steps."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.timeaxis import step_of
from calib._base.types import Floats, Ints
from calib._base.windows import Events, Window, as_windows
from calib.series._preparing.resample import resample
from calib.series._source.options import Options
from calib.series._source.record import Record
from calib.series._source.steps import moved, ticks

_SECONDS_PER_TICK = 1e-6


class Steps(NamedTuple):
    """Each value holds from its stamp to the next."""

    stamps: pd.DatetimeIndex
    flow: Floats
    random: Floats  # the standard uncertainty that is independent from step to step
    systematic: Floats  # (step, source): the signed effect of each source's standard error


class FlowBand:
    """A flow in m³/s with its uncertainty at each step, as `flow_band` returns it."""

    def __init__(self, steps: Steps, k: float) -> None:
        self.k = k
        self._steps, self._step = steps, step_of(steps.stamps)
        # Shorter steps share the random error of their reading, so sums go back to the readings.
        self._measured, self._measured_edges = steps, _edges(steps.stamps, self._step)

    @property
    def flow(self) -> "pd.Series[float]":
        """The flow."""
        return pd.Series(self._steps.flow, self._steps.stamps, name="flow", copy=True)

    @property
    def uncertainty(self) -> "pd.Series[float]":
        """The standard uncertainty u."""
        total = np.hypot(self._steps.random, np.linalg.norm(self._steps.systematic, axis=1))
        return pd.Series(total, self._steps.stamps, name="uncertainty")

    @property
    def half_width(self) -> "pd.Series[float]":
        """The expanded uncertainty U = k·u."""
        return (self.k * self.uncertainty).rename("half_width")

    @property
    def table(self) -> pd.DataFrame:
        """flow; its standard uncertainty, with the parts random and systematic; lower and upper."""
        return self._table("flow", *self._steps)

    def volumes(self, events: Events | None = None) -> pd.DataFrame:
        """Return each event's volume in m³, with the other columns of `table`.

        Both ends of an event are included. By default the record is one event.
        """
        index = self._steps.stamps
        windows = as_windows([(index[0], index[-1])] if events is None else events, index)
        edges = _edges(index, self._step)
        sums = [self._volume(window, edges) for window in windows]
        labels = pd.Index([window.label for window in windows], name="event")
        return self._table("volume", labels, *map(np.concatenate, zip(*sums, strict=True)))

    def resample(self, step: str | timedelta) -> "FlowBand":
        """Return mean flows at another step, with the same volume. A step with a gap is a gap."""
        duration = _duration(step)
        record = Record(self.flow, kind="mean", interval=self._step)
        index = pd.DatetimeIndex(resample(record, duration).index)
        edges = _edges(index, duration)
        volume, random, systematic = self._integrate(edges)
        seconds = np.diff(edges) * _SECONDS_PER_TICK
        band = FlowBand(self._measured, self.k)
        band._steps = Steps(index, volume / seconds, random / seconds, (systematic.T / seconds).T)
        band._step = duration
        return band

    def __repr__(self) -> str:
        index = self._steps.stamps
        return f"<FlowBand: {len(index)} steps from {index[0]} to {index[-1]}, k = {self.k:g}>"

    def _table(
        self, name: str, index: pd.Index, value: Floats, random: Floats, sources: Floats
    ) -> pd.DataFrame:
        systematic = np.linalg.norm(sources, axis=1)
        u = np.hypot(random, systematic)
        columns = {name: value, "uncertainty": u, "random": random, "systematic": systematic}
        ends = {"lower": value - self.k * u, "upper": value + self.k * u}
        return pd.DataFrame(columns | ends, index)

    def _volume(self, event: Window, edges: Ints) -> tuple[Floats, Floats, Floats]:
        index = self._steps.stamps
        first, stop = index.searchsorted(event.start), index.searchsorted(event.end, side="right")
        start, end = ticks(pd.DatetimeIndex([event.start, event.end]))
        if start < edges[0] or end >= edges[-1] or first == stop:
            raise InputError(
                f"The event {event.label} holds no step or reaches outside the record "
                f"({index[0]} to {index[-1]}). Leave it out or cut it."
            )
        if (gaps := np.isnan(self._steps.flow[first:stop])).any():
            raise InputError(
                f"The flow has a gap at {index[first:stop][gaps][0]}, so the volume of the event "
                f"{event.label} is unknown. Fill the gap, or choose events without gaps."
            )
        return self._integrate(edges[[first, stop]])

    def _integrate(self, edges: Ints) -> tuple[Floats, Floats, Floats]:
        """Return the volume between the edges, its random uncertainty and systematic errors."""
        steps, own = self._measured, self._measured_edges
        cuts = np.union1d(edges, own[slice(*np.searchsorted(own, edges[[0, -1]]))])
        row = np.searchsorted(own, cuts[:-1], side="right") - 1
        is_measured = (row >= 0) & (row < len(steps.flow))
        seconds = np.where(is_measured, np.diff(cuts) * _SECONDS_PER_TICK, np.nan)
        row, firsts = np.where(is_measured, row, 0), np.searchsorted(cuts, edges[:-1])
        return (
            np.add.reduceat(steps.flow[row] * seconds, firsts),
            np.sqrt(np.add.reduceat((steps.random[row] * seconds) ** 2, firsts)),
            np.add.reduceat(steps.systematic[row] * seconds[:, None], firsts),
        )


def _edges(index: pd.DatetimeIndex, step: pd.Timedelta) -> Ints:
    return np.concatenate([ticks(index), ticks(moved(index[-1:], step))])


def _duration(step: str | timedelta) -> pd.Timedelta:
    duration = pd.Timedelta(step) if isinstance(step, timedelta) else None
    if isinstance(step, str):
        duration = Options(step=step).duration("step")
    if duration is None or duration <= pd.Timedelta(0):
        raise InputError(f"step must be a duration above 0, such as '5min', not {step!r}.")
    return duration
