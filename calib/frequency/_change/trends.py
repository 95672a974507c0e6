"""Tests for a trend, for flood-rich and flood-poor periods, and the double-mass curve.

A Series is read in the order of its index of years or time stamps, and anything else by position.
"""

import math
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError
from calib._base.limits import MOST_DRAWS, MOST_REFITS
from calib._base.types import Floats
from calib.frequency._samples.values import as_record, confidence, nothing_beyond, require_variation

_LEAST_VALUES = 5
_MOST_VALUES = 5000  # all pairs are held in memory
_YEAR = pd.Timedelta(days=365.25)


@dataclass(frozen=True)
class Trend:
    """The Mann-Kendall test, two-sided, and Sen's slope per year with its limits."""

    s: int
    variance: float
    tau: float
    z: float
    p_value: float
    slope: float
    slope_low: float
    slope_high: float


def mann_kendall(values: ArrayLike, *, level: float = 0.95) -> Trend:
    """Test for a monotonic trend, with corrections for ties and continuity."""
    record = as_record(values, _LEAST_VALUES)
    require_variation(np.asarray(record))
    return _trend(record, confidence(level))


def moving_trend(values: ArrayLike, window: int = 30, *, level: float = 0.95) -> pd.DataFrame:
    """Return `start`, `end` and the fields of a `Trend` for each run of so many values."""
    window = checks.whole_number(window, "window", _LEAST_VALUES)
    record = as_record(values, window)
    parts = (record.iloc[first : first + window] for first in range(len(record) - window + 1))
    return pd.DataFrame(
        {"start": part.index[0], "end": part.index[-1], **asdict(_trend(part, confidence(level)))}
        for part in parts
    )


def flood_periods(
    values: ArrayLike,
    threshold: float | None = None,
    *,
    window: int = 15,
    permutations: int = 9999,
    seed: int = 0,
) -> pd.DataFrame:
    """Find the runs of `window` annual maxima with the most and the fewest floods.

    Args:
        threshold: What counts as a flood. By default the largest third of the values.

    Returns:
        The rows "rich" and "poor", with `start`, `end`, `floods`, `expected` and `p_value`: the
        share of shuffled records in which any window is as extreme.
    """
    window = checks.whole_number(window, "window", 2)
    record = as_record(values, window + 1)
    limit = checks.number(record.quantile(2 / 3) if threshold is None else threshold, "threshold")
    if not (is_flood := (record > limit).to_numpy()).any():
        raise nothing_beyond(limit, np.asarray(record))
    most = min(MOST_REFITS, MOST_DRAWS // len(is_flood))
    orders = np.tile(is_flood, (checks.whole_number(permutations, "permutations", 19, most) + 1, 1))
    rng = np.random.default_rng(checks.whole_number(seed, "seed", 0))
    orders[1:] = rng.permuted(orders[1:], axis=1)
    totals = np.pad(orders.cumsum(axis=1, dtype=np.int32), ((0, 0), (1, 0)))
    counts = totals[:, window:] - totals[:, :-window]
    rows = {}
    for kind, signed in (("rich", counts), ("poor", -counts)):
        first, extremes = signed[0].argmax(), signed.max(axis=1)
        rows[kind] = {
            "start": record.index[first],
            "end": record.index[first + window - 1],
            "floods": int(counts[0, first]),
            "expected": window * is_flood.mean(),
            "p_value": (extremes >= extremes[0]).mean(),
        }
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="period"))


def double_mass(values: "pd.Series[float]", reference: "pd.Series[float]") -> pd.DataFrame:
    """Return the running sums `reference` and `values` over the times that both have.

    `departure` is the distance from the straight line between the ends, and peaks at a kink.
    """
    if not (isinstance(values, pd.Series) and isinstance(reference, pd.Series)):
        raise InputError("A double-mass curve needs two Series, indexed by year or time.")
    both = {"reference": as_record(reference.dropna(), 1), "values": as_record(values.dropna(), 1)}
    sums = pd.concat(both, axis=1, join="inner").cumsum()
    if len(sums) < _LEAST_VALUES or sums["reference"].iloc[-1] == 0:
        raise InputError(
            f"A double-mass curve needs {_LEAST_VALUES} common times, and a reference that does "
            f"not sum to zero. These series have {len(sums)} in common."
        )
    ratio = sums["values"].iloc[-1] / sums["reference"].iloc[-1]
    return sums.assign(departure=sums["values"] - ratio * sums["reference"])


def _times(record: "pd.Series[float]") -> Floats:
    index = record.index
    if isinstance(index, pd.DatetimeIndex):
        return np.asarray((index - index[0]) / _YEAR, dtype=float)
    return index.to_numpy(dtype=float)


def _trend(record: "pd.Series[float]", level: float) -> Trend:
    values, times, count = np.asarray(record), _times(record), len(record)
    if count > _MOST_VALUES:
        raise InputError(
            f"The trend test takes {_MOST_VALUES} values at most. Give it annual ones."
        )
    earlier, later = np.triu_indices(count, 1)
    slopes = np.sort((values[later] - values[earlier]) / (times[later] - times[earlier]))
    score, ties = int(np.sign(slopes).sum()), np.unique(values, return_counts=True)[1]
    tied = (ties * (ties - 1) * (2 * ties + 5)).sum()
    variance = float(count * (count - 1) * (2 * count + 5) - tied) / 18
    z = (score - math.copysign(1, score)) / math.sqrt(variance) if score else 0.0
    tau = score / math.sqrt(len(slopes) * np.count_nonzero(slopes)) if score else 0.0
    reach = scipy.special.ndtri((1 + level) / 2) * math.sqrt(variance)
    ranks = np.round([(len(slopes) - reach) / 2, (len(slopes) + reach) / 2 + 1]).astype(int)
    low, high = np.r_[-np.inf, slopes, np.inf][ranks.clip(0, len(slopes) + 1)].tolist()
    p_value = math.erfc(abs(z) / math.sqrt(2))
    return Trend(score, variance, tau, z, p_value, float(np.median(slopes)), low, high)
