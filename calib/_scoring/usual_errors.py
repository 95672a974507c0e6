"""The errors that metrics are usually made of, each as a short sum of squares.

A *group* is a few residuals, such as the folded errors of the logarithms or the one error of the
mean. A *measure* is a known function of the groups' sums of squares, such as an RMSE or a KGE.
Stored runs replay only with the residuals that they were made with, so the groups must stay.
"""

import numpy as np

from calib._base.types import Floats, Ints
from calib._scoring.comparison import Observations

_SCALES = ("plain", "sqrt", "log", "inverse", "bare log", "rank", "sorted", "sorted log")
_WITH_RATIOS = _SCALES[:4]
_WITH_ERRORS = (*_WITH_RATIOS, "bare log", "sorted", "sorted log")
_WITH_SHAPE = (*_WITH_RATIOS, "rank")
_ABSOLUTE = ("plain", "log", "duration")
_RATIOS = ("mean", "spread", "variation")
_SERIES = (
    *((scale, "error") for scale in _WITH_ERRORS),
    *((scale, "shape") for scale in _WITH_SHAPE),
    *((scale, "absolute") for scale in _ABSOLUTE),
)
_GROUPS = (*_SERIES, *((s, ratio) for s in _WITH_RATIOS for ratio in _RATIOS), ("plain", "peak"))
_OFFSET, _BARE_OFFSET = 1e-2, 1e-6  # shares of the mean that keep zero flow finite


def _measures() -> tuple[Floats, Floats, Floats]:
    """Return a, b and p of each measure (Σ a·S + b·S²)ᵖ, where S are the groups' sums."""
    found: list[tuple[list[tuple[str, str]], list[tuple[str, str]], float]] = []
    for group in _GROUPS:
        found.append(([group], [], 1))
        if group[1] in ("shape", "absolute"):
            found.append(([], [group], 1))
        elif group[1] in ("error", "peak") or group == ("plain", "mean"):
            found.append(([group], [], 0.5))
    for scale in _WITH_RATIOS:  # the distances behind both forms of KGE
        for variability in ("spread", "variation"):
            found.append(([(scale, "mean"), (scale, variability)], [(scale, "shape")], 0.5))
    linear = [[group in each[0] for group in _GROUPS] for each in found]
    squared = [[group in each[1] for group in _GROUPS] for each in found]
    return np.array(linear, float), np.array(squared, float), np.array([each[2] for each in found])


_LINEAR, _SQUARED, _POWERS = _measures()
GROUP_COUNT, MEASURE_COUNT = len(_GROUPS), len(_POWERS)


def measures(sums: Floats) -> Floats:
    """Return (row, measure) from the sums of squares (row, group)."""
    return np.asarray(_inner(sums) ** _POWERS)


def slopes_by_sums(sums: Floats, factors: Floats) -> Floats:
    """Return the derivatives (row, group) of Σ factor·measure, with `factors` (row, measure)."""
    inner = _inner(sums)
    outer = np.where(inner > 0, factors * _POWERS * inner ** (_POWERS - 1), 0)
    linear, squared = (np.einsum("rm,mg->rg", outer, each) for each in (_LINEAR, _SQUARED))
    return np.asarray(linear + 2 * sums * squared)


def _inner(sums: Floats) -> Floats:
    # Unlike a matrix product, einsum rounds alike with any number of threads.
    linear = np.einsum("rg,mg->rm", sums, _LINEAR)
    return np.asarray(linear + np.einsum("rg,mg->rm", sums**2, _SQUARED))


def group_sizes(width: int) -> Ints:
    return np.array([width if group in _SERIES else 1 for group in _GROUPS])


class UsualErrors:
    """Makes all groups for each event of one gauge."""

    def __init__(self, observed: Observations, signs: Floats, width: int) -> None:
        self._edges, self._events, self._signs = observed.edges, observed.events, signs
        self._width, counts = width, observed.count[:, 0]
        sizes = [np.abs(observed.values[event]).mean() or 1.0 for event in self._events]
        self._units, self._counts = np.repeat(sizes, counts), counts
        self._places = np.arange(len(observed.values), dtype=float)
        with np.errstate(all="ignore"):
            self._observed, self._observed_absolute = self._on_scales(observed.values)
        self._error_rows = [_SCALES.index(scale) for scale in _WITH_ERRORS]
        self._shape_rows = [_SCALES.index(scale) for scale in _WITH_SHAPE]

    def residuals(self, simulated: Floats) -> Floats:
        """Return the groups of one run, event by event. A series with a gap gives NaN."""
        from calib._scoring.sums import absolute_sketches, squared_sketches

        scales, absolute = self._on_scales(simulated)
        folding = self._signs, self._edges, self._width
        errors, shapes, ratios = squared_sketches(scales, self._observed, *folding)
        peaks = scales[_SCALES.index("sorted")] - self._observed[_SCALES.index("sorted")]
        ends = self._edges[1:] - 1
        groups = [
            errors[:, self._error_rows],
            shapes[:, self._shape_rows],
            absolute_sketches(absolute - self._observed_absolute, *folding),
            ratios[:, : len(_WITH_RATIOS)],
            peaks[ends] / self._units[ends],
        ]
        short = np.concatenate([each.reshape(len(ends), -1) for each in groups], axis=1).ravel()
        # A ratio to a mean of zero is undefined, and so no metric can rest on it.
        short[~np.isfinite(short)] = 0
        return short if np.isfinite(simulated).all() else np.full_like(short, np.nan)

    def _on_scales(self, values: Floats) -> tuple[Floats, Floats]:
        """Return a series on `_SCALES`, and on those of `_ABSOLUTE`."""
        order = np.concatenate([each.start + _order(values[each]) for each in self._events])
        ranks = np.empty(len(values))
        ranks[order] = self._places
        flow, units = np.maximum(values, 0), self._units
        raised = flow + _OFFSET * units
        log, bare_log = np.log(raised), np.log(flow + _BARE_OFFSET * units)
        rising = values[order]
        means = np.add.reduceat(rising, self._edges[:-1]) / self._counts
        duration = rising / np.repeat(means, self._counts)
        scales = [values, np.sqrt(flow), log, 1 / raised, bare_log, ranks, rising, log[order]]
        return np.array(scales), np.array([values / units, log, duration])


def _order(values: Floats) -> Ints:
    """Ties keep their places, on any processor. The quicker sort serves where there are none."""
    order = np.argsort(values)
    rising = values[order]
    return np.argsort(values, kind="stable") if (rising[1:] == rising[:-1]).any() else order
