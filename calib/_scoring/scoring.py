"""From simulations to terms: a value for every gauge, event and metric."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib._base import checks, registry
from calib._base.errors import InputError, unknown_name, within
from calib._base.notices import warn
from calib._base.types import Floats, Ints
from calib._base.windows import (
    WHOLE_RECORD,
    Events,
    ScoredEvents,
    Span,
    Window,
    as_table,
    as_windows,
    pairs_in,
)
from calib._scoring.comparison import Comparison, Observations
from calib._scoring.gauges import Gauge
from calib._scoring.metric import Metric, why_undefined
from calib._scoring.objectives import pairs_of


@dataclass(frozen=True)
class GaugeRecord:
    """The gauges, and which of their steps may be scored.

    Attributes:
        first, last: The end of the warm-up, and the end of what the model simulates.
        gaps: Stamps at which the model's input is missing.
        holdout: Windows that are left out where the whole record is scored.
        takes_positions: Whether events may be given as row numbers, although there are stamps.
    """

    gauges: Sequence[Gauge]
    first: Any
    last: Any
    gaps: "pd.Index[Any]"
    holdout: Sequence[Span] = ()
    takes_positions: bool = False

    @property
    def axis(self) -> "pd.Index[Any]":
        return self.gauges[0].observed.index

    def windows_of(self, events: Events) -> list[Window]:
        """Read events. A date as an end covers what any gauge has on that day."""
        axis = self.axis
        if isinstance(axis, pd.DatetimeIndex):
            for gauge in self.gauges[1:]:
                other = pd.DatetimeIndex(gauge.observed.index)
                axis = axis.union(other.tz_convert(axis.tz) if axis.tz else other)
            if self.takes_positions:
                events = [[_stamp_at(end, axis) for end in pair] for pair in pairs_in(events)]
            axis = axis[: axis.searchsorted(self.last, side="right")]
        return as_windows(events, axis)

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
    """Selects the scored steps, refuses what cannot be scored, and computes the terms.

    Attributes:
        windows_by_gauge: The events that each gauge is scored on.
        windows: All events. Where each gauge has its own, they follow gauge by gauge.
        owners: In that case, the gauge of each event.
    """

    def __init__(
        self,
        record: GaugeRecord,
        events: ScoredEvents | None,
        metrics: Sequence[Metric],
        error_names: Sequence[str] = (),
    ) -> None:
        self.error_names, events = error_names, as_table(events)
        self.record, self.metrics = record, metrics
        self.has_events = events is not None
        self.owners: list[str] | None = None
        if isinstance(events, Mapping):
            self.windows_by_gauge = _own_windows(events, record)
            self.windows = [window for own in self.windows_by_gauge for window in own]
            if len(record.gauges) > 1:
                named = zip(record.gauges, self.windows_by_gauge, strict=True)
                self.owners = [gauge.name for gauge, own in named for _ in own]
        else:
            whole = [Window(WHOLE_RECORD, record.first, record.last)]
            self.windows = whole if events is None else record.windows_of(events)
            self.windows_by_gauge = [self.windows] * len(record.gauges)
        for window in self.windows if self.has_events else ():
            _check_event(window, record)
        rows = list(map(self._rows_by_event, record.gauges, self.windows_by_gauge))
        self.rows = [np.concatenate([np.arange(0), *each]) for each in rows]
        self.observations = [g.observations(r) for g, r in zip(record.gauges, rows, strict=True)]
        for each in zip(record.gauges, self.windows_by_gauge, self.observations, strict=True):
            self._check_defined(*each)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The gauge and the event of each row of terms. A row has a term per metric."""
        return pairs_of(*self.labels[:2], self.owners)

    @property
    def events(self) -> list[Span] | dict[str, list[Span]] | None:
        """The events as plain spans, for another scoring of the same."""
        if self.owners is None:
            return [window[1:] for window in self.windows] if self.has_events else None
        named = zip(self.record.gauges, self.windows_by_gauge, strict=True)
        return {gauge.name: [window[1:] for window in own] for gauge, own in named if own}

    @property
    def labels(self) -> tuple[list[str], list[str], list[str]]:
        gauges, events = [g.name for g in self.record.gauges], [w.label for w in self.windows]
        return gauges, events, [metric.name for metric in self.metrics]

    def terms(self, simulated: Sequence[Floats], errors: Floats | None = None) -> Floats:
        """Return (set, term) from each gauge's (scored step, set). Bad sets have NaN terms.

        `errors` has a row per set, with the error model's parameters gauge by gauge.
        """
        edges = np.cumsum([0, *map(len, self.windows_by_gauge)])
        terms = np.empty((simulated[0].shape[1], edges[-1], len(self.metrics)))
        with np.errstate(all="ignore"):
            for g, observations in enumerate(self.observations):
                if not self.windows_by_gauge[g]:
                    continue
                comparison, rows = Comparison(simulated[g], observations), slice(*edges[g : g + 2])
                if errors is not None and self.error_names:
                    own = np.hsplit(errors, len(self.observations))[g]
                    comparison.errors = dict(zip(self.error_names, own.T.copy(), strict=True))
                for m, metric in enumerate(self.metrics):
                    terms[:, rows, m] = metric.formula(comparison.transformed(metric.transform)).T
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
        row, m = np.argwhere(~np.isfinite(terms.reshape(-1, len(self.metrics))))[0]
        place = self._place(*self.pairs[row])
        return f"{self.metrics[m].name} is not finite for the simulation {place}."

    def warn_of_cut_events(self) -> None:
        """Warn of events whose first observations fall into the warm-up."""
        first, cut = self.record.first, {}
        for gauge, windows in zip(self.record.gauges, self.windows_by_gauge, strict=True):
            for window in (each for each in windows if each.start < first):
                known = gauge.observed.loc[window.start : window.end].dropna().index
                if (scored := int((known >= first).sum())) < len(known):
                    cut[window.label] = scored, len(known)
        for label, (scored, steps) in cut.items():
            warn(
                f"The event {label} begins in the warm-up, which ends at {first}, so only "
                f"{scored} of its {steps} steps are scored. Shorten the warm-up, or let the event "
                "begin after it.",
                code="event_cut_by_warmup",
                event=label,
                scored=scored,
                steps=steps,
            )

    def _rows_by_event(self, gauge: Gauge, windows: list[Window]) -> list[Ints]:
        index, record = gauge.observed.index, self.record
        usable = gauge.observed.notna().to_numpy() & ~index.isin(record.gaps)
        for start, end in () if self.has_events else record.holdout:
            usable[index.searchsorted(start) : index.searchsorted(end, side="right")] = False
        found = []
        for window in windows:
            start = index.searchsorted(max(window.start, record.first))
            stop = index.searchsorted(window.end, side="right")
            found.append(start + np.flatnonzero(usable[start:stop]))
            if not found[-1].size:
                raise InputError(
                    f"There are no observations {self._place(gauge.name, window.label)} after the "
                    f"warm-up ({window.start} to {window.end}). Check the events and the warm-up."
                    + self._advice_for_gauges
                )
        return found

    def _check_defined(
        self, gauge: Gauge, windows: list[Window], observations: Observations
    ) -> None:
        for event, window in enumerate(windows):
            for metric in self.metrics:
                if reason := why_undefined(metric, observations, event):
                    raise InputError(
                        f"The observations {self._place(gauge.name, window.label)} {reason}, so "
                        f"{metric.name} is undefined. Leave them out, or use a metric such as rmse."
                        + self._advice_for_gauges
                    )

    def _place(self, gauge: str, event: str) -> str:
        return f"of {gauge!r}" + (f" in the event {event}" if self.has_events else "")

    @property
    def _advice_for_gauges(self) -> str:
        if not self.has_events or self.owners or len(self.record.gauges) == 1:
            return ""
        return (
            " Each gauge may have its own events: give them as a dict by gauge, or in a study "
            "per_gauge = true under [events]."
        )


