"""Clocks of rain and flow that differ: always, in summer, or for some other time."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from calib._base.notices import Notice
from calib._base.timeaxis import describe_step, step_as_option
from calib._base.types import Bools, Floats
from calib.report._diagnosis.advice import Change, Finding, Source, listed
from calib.report._diagnosis.evidence import Evidence, runs_of
from calib.report._diagnosis.response import routed
from calib.series._source.options import Options

_FARTHEST_HOURS = 14  # as far as a time zone can be from UTC
_DELAY_HOURS = np.geomspace(0.05, 8, 16)
_QUICK_HOURS = 3
_FEWEST_STORMS = 3
_LEAST_FIT = 0.5
_LEAST_GAIN = 0.02
# Water takes some time to travel, and a storm to get from the catchment to its gauge.
_USUAL_MINUTES = (-20, 30)
# A zone for each set of dates on which clocks change, with its standard time.
_ZONES = {"Europe/Berlin": "+01:00", "America/New_York": "-05:00", "Australia/Sydney": "+10:00"}


def clock_shift(evidence: Evidence, source: Source) -> Finding | None:
    """Find the shift at which the flow of storms best has the shape of their routed rain."""
    if len(evidence.storms) < _FEWEST_STORMS:
        return None
    fits, own = _fits(evidence, evidence.observed_excess), _fits_of_model(evidence)
    unshifted = fits.shape[2] // 2
    # A model may hold a travel time, which is then no fault.
    travel = _best(_fits(evidence, evidence.simulated_excess))[1]
    zero = unshifted if _minutes(evidence, travel - unshifted) <= 0 else travel
    delay, shift = _best(fits)
    if _DELAY_HOURS[delay] > max(_QUICK_HOURS, abs(shift - zero) * evidence.hours / 2):
        return None  # so slow a response fits one shift about as well as another
    if parted := _two_clocks(fits):
        is_other, shifts, reached = parted
        usual, other = (_minutes(evidence, each - zero) for each in shifts)
        if abs(usual - other) >= _USUAL_MINUTES[1] and _is_better(reached, own):
            return _for_a_time(evidence, source, np.where(is_other, other, usual))
    late, reached = _minutes(evidence, shift - zero), fits[:, delay, shift]
    slower = fits[:, fits[:, :, zero].mean(axis=0).argmax(), zero]
    if not (late and _is_better(reached, slower) and _is_better(reached, own)):
        return None
    changes = [_shift(source, late)]
    text = (
        f"The clocks seem to differ: the flow comes {_offset(late)} for its rain. "
        f"To move it, {source.worded(changes)}."
    )
    if 0 < late <= 120:
        text += " If both clocks are right, the model lacks that much travel time."
    return Finding(Notice(text, code="clock_shift", minutes=late, changes=changes))


def _fits(evidence: Evidence, excess: Floats) -> Floats:
    """Return the squared correlation of flow and routed rain as (storm, delay, shift)."""
    reach, lead = evidence.steps(_FARTHEST_HOURS), evidence.steps(2)
    known = np.flatnonzero(np.isfinite(excess))
    flow = np.interp(np.arange(-reach, len(excess) + reach), known, excess[known])
    rain = evidence.rain + evidence.rain_after_loss
    shapes = np.column_stack([routed(rain, evidence.hours, delay) for delay in _DELAY_HOURS])
    slow = routed(rain, evidence.hours, 24, 1)
    found = []
    for storm in evidence.storms:
        span = slice(max(0, storm.start - lead), storm.stop)
        length = span.stop - span.start
        base, _ = np.linalg.qr(np.column_stack([np.ones(length), slow[span]]))
        shifted = sliding_window_view(flow[span.start : span.stop + 2 * reach], length).T
        found.append(_normalised(shapes[span], base).T @ _normalised(shifted, base))
    return np.asarray(np.clip(found, 0, None) ** 2)


def _fits_of_model(evidence: Evidence) -> Floats:
    """Return for each storm the squared correlation of the observed and the simulated flow."""
    found = []
    for storm in evidence.storms:
        pair = np.column_stack([evidence.observed_excess[storm], evidence.simulated_excess[storm]])
        pair = pair[np.isfinite(pair).all(axis=1)]
        level = np.full((len(pair), 1), len(pair) ** -0.5)
        found.append(_normalised(pair, level).prod(axis=1).sum())
    return np.asarray(np.clip(found, 0, None) ** 2)


def _normalised(columns: Floats, base: Floats) -> Floats:
    """Return columns of length 1, without what the orthonormal columns of `base` explain."""
    rest = columns - base @ (base.T @ columns)
    return np.asarray(rest / (np.linalg.norm(rest, axis=0) + 1e-9 * np.abs(columns).max() + 1e-300))


def _best(fits: Floats) -> tuple[int, int]:
    delay, shift = np.unravel_index(fits.sum(axis=0).argmax(), fits.shape[1:])
    return int(delay), int(shift)


def _is_better(fits: Floats, others: Floats) -> bool:
    """Whether storms fit well, and better than otherwise by more than chance."""
    gains = fits - others
    chance = 3 * gains.std() / np.sqrt(len(gains))
    return bool(fits.mean() >= _LEAST_FIT and gains.mean() > max(_LEAST_GAIN, chance))


def _two_clocks(fits: Floats) -> tuple[Bools, tuple[int, int], Floats] | None:
    """Return which storms have a second shift, both shifts, and how well each storm then fits."""
    by_shift = fits[:, fits.max(axis=2).sum(axis=0).argmax()]
    first = int(by_shift.sum(axis=0).argmax())
    second = int(np.maximum(by_shift, by_shift[:, [first]]).sum(axis=0).argmax())
    gains = by_shift[:, second] - by_shift[:, first]
    is_second = _spells(gains)
    if min(is_second.sum(), (~is_second).sum()) < _FEWEST_STORMS:
        return None
    first, second = (int(by_shift[part].sum(axis=0).argmax()) for part in (~is_second, is_second))
    reached = np.where(is_second, by_shift[:, second], by_shift[:, first])
    swapped = np.where(is_second, by_shift[:, first], by_shift[:, second])
    if all(_is_better(reached[part], swapped[part]) for part in (~is_second, is_second)):
        return is_second, (first, second), reached
    return None


def _spells(gains: Floats) -> Bools:
    """Choose the storms with the most gain, where each change of choice costs a storm's worth."""
    cost, totals, came_from = float(np.abs(gains).mean()), np.zeros(2), []
    for gain in gains:
        ways = totals - cost * (1 - np.eye(2))
        came_from.append(ways.argmax(axis=1))
        totals = ways.max(axis=1) + np.array([0, gain])
    states = [totals.argmax()]
    for way in came_from[:0:-1]:
        states.append(way[states[-1]])
    return np.array(states[::-1], dtype=bool)


