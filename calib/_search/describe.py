"""From a problem, its model and its optimizer to the records that a store keeps of them."""

import dataclasses
import hashlib

import numpy as np
import pandas as pd

from calib._base import registry
from calib._base.timeaxis import instants
from calib._parameters.constraints import describe_constraint
from calib._parameters.space import Space
from calib._problem.extras import extras_of, is_sewer_system, output_units
from calib._problem.problem import Problem
from calib._search.protocol import LaidOut, Optimizer
from calib._store.encoding import as_plain
from calib._store.records import (
    ModelRecord,
    Origin,
    Plan,
    ProblemRecord,
    Purpose,
    RunKind,
    UncertaintyRecord,
)
from calib._store.runs import Archive
from calib._store.settings import pack_problem, unpack_problem

_ROUNDING = 1e-12


def describe_space(space: Space) -> ProblemRecord:
    parameters = {name: space.parameters[name] for name in space.reported}
    given = [name for name in parameters if name in space._given]
    constraints = [describe_constraint(each) for each in space._constraints]
    return _as_stored(ProblemRecord(parameters, given, space.free, constraints))


def describe_problem(problem: Problem, stored: Archive | None = None) -> ProblemRecord:
    """Describe it. A series that differs from a `stored` one only by rounding counts as that."""
    kept = _series_of(stored) if stored else []

    def fingerprint(series: "pd.Series[float]") -> str:
        return digest(_as_kept(series.dropna(), kept))

    model, scoring = extras_of(problem._prepared), problem._scoring
    gauges = scoring.record.gauges
    events = {window.label: [str(window.start), str(window.end)] for window in scoring.windows}
    for gauge, event in scoring.pairs if scoring.owners else ():
        events[event].append(gauge)
    record = dataclasses.replace(
        describe_space(problem._space),
        model=ModelRecord(
            dict(model.settings), {name: fingerprint(each) for name, each in model.inputs.items()}
        ),
        observed={gauge.name: fingerprint(gauge.observed) for gauge in gauges},
        events=events if scoring.has_events else None,
        uncertainty={
            gauge.name: UncertaintyRecord(band.variant, band.share, fingerprint(band.half_width))
            for gauge in gauges
            if (band := gauge.uncertainty)
        },
        warmup=str(scoring.record.first),
        likelihood=problem._options["likelihood"],
        own_metrics=problem._own_metrics,
        holdout=[[str(start), str(end)] for start, end in scoring.record.holdout] or None,
    )
    return _as_stored(record)


def describe_origin(model: object) -> Origin:
    inner, extras = getattr(model, "func", model), extras_of(model)  # of a functools.partial
    return Origin(
        str(getattr(inner, "__name__", type(inner).__name__)),
        registry.software(),
        output_units(model),
        is_sewer_system(model),
        extras.judged_by,
        extras.written_parameter_file,
    )


def describe_kind(optimizer: Optimizer, plan: Plan) -> RunKind:
    purpose: Purpose = "posterior" if optimizer.capabilities.samples else "search"
    if isinstance(optimizer, LaidOut):
        purpose = optimizer._purpose
    return RunKind(purpose, optimizer.capabilities.spreads_evenly and not plan.start)


def _series_of(stored: Archive) -> list["pd.Series[float]"]:
    gauges = stored.record.gauges if stored.record else []
    bands = [gauge.uncertainty.half_width for gauge in gauges if gauge.uncertainty]
    series = [*stored.inputs.values(), *(gauge.observed for gauge in gauges), *bands]
    return [each.dropna() for each in series]


def _as_kept(series: "pd.Series[float]", kept: list["pd.Series[float]"]) -> "pd.Series[float]":
    values = series.to_numpy(dtype=float)
    nothing = _ROUNDING * np.abs(values).max(initial=0) / 1000
    alike = [
        each
        for each in kept
        if len(each) == len(series) and np.allclose(each, values, _ROUNDING, nothing)
    ]
    if not alike or any(np.array_equal(each, values) for each in alike):
        return series
    return pd.Series(alike[0].to_numpy(), series.index)


def digest(series: "pd.Series[float]") -> str:
    """Return a fingerprint of the stamps and values, whatever the index's resolution."""
    known = series.dropna()
    stamps = instants(known.index)
    if isinstance(known.index, pd.DatetimeIndex):
        stamps = stamps.astype("datetime64[us]")
    content = stamps.astype(np.int64).tobytes() + known.to_numpy(dtype=float).tobytes()
    return f"{len(known)} values, sha256 {hashlib.sha256(content).hexdigest()[:16]}"


def _as_stored(record: ProblemRecord) -> ProblemRecord:
    """Return the record as it comes back from a store, so that fresh and loaded runs agree."""
    return unpack_problem(as_plain(pack_problem(record)))