def as_one_table(events: object, record: GaugeRecord) -> object:
    """Return the tables of each gauge's own events end to end, in the order of the terms."""
    if not isinstance(events := as_table(events), Mapping):
        return events
    given = {str(name): own for name, own in events.items()}
    tables = [given[gauge.name] for gauge in record.gauges if len(given.get(gauge.name, ()))]
    return pd.concat(tables) if all(isinstance(t, pd.DataFrame) for t in tables) else None


def _own_windows(events: Mapping[str, Any], record: GaugeRecord) -> list[list[Window]]:
    """Return each gauge's events. Among several gauges, their names begin with the gauge's."""
    found: list[list[Window]] = [[] for _ in record.gauges]
    for name, own in events.items():
        place = record.place_of(str(name))
        if isinstance(own, pd.DataFrame | list | tuple) and not len(own):
            continue
        with within(f"The events of {name!r}"):
            windows = record.windows_of(own)
        prefix = f"{name} " if len(record.gauges) > 1 else ""
        found[place] = [window._replace(label=prefix + window.label) for window in windows]
    if not any(found):
        raise InputError("No gauge has an event. Leave events out to score the whole record.")
    return found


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


def _stamp_at(end: Any, axis: "pd.Index[Any]") -> Any:
    if not checks.is_number(end):
        return end
    return axis[checks.whole_number(end, "An event's row", 0, len(axis) - 1)]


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
