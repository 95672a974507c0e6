"""A problem as its store knows it, where later releases read the same arguments in another way."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.notices import collected_warnings
from calib._base.windows import Span, has_even_steps
from calib._problem.problem import Problem
from calib._scoring.scoring import GaugeRecord

_Events = list[Span] | dict[str, list[Span]] | None


class StoredWindows(NamedTuple):
    """The arguments of `Problem` that say what is scored, as exact moments."""

    events: _Events
    holdout: list[Span] | None
    warmup: Any

    @classmethod
    def of(cls, record: GaugeRecord, events: _Events) -> "StoredWindows":
        return cls(events, list(record.holdout) or None, record.first)


class StoredSeries(NamedTuple):
    """The model's inputs, and the arguments of `Problem` that say what was observed."""

    inputs: "dict[str, pd.Series[float]]"
    observations: dict[str, Any]

    @classmethod
    def of(cls, record: GaugeRecord, inputs: "dict[str, pd.Series[float]]") -> "StoredSeries":
        bands = {gauge.name: gauge.uncertainty for gauge in record.gauges if gauge.uncertainty}
        widths = {n: b.half_width if b.share is None else b.share for n, b in bands.items()}
        observations = {
            "observed": {gauge.name: gauge.observed for gauge in record.gauges},
            "uncertainty": widths,
            "variant": next((band.variant for band in bands.values()), None),
        }
        return cls(inputs, observations)


def on_stored_windows(problem: Problem, record: GaugeRecord, events: _Events) -> Problem:
    """Return the problem on the stored windows, if only a corrected reading sets it apart.

    The first release ended an event at the midnight that begins its last date, took each month
    of a warm-up for 31 days, and dropped the stamps of observations that came from xarray.
    """
    own, stored = problem._scoring, StoredWindows.of(record, events)
    if StoredWindows.of(own.record, own.events) == stored:
        return problem
    weights, observed = problem._objectives.weights, problem._observed
    if _has_lost_stamps(record, own.record):
        observed = {gauge.name: gauge.observed for gauge in record.gauges}
        weights = {k: v for k, v in weights.items() if k not in problem._objectives.events}
    elif not (
        _end_on_same_days(own.events, stored.events)
        and list(own.record.holdout) == list(record.holdout)
        and (own.record.first == record.first or _counts_uneven_steps(problem))
    ):
        return problem
    options = problem._options | stored._asdict()
    options["weights"] = None if options["likelihood"] else weights
    with collected_warnings([], mute=True):
        return Problem(problem.model, observed, **options)


def _has_lost_stamps(stored: GaugeRecord, own: GaugeRecord) -> bool:
    if stored.gauges[0].is_timed or not own.gauges[0].is_timed:
        return False
    return len(stored.gauges) == len(own.gauges) and all(
        np.array_equal(np.sort(old.observed), np.sort(new.observed), equal_nan=True)
        for old, new in zip(stored.gauges, own.gauges, strict=True)
    )


def _end_on_same_days(own: _Events, stored: _Events) -> bool:
    if isinstance(own, dict) and isinstance(stored, dict):
        return own.keys() == stored.keys() and all(
            _end_on_same_days(own[gauge], stored[gauge]) for gauge in own
        )
    if not (isinstance(own, list) and isinstance(stored, list) and len(own) == len(stored)):
        return own == stored
    return all(
        new == old or (isinstance(new[1], pd.Timestamp) and (new[0], new[1].normalize()) == old)
        for new, old in zip(own, stored, strict=True)
    )


def _counts_uneven_steps(problem: Problem) -> bool:
    axis = problem._scoring.record.axis
    is_uneven = isinstance(axis, pd.DatetimeIndex) and len(axis) > 1 and not has_even_steps(axis)
    return is_uneven and checks.is_number(problem._options["warmup"])
