"""From simulations to terms: a value for every gauge, event and metric."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib._base import registry
from calib._base.errors import InputError, unknown_name
from calib._base.types import Floats, Ints
from calib._base.windows import WHOLE_RECORD, Events, Span, Window, as_windows
from calib._scoring.comparison import Comparison, Observations
from calib._scoring.gauges import Gauge
from calib._scoring.metric import Metric, why_undefined


@dataclass(frozen=True)
class GaugeRecord:
    """The gauges, and which of their steps may be scored.

    Attributes:
        first, last: The end of the warm-up, and the end of what the model simulates.
        gaps: Stamps at which the model's input is missing.
        holdout: Windows that are left out where the whole record is scored.
    """

    gauges: Sequence[Gauge]
    first: Any
    last: Any
    gaps: "pd.Index[Any]"
    holdout: Sequence[Span] = ()

    @property
    def axis(self) -> "pd.Index[Any]":
        return self.gauges[0].observed.index

    def place_of(self, gauge: str | None) -> int:
        """Return a gauge's position. The only one needs no name."""
        names = [each.name for each in self.gauges]
        if gauge is None and len(names) > 1:
            raise InputError(f"There are several gauges. Give gauge=, one of: {', '.join(names)}.")
        if gauge is not None and gauge not in names:
            raise unknown_name("gauge", gauge, names)
        return 0 if gauge is None else names.index(gauge)

    def split(self, series: Floats) -> list[Floats]:
        """Cut the values of all gauges, end to end, into each gauge's own."""
        return np.split(series, np.cumsum([len(gauge.observed) for gauge in self.gauges])[:-1])

    def table(self, series: Floats) -> pd.DataFrame:
        """Return the values of all gauges, end to end, as a column per gauge."""
        parts = zip(self.gauges, self.split(series), strict=True)
        return pd.DataFrame({g.name: pd.Series(v, g.observed.index, copy=True) for g, v in parts})


