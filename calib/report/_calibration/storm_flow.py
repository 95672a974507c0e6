"""Whether observations are storm flow, which is all that the score from 1 to 5 can judge.

Its relative errors of volume and peak mean nothing for a level above a datum, and a long period
would be judged by one peak.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calib._base import registry
from calib._base.timeaxis import describe_step
from calib._base.windows import Window
from calib._scoring.comparison import Observations
from calib._scoring.metric import why_undefined
from calib.series._source.units import parse_unit

# Any other unit that calib does not know may be a spelling of a flow.
_OTHER_UNITS = ("g/s", "kg/s", "kg/d", "mg/L", "µg/L", "ug/L", "g/m³", "°C", "°F", "K")
_LONGEST_STEP = pd.Timedelta(days=1)
_LONGEST_STORM = pd.Timedelta(days=14)
_MOST_COARSE_STEPS = 60  # a large river's flood, in daily means
_MOST_UNTIMED_STEPS = 500
_LEAST_RISE = 1.5  # of the peak over the lowest value
_MOST_NOISE = 0.1  # how far a meter may read below zero, as a share of the peak


def why_no_storm_flow(unit: str, windows: Sequence[Window], observed: Observations) -> str | None:
    """Return the reason, as a clause, or None for storm flow. `unit` is "" if none is stated."""
    is_flow = _is_flow(unit)
    if is_flow is False:
        return f"the unit {unit} is not that of a flow"
    if reason := _why_no_storms(windows, observed):
        return reason
    score = registry.lookup("metric", "score")
    reasons = [why_undefined(score, observed, event) for event in range(len(windows))]
    if all(reasons):
        return f"the observations {reasons[0]}"
    return None if is_flow else _why_unlike_flow(observed)


def why_storm_flow(unit: str) -> str:
    if _is_flow(unit):
        return f"the events are short, and {unit} is a unit of flow"
    return "the events are short, and the values rise from a low base as a flow does"


def _is_flow(unit: str) -> bool | None:
    known = parse_unit(unit)
    if known is None:
        return False if unit in _OTHER_UNITS else None
    if known.name in ("m/s", "ft/s"):  # a velocity
        return False
    if known.seconds is not None or known.is_volume:
        return True
    # Runoff is given in these per step, and so are some levels.
    return None if known.name in ("mm", "in") else False


def _why_no_storms(windows: Sequence[Window], observed: Observations) -> str | None:
    lengths = sorted(window.end - window.start for window in windows)
    usual = lengths[len(lengths) // 2]
    subject = "the period" if len(windows) == 1 else "a typical event"
    if observed.step is None:
        is_long = not isinstance(usual, pd.Timedelta) and usual >= _MOST_UNTIMED_STEPS
        return f"{subject} of {usual + 1} steps is longer than a storm" if is_long else None
    step = pd.Timedelta(observed.step)
    if step > _LONGEST_STEP:
        return f"a step of {describe_step(step)} shows no storms"
    if usual > max(_LONGEST_STORM, _MOST_COARSE_STEPS * step):
        return f"{subject} of {round((usual + step) / _LONGEST_STEP)} days is longer than a storm"
    return None


def _why_unlike_flow(observed: Observations) -> str | None:
    lows, peaks = np.minimum.reduceat(observed.values, observed.edges[:-1]), observed.peak.ravel()
    if np.mean(lows < -_MOST_NOISE * peaks) > 0.5:
        return "the observations fall well below zero"
    if np.mean(peaks < _LEAST_RISE * lows) > 0.5:
        return "the observations vary little about a high base, as levels do"
    return None
