"""Suggests the threshold of a GPD from what its mean-residual-life and stability plots show."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from calib import frequency
from calib._base.errors import InputError
from calib._base.notices import held_back
from calib._base.types import Floats

LEAST_EVENTS = 10
_RATES = (2.5, 2, 1.75, 1.5, 1.25, 1)  # events a year
_Z = 1.96


class _Trial(NamedTuple):
    threshold: float
    excesses: Floats
    scale: float
    shape: float
    shape_error: float


def suggest_threshold(peaks: Floats, years: float) -> tuple[float, str]:
    """Return the lowest stable threshold with 1 to 2.5 events a year, and the reason for it."""
    candidates = _candidates(peaks, years)
    trials = _trials(peaks, candidates)
    for place, trial in enumerate(trials[:-1]):
        if all(_agrees(trial, higher) for higher in trials[place + 1 :]):
            return trial.threshold, "suggested: shape and mean excess are stable beyond it"
    threshold = trials[-1].threshold if trials else candidates[-1]
    return threshold, "suggested by the number of events, as no stable range was found"


def _candidates(peaks: Floats, years: float) -> list[float]:
    """Return rising thresholds. Each lies midway between two values, as suits whole days."""
    values, ties = np.unique(peaks, return_counts=True)
    middles, counts = (values[1:] + values[:-1]) / 2, (len(peaks) - ties.cumsum())[:-1]
    if not len(counts) or counts[0] < LEAST_EVENTS:
        raise InputError(
            f"Too few events to choose a threshold: {len(peaks)}, and more than {LEAST_EVENTS} "
            "different ones are needed. Choose a drought threshold that is crossed more often."
        )
    wanted = (min(max(math.ceil(rate * years), LEAST_EVENTS), counts[0]) for rate in _RATES)
    return sorted({float(middles[counts >= count][-1]) for count in wanted})


def _trials(peaks: Floats, thresholds: list[float]) -> list[_Trial]:
    trials = []
    for threshold in thresholds:
        excesses = peaks[peaks > threshold] - threshold
        with held_back(), contextlib.suppress(InputError):
            fit = frequency.fit(excesses, "gpd", fixed={"location": 0})
            scale, shape = fit.params["scale"], fit.params["shape"]
            trials.append(_Trial(threshold, excesses, scale, shape, fit.standard_errors["shape"]))
    return trials


def _agrees(low: _Trial, high: _Trial) -> bool:
    """Whether the lower fit predicts the higher one's shape and mean excess, at 5 %."""
    # The two share events, so their difference varies less than the higher one alone.
    allowed = _Z * math.sqrt(1 - len(high.excesses) / len(low.excesses))
    if low.shape >= 1 or abs(low.shape - high.shape) > allowed * high.shape_error:
        return False
    expected = (low.scale + low.shape * (high.threshold - low.threshold)) / (1 - low.shape)
    error = high.excesses.std(ddof=1) / math.sqrt(len(high.excesses))
    return bool(abs(high.excesses.mean() - expected) <= allowed * error)