class Scoring:
    """Selects the scored steps, refuses what cannot be scored, and computes the terms."""

    def __init__(
        self,
        record: GaugeRecord,
        events: Events | None,
        metrics: Sequence[Metric],
        error_names: Sequence[str] = (),
    ) -> None:
        self._error_names = error_names
        self.record, self.metrics = record, metrics
        self.has_events = events is not None
        if events is None:
            self.windows = [Window(WHOLE_RECORD, record.first, record.last)]
        else:
            self.windows = as_windows(events, record.axis)
            for window in self.windows:
                _check_event(window, record)
        rows = [self._rows_by_event(gauge) for gauge in record.gauges]
        self.rows = [np.concatenate(each) for each in rows]
        self.observations = [g.observations(r) for g, r in zip(record.gauges, rows, strict=True)]
        for gauge, observations in zip(record.gauges, self.observations, strict=True):
            self._check_defined(gauge, observations)

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.record.gauges), len(self.windows), len(self.metrics)

    @property
    def labels(self) -> tuple[list[str], list[str], list[str]]:
        gauges, events = [g.name for g in self.record.gauges], [w.label for w in self.windows]
        return gauges, events, [metric.name for metric in self.metrics]

    def terms(self, simulated: Sequence[Floats], errors: Floats | None = None) -> Floats:
        """Return (set, term) from each gauge's (scored step, set). Bad sets have NaN terms.

        `errors` has a row per set, with the error model's parameters gauge by gauge.
        """
        terms = np.empty((simulated[0].shape[1], *self.shape))
        with np.errstate(all="ignore"):
            for g, observations in enumerate(self.observations):
                comparison = Comparison(simulated[g], observations)
                if errors is not None and self._error_names:
                    own = np.hsplit(errors, len(self.observations))[g]
                    comparison.errors = dict(zip(self._error_names, own.T.copy(), strict=True))
                for m, metric in enumerate(self.metrics):
                    terms[:, g, :, m] = metric.formula(comparison.transformed(metric.transform)).T
                # Some metrics, such as the peak's error, would not notice a NaN.
                terms[~np.isfinite(comparison.sums.error.sum(axis=0))] = np.nan
        return terms.reshape(len(terms), -1)

    def residuals(self, simulated: Sequence[Floats]) -> Floats:
        """Return (set, residual): those of all terms, end to end in the terms' order."""
        parts = []
        with np.errstate(all="ignore"):
            for each, observations in zip(simulated, self.observations, strict=True):
                comparison = Comparison(each, observations)
                by_metric = [
                    metric.residuals(comparison.transformed(metric.transform))
                    for metric in self.metrics
                    if metric.residuals
                ]
                parts += [whole[event] for event in observations.events for whole in by_metric]
        return np.ascontiguousarray(np.concatenate(parts).T, dtype=float)

    def term_sizes(self) -> Ints:
        """Return the number of steps behind each term."""
        counts = np.concatenate([each.count.ravel() for each in self.observations])
        return np.repeat(counts, len(self.metrics))

    def positions(self) -> Ints:
        """Return the scored steps' rising positions in a series of all gauges end to end."""
        count = sum(len(gauge.observed) for gauge in self.record.gauges)
        return np.sort(np.concatenate(self.pick(np.arange(count, dtype=float)))).astype(np.int64)

    def pick(self, series: Floats) -> list[Floats]:
        """Return each gauge's scored steps from one whole simulation, given end to end."""
        return [each[rows] for each, rows in zip(self.record.split(series), self.rows, strict=True)]

    def terms_of(self, series: Floats, errors: Floats | None = None) -> Floats:
        """Return the terms of one whole simulation, given end to end."""
        return self.terms([each[:, None] for each in self.pick(series)], errors).ravel()

    def explain(self, simulated: Sequence[Floats], terms: Floats) -> str:
        """Say why one set's terms are not all finite."""
        for gauge, rows, values in zip(self.record.gauges, self.rows, simulated, strict=True):
            if (bad := np.flatnonzero(~np.isfinite(values))).size:
                kind = "NaN" if np.isnan(values[bad[0]]) else "infinite"
                stamp = gauge.observed.index[rows[bad[0]]]
                return f"The simulation of {gauge.name!r} is {kind} at {stamp}."
        g, e, m = np.argwhere(~np.isfinite(terms.reshape(self.shape)))[0]
        place = self._place(self.record.gauges[g], self.windows[e])
        return f"{self.metrics[m].name} is not finite for the simulation {place}."

    def _rows_by_event(self, gauge: Gauge) -> list[Ints]:
        index, record = gauge.observed.index, self.record
        usable = gauge.observed.notna().to_numpy() & ~index.isin(record.gaps)
        for start, end in () if self.has_events else record.holdout:
            usable[index.searchsorted(start) : index.searchsorted(end, side="right")] = False
        found = []
        for window in self.windows:
            start = index.searchsorted(max(window.start, record.first))
            stop = index.searchsorted(window.end, side="right")
            found.append(start + np.flatnonzero(usable[start:stop]))
            if not found[-1].size:
                raise InputError(
                    f"There are no observations {self._place(gauge, window)} after the warm-up "
                    f"({window.start} to {window.end}). Check the events and the warm-up."
                )
        return found

    def _check_defined(self, gauge: Gauge, observations: Observations) -> None:
        for event, window in enumerate(self.windows):
            for metric in self.metrics:
                if reason := why_undefined(metric, observations, event):
                    raise InputError(
                        f"The observations {self._place(gauge, window)} {reason}, so "
                        f"{metric.name} is undefined. Leave them out, or use a metric such as rmse."
                    )

    def _place(self, gauge: Gauge, window: Window) -> str:
        return f"of {gauge.name!r}" + (f" in the event {window.label}" if self.has_events else "")


def as_metrics(metrics: str | Metric | Sequence[str | Metric]) -> list[Metric]:
    """Look up names, and refuse what is no metric."""
    given: list[Any] = list(metrics) if isinstance(metrics, list | tuple) else [metrics]
    found = [registry.lookup("metric", m) if isinstance(m, str) else m for m in given]
    for metric in found:
        if not isinstance(metric, Metric):
            raise InputError(
                f"{metric!r} is no metric. Give a name, or say which way is better with "
                "calib.Metric.from_function('name', function, direction='minimize')."
            )
    if not found or len({metric.name for metric in found}) < len(found):
        raise InputError("Give at least one metric, and each only once.")
    return found


def _check_event(window: Window, record: GaugeRecord) -> None:
    if window.end > record.last or window.end < record.first:
        raise InputError(
            f"The event {window.label} ends at {window.end}, outside what is simulated after the "
            f"warm-up ({record.first} to {record.last}). Leave it out or cut it."
        )
    gaps = record.gaps
    inside = gaps[gaps.searchsorted(window.start) : gaps.searchsorted(window.end, side="right")]
    if len(inside):
        raise InputError(
            f"The event {window.label} has a gap in its rain: {len(inside)} steps, the first at "
            f"{inside[0]}. Leave the event out, or fill the gap: see fill_gaps= and absent= of "
            "calib.read_series."
        )
