"""A meter that stands still, or that drifts."""

import numpy as np
from scipy.stats import kendalltau, median_abs_deviation

from calib._base.notices import Notice
from calib._base.types import Bools, Floats
from calib.report._diagnosis.advice import Finding, Source, listed, rounded
from calib.report._diagnosis.evidence import Evidence, runs_of
from calib.report._diagnosis.response import Response

_NEAR_ZERO = 0.05  # of the dry-weather flow
_STILL_HOURS = 4
_STILL_IN_DRY_WEATHER_HOURS = 24
_STORMS_MISSED_AT_REST = 3
_SPELLS = 10
_FEWEST_DAYS = 20
_FEWEST_STORMS = 8
_LEAST_OFFSET = 0.3  # of the dry-weather flow
_LEAST_OFFSET_IN_STORMS = 0.05  # of their mean runoff
_LEAST_GAIN = 1.35


def still_meter(evidence: Evidence, source: Source) -> Finding | None:
    """Find where the flow stays at zero or at one value, though it should have moved."""
    flow, dry = evidence.observed, evidence.observed[evidence.is_dry]
    # The upper quartile stays that of a live meter, even if it is dead for half of the time.
    floor = _NEAR_ZERO * np.quantile(dry, 0.75) if dry.size else 0.0
    values = np.where(np.abs(flow) <= floor, 0.0, flow)
    repeats = runs_of(values[1:] == values[:-1])
    least = max(evidence.steps(_STILL_HOURS), 6)
    runs = [slice(r.start, r.stop + 1) for r in repeats if r.stop - r.start >= least]
    is_still = np.zeros(len(flow), dtype=bool)
    for run in runs:
        is_still[run] = True
    spans = _at_fault(evidence, runs, is_still)
    if not spans:
        return None
    times, levels = evidence.times(spans), [rounded(values[span.start]) for span in spans]
    if not any(levels):
        text = f"The meter seems dead: it reads about 0 from {listed(times)}. {source.blanking}"
        return Finding(Notice(text, code="dead_meter", times=times), spans)
    text = f"The meter seems stuck: it repeats one value from {listed(times)}. {source.blanking}"
    return Finding(Notice(text, code="stuck_meter", times=times, values=levels), spans)


def _at_fault(evidence: Evidence, runs: list[slice], is_still: Bools) -> list[slice]:
    # A storm counts at its simulated peak, unless the model too has next to no runoff from it.
    excess = np.nan_to_num(evidence.simulated_excess)
    peaks = np.array([s.start + excess[s].argmax() for s in evidence.all_storms], dtype=int)
    if peaks.size:
        peaks = peaks[excess[peaks] > max(0, 0.2 * np.median(excess[peaks]))]
    dry, moving = evidence.is_dry.sum(), (evidence.is_dry & ~is_still).sum()
    found = []
    for run in runs:
        storms = np.diff(peaks.searchsorted([run.start, run.stop])).item()
        # A roof or a storm drain rests in dry weather, and so does a constant base flow.
        is_lively = moving > 0.7 * (dry - evidence.is_dry[run].sum())
        is_long = run.stop - run.start >= evidence.steps(_STILL_IN_DRY_WEATHER_HOURS)
        usual = evidence.observed[run] - evidence.observed_excess[run]
        is_unusual = np.abs(evidence.observed_excess[run]).max() > 0.15 * np.abs(usual).mean()
        is_raised = np.median(evidence.observed_excess[run]) > abs(evidence.dry_flow)
        if is_raised and not evidence.is_dry[run].any():
            continue  # a throttle or a full pipe holds the flow
        if storms >= _STORMS_MISSED_AT_REST or (is_lively and (storms or (is_long and is_unusual))):
            found.append(run)
    return found


def drift(evidence: Evidence, response: Response) -> Finding | None:
    """Find a steady change of the storms' flow against the model's, or of the dry weather's."""
    known = np.flatnonzero(np.isfinite(evidence.observed))
    first, last = int(known[0]), int(known[-1])
    if (last - first) * evidence.hours < 24 * _FEWEST_DAYS:
        return None
    start, end = evidence.times([slice(first, last + 1)])[0]
    if gain := _gain(evidence, first, last):
        text = (
            f"The meter may drift: against the model, the flow of storms changes steadily by a "
            f"factor of {gain:g} from {start} to {end}. If a check of the meter confirms that, "
            f"divide the flow by a factor that goes from 1 to {gain:g} in this time. If not, the "
            "catchment changes with the season, and `calib init` tries a model with wetness."
        )
        return Finding(Notice(text, code="drifting_meter", factor=gain, start=start, end=end))
    if offset := _offset(evidence, response, first, last):
        text = (
            f"The meter may drift: the dry-weather flow {'rises' if offset > 0 else 'falls'} "
            f"steadily by {abs(offset):g} m³/s from {start} to {end}, beside a usual "
            f"{evidence.dry_flow:.3g} m³/s. If a check of the meter confirms that, take this trend "
            "out of the flow. If not, it is groundwater: give the model a dry-weather series "
            "that follows it."
        )
        return Finding(Notice(text, code="drifting_meter", offset=offset, start=start, end=end))
    return None


def _gain(evidence: Evidence, first: int, last: int) -> float | None:
    has_runoff = evidence.simulated_runoff > 0
    if has_runoff.sum() < _FEWEST_STORMS:
        return None
    starts = np.array([storm.start for storm in evidence.storms])[has_runoff]
    ratios = evidence.observed_runoff[has_runoff] / evidence.simulated_runoff[has_runoff]
    times = (starts - first) / (last - first)
    ends = _steady_trend(times, ratios)
    if ends is None or min(ends) <= 0 or max(ends) < _LEAST_GAIN * min(ends):
        return None
    # The trend must be the main reason why the storms differ.
    left = median_abs_deviation(ratios - np.interp(times, [0, 1], ends))
    return rounded(ends[1] / ends[0]) if left < 0.6 * median_abs_deviation(ratios) else None


def _offset(evidence: Evidence, response: Response, first: int, last: int) -> float | None:
    """Neither the model nor slow inflow may account for the trend."""
    dry = np.flatnonzero(evidence.is_dry)
    if len(dry) * evidence.hours < 24 * _SPELLS or not evidence.storms:
        return None
    inflow = response.flow[np.minimum(dry // evidence.steps(1), len(response.flow) - 1)]
    least = max(
        _LEAST_OFFSET * abs(evidence.dry_flow),
        _LEAST_OFFSET_IN_STORMS * abs(np.median(evidence.observed_runoff)),
    )
    changes = []
    for expected in (evidence.simulated_excess[dry], inflow):
        errors = evidence.observed_excess[dry] - expected
        ends = _steady_trend((dry - first) / (last - first), errors)
        if ends is None or abs(ends[1] - ends[0]) <= least:
            return None
        changes.append(ends[1] - ends[0])
    return rounded(changes[1]) if changes[0] * changes[1] > 0 else None


def _steady_trend(times: Floats, values: Floats) -> tuple[float, float] | None:
    """Return a line's values at the times 0 and 1, if the medians of a few spells follow it."""
    when, level = (
        np.array([np.median(spell) for spell in np.array_split(each, min(_SPELLS, len(each)))])
        for each in (times, values)
    )
    if np.ptp(level) == 0 or abs(kendalltau(when, level).statistic) < 0.6:
        return None
    if abs(np.corrcoef(when, level)[0, 1]) < 0.85:
        return None
    slope, intercept = np.polyfit(when, level, 1)
    return float(intercept), float(intercept + slope)
