"""Storms that the meter or a rain gauge missed."""

import numpy as np
import pandas as pd

from calib._base.notices import Notice
from calib._base.types import Floats
from calib.report._diagnosis.advice import Finding, Source, listed
from calib.report._diagnosis.evidence import Evidence, runs_of
from calib.report._pages.text import counted

_FEWEST_STORMS = 4
_NEXT_TO_NONE = 0.1
_ABOVE_NOISE = 5


def rain_without_flow(evidence: Evidence, source: Source) -> Finding | None:
    """Find storms with next to no runoff, where the model and the other storms promise some."""
    if (ratio := _usual_ratio(evidence)) is None:
        return None
    lengths = np.array([storm.stop - storm.start for storm in evidence.storms])
    observed, expected = evidence.observed_runoff, ratio * evidence.simulated_runoff
    per_mm = expected * lengths / evidence.depths
    is_promised = (per_mm > 0.5 * np.median(per_mm)) & (expected > _noise(evidence))
    # On the recession of an earlier storm, the volume hides a wave that the peak shows.
    peaks = _peaks(evidence)
    is_flat = peaks < 2 * _NEXT_TO_NONE * np.median(peaks / evidence.depths) * evidence.depths
    is_missed = is_promised & is_flat & (observed < _NEXT_TO_NONE * expected)
    # Where many storms fall short, the ground holds their rain.
    is_short = is_promised & ~is_missed & (observed < 0.4 * expected)
    if not is_missed.any() or is_short.sum() >= is_missed.sum():
        return None
    spans = [evidence.storms[each] for each in np.flatnonzero(is_missed)]
    times, depths = evidence.times(spans), evidence.depths[is_missed]
    text = (
        f"Rain without flow in {counted(len(spans), 'storm')} of up to {depths.max():.3g} mm: "
        f"{listed(times)}. The meter missed it, or it fell as snow or only at the rain gauge. "
        f"{source.blanking}"
    )
    return Finding(Notice(text, code="rain_without_flow", times=times, depths=depths), spans)


def flow_without_rain(evidence: Evidence, source: Source) -> Finding | None:
    """Find waves of flow as high as a storm's, which neither rain nor the model accounts for."""
    if (ratio := _usual_ratio(evidence)) is None:
        return None
    hour = evidence.steps(1)
    flow = _smoothed(evidence.observed_excess, hour)
    error = flow - ratio * _smoothed(evidence.simulated_excess, hour)
    level = _running_level(flow, 48 * hour)
    rise = np.minimum(flow - level, error - _running_level(error, 48 * hour))
    usual = np.median(_peaks(evidence))
    least = max(0.3 * usual, _ABOVE_NOISE * _noise(evidence))
    spans = []
    for wave in runs_of(evidence.follows(rise > 0.1 * least, 1)):
        before = slice(max(0, wave.start - 6 * hour), wave.stop)
        is_rainless = evidence.rain[before].sum() < _NEXT_TO_NONE * evidence.storm_depth
        # A single spike of the meter is no wave.
        is_high = (rise[wave] > least).any() and _is_lasting(evidence, wave, level, least)
        if is_high and is_rainless and not evidence.is_rain_missing[before].any():
            spans.append(wave)
    # Waves that outnumber the storms are the sewer's own, such as those of a pump.
    if not spans or len(spans) > len(evidence.storms):
        return None
    times = evidence.times(spans)
    text = (
        f"Flow without rain in {counted(len(spans), 'wave')} as high as a storm's: "
        f"{listed(times)}. The rain gauge missed a storm, or snow melted or water was let in. "
        f"{source.blanking}"
    )
    return Finding(Notice(text, code="flow_without_rain", times=times), spans)


def dry_rain_gauge(evidence: Evidence, source: Source) -> Finding | None:
    """Find storms in which one of several gauges is dry, and the flow says that it rained there."""
    if len(evidence.storms) < _FEWEST_STORMS:
        return None
    gauges = evidence.rain_gauges
    depths = np.array([[each[s].sum() for each in gauges.values()] for s in evidence.storms])
    is_dry = depths < _NEXT_TO_NONE / 2 * depths.max(axis=1, keepdims=True)
    is_uneven, least = is_dry.any(axis=1), 1.2
    if len(gauges) == 1:
        # A model that is given a mean does not keep its gauges, so the flow must say more.
        is_uneven, least = np.array([evidence.is_uneven[s].any() for s in evidence.storms]), 1.4
    is_even = ~is_uneven & (evidence.simulated_runoff > 0)
    if is_even.sum() < 2:
        return None
    ratios = evidence.observed_runoff[is_even] / evidence.simulated_runoff[is_even]
    limit = max(least * np.median(ratios), np.quantile(ratios, 0.9))
    is_missed = is_uneven & (evidence.observed_runoff > limit * evidence.simulated_runoff)
    if not is_missed.any():
        return None
    spans = [evidence.storms[each] for each in np.flatnonzero(is_missed)]
    times = evidence.times(spans)
    names = [name for name, each in zip(gauges, is_dry[is_missed].T, strict=True) if each.any()]
    culprit = f"The input {' or '.join(map(repr, names))}" if names else "One of the rain gauges"
    text = (
        f"{culprit} seems to have missed {counted(len(spans), 'storm')} that other gauges and the "
        f"flow show: {listed(times)}. Make those times gaps in that gauge, or fill them from "
        "another one."
    )
    return Finding(Notice(text, code="dry_rain_gauge", rain_gauges=names, times=times), spans)


def _usual_ratio(evidence: Evidence) -> float | None:
    """Return the observed over the simulated runoff, if most storms agree on it."""
    has_runoff = evidence.simulated_runoff > 0
    if has_runoff.sum() < _FEWEST_STORMS:
        return None
    ratios = evidence.observed_runoff[has_runoff] / evidence.simulated_runoff[has_runoff]
    usual = float(np.median(ratios))
    return usual if np.mean((ratios > usual / 2) & (ratios < 2 * usual)) > 0.5 else None


def _peaks(evidence: Evidence) -> Floats:
    """Return each storm's highest hourly flow."""
    flow = _smoothed(evidence.observed_excess, evidence.steps(1))
    return np.array([np.nanmax(flow[storm]) for storm in evidence.storms])


def _is_lasting(evidence: Evidence, wave: slice, level: Floats, least: float) -> bool:
    above = evidence.observed_excess[wave] - level[wave] > least / 2
    return bool(above.sum() >= evidence.steps(0.25))


def _smoothed(flow: Floats, steps: int) -> Floats:
    return pd.Series(flow).rolling(steps, center=True, min_periods=1).mean().to_numpy()


def _running_level(flow: Floats, steps: int) -> Floats:
    return pd.Series(flow).rolling(steps, center=True, min_periods=1).median().to_numpy()


def _noise(evidence: Evidence) -> float:
    """Return a change in three hours that dry weather rarely exceeds, beside its pattern."""
    flow = _smoothed(evidence.observed_excess, evidence.steps(1))
    dry, apart = np.where(evidence.is_dry, flow, np.nan), evidence.steps(3)
    changes = np.abs(dry[apart:] - dry[:-apart])
    return float(np.nanquantile(changes, 0.9)) if np.isfinite(changes).any() else 0.0
