"""Tests for steps in the mean. A break is named by the last value before it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError
from calib._base.types import Floats
from calib.frequency._samples.values import as_record, confidence, require_variation

_MOST_VALUES = 3000  # all segments are held in memory


@dataclass(frozen=True)
class Step:
    """A test of one break. `count` values lie before it, the last with the index `last`."""

    statistic: float
    p_value: float
    last: Any
    count: int
    mean_before: float
    mean_after: float


@dataclass(frozen=True, eq=False)
class Breaks:
    """The partition with the least BIC.

    Attributes:
        table: A row per break: `last`, its limits `low` and `high`, `count`, and the two means.
        partitions: By number of breaks: `rss`, `bic`, and the `counts` of values up to each.
        sup_f: The greatest F statistic of a single break.
    """

    table: pd.DataFrame
    partitions: pd.DataFrame
    sup_f: float


def pettitt(values: ArrayLike) -> Step:
    """Find and test the most likely single break, by ranks."""
    record = as_record(values, 5)
    require_variation(np.asarray(record))
    size = len(record)
    sums = np.abs((2 * record.rank().to_numpy() - size - 1).cumsum())
    exponent = 6 * sums.max() ** 2 / (size**3 + size**2)
    p_value = 2 * math.exp(-exponent)
    if p_value > 0.5:  # the first term of the alternating series alone would pass 1
        p_value = scipy.special.kolmogorov(math.sqrt(exponent / 2))
    return _step(record, int(sums.argmax()) + 1, sums.max(), p_value)


def wilcoxon(values: ArrayLike, last: Any) -> Step:
    """Compare the values up to the index `last` with the later ones, by the rank-sum test.

    The p-value holds for a break known beforehand. At one found in the data it is too small.
    """
    record = as_record(values, 5)
    try:
        count = len(record.loc[:last])
    except (TypeError, ValueError, KeyError):
        count = 0
    if not 2 <= count <= len(record) - 2:
        raise InputError(
            f"A break after {last!r} must leave two values on each side. The sample runs from "
            f"{record.index[0]} to {record.index[-1]}."
        )
    found = scipy.stats.mannwhitneyu(np.asarray(record)[:count], np.asarray(record)[count:])
    return _step(record, count, float(found.statistic), float(found.pvalue))


def bai_perron(values: ArrayLike, *, min_share: float = 0.15, level: float = 0.95) -> Breaks:
    """Find the number and the places of shifts in the mean, with confidence limits.

    Args:
        min_share: The least share of the values in a segment.
    """
    share, level = checks.number(min_share, "min_share", 0.02, 0.5), confidence(level)
    record = as_record(values, math.ceil(2 / share))
    require_variation(sample := np.asarray(record))
    if (size := len(sample)) > _MOST_VALUES:
        raise InputError(
            f"Breaks are sought among {_MOST_VALUES} values at most. Give annual ones."
        )
    partitions = _best_partitions(sample, int(share * size + 1e-9))
    rss = partitions["rss"].to_numpy()
    rss = np.maximum(rss, 1e-12 * rss[0])  # a perfect fit must not be decided by rounding
    deviance = size * (np.log(2 * math.pi * rss / size) + 1)
    partitions["bic"] = deviance + 2 * (np.arange(len(rss)) + 1) * math.log(size)
    edges = [0, *partitions["counts"].iloc[partitions["bic"].argmin()], size]
    rows = [_break(record, edges[first : first + 3], level) for first in range(len(edges) - 2)]
    columns = ["last", "low", "high", "count", "mean_before", "mean_after"]
    sup_f = float((rss[0] - rss[1]) / rss[1] * (size - 2))
    return Breaks(pd.DataFrame(rows, columns=columns), partitions, sup_f)


def _step(record: "pd.Series[float]", count: int, statistic: float, p_value: float) -> Step:
    means = (float(part.mean()) for part in np.split(np.asarray(record), [count]))
    return Step(float(statistic), float(p_value), record.index.tolist()[count - 1], count, *means)


def _best_partitions(sample: Floats, shortest: int) -> pd.DataFrame:
    """Return the least sum of squares for each number of breaks, by dynamic programming."""
    centred, ends = np.r_[0, sample - sample.mean()], np.arange(len(sample) + 1)
    lengths, sums, squares = (
        each - each[:, None] for each in (ends, centred.cumsum(), (centred**2).cumsum())
    )
    costs = np.where(lengths >= shortest, squares - sums**2 / np.maximum(lengths, 1), np.inf)
    best, counts = costs[0], [list[int]() for _ in ends]
    rows = [(best[-1], counts[-1])]
    for _ in range(max(1, math.ceil(len(sample) / shortest) - 2)):
        totals = best[:, None] + costs
        best, counts = totals.min(axis=0), [[*counts[c], c] for c in totals.argmin(axis=0).tolist()]
        rows.append((best[-1], counts[-1]))
    return pd.DataFrame(rows, columns=["rss", "counts"]).rename_axis("breaks")


def _break(record: "pd.Series[float]", edges: list[int], level: float) -> list[Any]:
    start, count, stop = edges
    before, after = np.asarray(record)[start:count], np.asarray(record)[count:stop]
    shift = (after.mean() - before.mean()) ** 2
    early, late = (max(part.var() / shift, 1e-6) for part in (before, after))
    places = [count, count - _reach(late, early, level), count + _reach(early, late, level)]
    labels = record.index[np.clip(places, 1, len(record) - 1) - 1]
    return [*labels, count, before.mean(), after.mean()]


def _reach(own: float, other: float, level: float) -> int:
    """Return how many values the estimate may stray into a segment (Bai 1997, appendix B).

    `own` and `other` are the variances of that and the other segment, over the squared shift.
    """
    ratio, log_normal = min(max(other / own, 1e-3), 1e3), scipy.special.log_ndtr

    def excess(x: float) -> float:
        root, inverse = math.sqrt(x), 1 / ratio
        crossing = math.exp(inverse * (1 + inverse) * x / 2 + log_normal(-(0.5 + inverse) * root))
        tail = (
            (x / 2 - 2 + (ratio + 2) ** 2 / (ratio + 1)) * math.exp(log_normal(-root / 2))
            - ratio * (ratio + 2) / (ratio + 1) * crossing
            - math.sqrt(x / (2 * math.pi)) * math.exp(-x / 8)
        )
        return tail - (1 - level) / 2

    return math.ceil(own * scipy.optimize.brentq(excess, 0, 2000)) if excess(0) > 0 else 0