def _minutes(evidence: Evidence, steps: int) -> int:
    """Return a shift as clocks usually differ, or 0 for one that needs no wrong clock."""
    step = 60 * evidence.hours
    minutes = steps * step
    for whole, reach in ((60, 15), (30, 5)):
        nearest = whole * round(minutes / whole)
        if abs(minutes - nearest) <= reach and nearest % round(step) == 0:
            minutes = nearest
            break
    return 0 if _USUAL_MINUTES[0] < minutes < _USUAL_MINUTES[1] else round(minutes)


def _for_a_time(evidence: Evidence, source: Source, late: Floats) -> Finding:
    """Advise on a shift that differs between storms."""
    starts = evidence.index[[storm.start for storm in evidence.storms]].tz_localize(None)
    summers = {zone: _is_summer(starts, zone) for zone in _ZONES}
    for zone, is_summer in summers.items():
        if is_summer.all() or not is_summer.any():
            continue
        summer, winter = (int(np.median(late[part])) for part in (is_summer, ~is_summer))
        if abs(summer - winter) == 60 and (np.where(is_summer, summer, winter) != late).sum() == 0:
            return _in_summer(source, zone, summer, winter)
    minutes, rest = int(late[np.abs(late).argmax()]), int(late[np.abs(late).argmin()])
    storms = evidence.storms
    times = evidence.times(
        slice(storms[run.start].start, storms[run.stop - 1].stop) for run in runs_of(late != rest)
    )
    text = (
        f"A clock seems to have been reset: the flow comes {_offset(minutes)} for its rain in the "
        f"storms from {listed(times)}, and {_offset(rest) if rest else 'on time'} in the others. "
        "Correct the stamps of that time in the file."
    )
    return Finding(Notice(text, code="clock_shift", minutes=minutes, otherwise=rest, times=times))


def _is_summer(stamps: pd.DatetimeIndex, zone: str) -> Bools:
    local = stamps.tz_localize(_ZONES[zone]).tz_convert(zone)
    return np.asarray(local.tz_localize(None) != stamps)


def _in_summer(source: Source, zone: str, summer: int, winter: int) -> Finding:
    standard, is_meter = _ZONES[zone], summer > winter
    if is_meter:
        changes = [source.on_flow("timezone", zone), source.on_flow("to_timezone", standard)]
        changes += source.on_rain("timezone", standard)
    else:
        changes = [*source.on_rain("timezone", zone), *source.on_rain("to_timezone", standard)]
        changes.append(source.on_flow("timezone", standard))
    if winter:
        changes.append(_shift(source, winter))
    in_summer, in_winter = (_offset(each) if each else "on time" for each in (summer, winter))
    text = (
        f"The clock of the {'meter' if is_meter else 'rain gauge'} alone seems to follow daylight "
        f"saving time: the flow comes {in_summer} for its rain in summer, and {in_winter} in "
        f"winter. With your own zone and its standard time in place of these, "
        f"{source.worded(changes)}."
    )
    return Finding(
        Notice(text, code="summer_time", minutes=summer, otherwise=winter, changes=changes)
    )


def _shift(source: Source, late: int) -> Change:
    """Return the line that takes the flow back, on top of any shift that it has."""
    present = Options(shift=source.reading(source.flow_name).get("shift")).duration("shift")
    total = (present or pd.Timedelta(0)) - pd.Timedelta(minutes=late)
    return source.on_flow("shift", step_as_option(total))


def _offset(late: int) -> str:
    return f"{describe_step(pd.Timedelta(minutes=abs(late)))} too {'late' if late > 0 else 'early'}"
