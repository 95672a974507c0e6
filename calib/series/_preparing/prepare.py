"""Shifts, resamples, fills and converts a record, as far as the options ask."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.timeaxis import on_regular_grid
from calib.series._preparing.gaps import measured_in
from calib.series._preparing.resample import is_amount, resample
from calib.series._source.options import Kind, Options
from calib.series._source.quantities import Measured
from calib.series._source.record import Record
from calib.series._source.steps import common_divisor, moved, regular_step
from calib.series._source.units import convert, known_unit, measured_by, parse_unit, unit_name

_FOR_RAIN = "kind='amount' for rain per step, or 'tips' or 'cumulative' for a gauge's log"
_FOR_STATES = "kind='mean' for means over each step, or 'instant' for single readings"
_KINDS_TO_GIVE = {
    Measured.RAIN: f"Give {_FOR_RAIN}. For intensities, give a unit such as unit='mm/h'.",
    Measured.FLOW: f"Give {_FOR_STATES}.",
    Measured.STATE: f"Give {_FOR_STATES}.",
    Measured.UNKNOWN: f"Give {_FOR_RAIN}. For flow and level, give {_FOR_STATES}.",
}


def prepare(record: Record, options: Options) -> Record:
    """Return the record as `read_series` hands it out."""
    step, longest = options.duration("step"), options.duration("fill_gaps")
    if step or longest:
        _warn_of_unfit_kind(record, options)
    record = _as_told(record, options)
    # Filling first saves a long step from a short gap.
    fills_first = longest is not None and record.absent == "gap" and _step(record) is not None
    if longest and fills_first:
        record = _filled(record, longest)
    record = _on_step(record, step) if step else _on_own_stamps(record, options)
    if longest and not fills_first:
        record = _filled(record, longest)
    return in_unit(record, options.to) if options.to else record


def own_step(record: Record) -> pd.Timedelta | None:
    """Return the step of the rows. A record of wet rows only may rarely show it."""
    if record.interval is None and (step := _step(record)):
        return step
    divisor = common_divisor(pd.DatetimeIndex(record.series.index))
    if record.interval and not (divisor or record.interval) % record.interval:
        return record.interval
    return _step(record) or (None if record.absent == "gap" else divisor)


def in_unit(record: Record, to: str) -> Record:
    """Return the record converted."""
    if record.unit is None or parse_unit(record.unit) is None:
        stated = "no unit" if record.unit is None else f"the unknown unit {record.unit!r}"
        raise InputError(f"the file states {stated}, so to={to!r} needs unit=.")
    series = convert(record.series, record.unit, to, own_step(record))
    return replace(record, series=series, unit=unit_name(to))


def _step(record: Record) -> pd.Timedelta | None:
    return regular_step(pd.DatetimeIndex(record.series.index))


def _as_told(record: Record, options: Options) -> Record:
    """Let the options overrule what the format says."""
    series = record.series if options.tip_size is None else record.series * options.tip_size
    if shift := options.duration("shift"):
        series = series.set_axis(moved(pd.DatetimeIndex(series.index), shift))
    return replace(
        record,
        series=series,
        unit=_unit(record, options),
        kind=_kind(record, options),
        stamps=options.stamps or record.stamps,
        absent=options.absent or ("held" if options.counts_tips else record.absent),
        interval=options.duration("interval") or record.interval,
    )


def _unit(record: Record, options: Options) -> str | None:
    if options.unit is None:
        return record.unit
    stated, told = parse_unit(record.unit or ""), known_unit(options.unit)
    if stated and (stated.size, stated.seconds or told.seconds) != (
        told.size,
        told.seconds or stated.seconds,
    ):
        warn(
            f"{record.series.name!r} is read in {told.name}, though the file states {stated.name}.",
            code="unit_overridden",
            column=record.series.name,
            unit=told.name,
            stated_unit=stated.name,
        )
    return told.name


def _kind(record: Record, options: Options) -> Kind | None:
    if options.kind or options.counts_tips:
        return options.kind or "tips"
    unit = parse_unit(options.unit or record.unit or "")
    is_rate = unit is not None and unit.seconds is not None
    return "mean" if is_rate and record.kind != "instant" else record.kind


def _require_kind(record: Record, option: str) -> None:
    if record.kind is None:
        advice = _KINDS_TO_GIVE[measured_by(record.series.name, record.unit)]
        raise InputError(f"{option}= needs to know what the values are. {advice}")


def _warn_of_unfit_kind(record: Record, options: Options) -> None:
    """Averaged rain loses most of its depth, and summed levels mean nothing."""
    name, unit = record.series.name, parse_unit(options.unit or record.unit or "")
    measured = measured_in(record, replace(options, kind=None))
    if unit is not None and unit.seconds is not None:
        return
    if measured is Measured.RAIN and options.kind in ("mean", "instant"):
        fault = (
            "averages it, so that rain is lost or invented. For depths per step give "
            "kind='amount', and for intensities a unit such as unit='mm/h'."
        )
    elif options.kind == "amount" and (
        measured is Measured.STATE or (measured is Measured.FLOW and unit is None)
    ):
        fault = "adds its values up. Give kind='mean', or for volumes per step unit='m3'."
    else:
        return
    warn(f"For {name!r}, kind={options.kind!r} {fault}", code="unfit_kind", column=name)


def _on_step(record: Record, step: pd.Timedelta) -> Record:
    _require_kind(record, "step")
    kind: Kind = "amount" if is_amount(record) else "mean"
    record = replace(record, interval=record.interval or own_step(record))
    series = resample(record, step)
    record = replace(record, unit=_unit_of_sums(record)) if is_amount(record) else record
    return replace(record, series=series, kind=kind, stamps="start", absent="gap", interval=step)


def _unit_of_sums(record: Record) -> str | None:
    """Daily values in mm/d add up to mm. Other rates do not add up to anything."""
    unit = parse_unit(record.unit or "")
    if unit is None or unit.seconds is None:
        return record.unit
    if record.interval != pd.Timedelta(seconds=unit.seconds):
        raise InputError(f"values in {unit.name} are rates. Give kind='mean', or another unit=.")
    return unit.name.partition("/")[0]


def _on_own_stamps(record: Record, options: Options) -> Record:
    if options.counts_tips or options.kind == "cumulative" or options.absent == "zero":
        raise InputError("tips, running totals and absent='zero' need a step=, such as '5min'.")
    if record.kind == "cumulative":
        warn(
            f"{record.series.name!r} is a running total. Give step= to get the amount per step.",
            code="running_total",
            column=record.series.name,
        )
    return on_starts(record) if options.stamps == "end" else record


def on_starts(record: Record) -> Record:
    """Return a record that is stamped at the end of each step with its stamps at their start."""
    if (step := own_step(record)) is None:
        raise InputError(
            "the stamps mark the end of each step, and show no regular one. Give step=."
        )
    starts = moved(pd.DatetimeIndex(record.series.index), -step)
    return replace(record, series=record.series.set_axis(starts), stamps="start")


def _filled(record: Record, longest: pd.Timedelta) -> Record:
    """Fill inner gaps up to that length: amounts with zero, and all else along a line."""
    _require_kind(record, "fill_gaps")
    step = _step(record)
    if step is None or record.absent != "gap":
        raise InputError("fill_gaps= needs a row for every step. Give step=.")
    series = on_regular_grid(record.series, "The series")
    values = series.to_numpy(copy=True)
    known, gaps = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values))
    after = np.searchsorted(known, gaps)
    inner = (after > 0) & (after < len(known))
    short = gaps[inner][known[after[inner]] - known[after[inner] - 1] - 1 <= longest // step]
    if len(short):
        values[short] = 0.0 if record.kind == "amount" else np.interp(short, known, values[known])
    return replace(record, series=pd.Series(values, index=series.index, name=series.name))
