"""Maximum likelihood for many samples at once: standardise, start well, and verify the maximum."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calib._base.types import Floats
from calib.frequency._estimation.ascent import ascend
from calib.frequency._estimation.empirical import lmoment_rows
from calib.frequency._estimation.family import LOCATION, SCALE, SHAPE, Family
from calib.frequency._estimation.matching import match
from calib.frequency._estimation.partial_moments import partial_lmoments

_START_SHARES = (0.5, 0.3, 0.7, 0.12, 0.88, 0.03)  # of the range of shapes
_QUARTILES = np.array([0.25, 0.5, 0.75])
_WIDENINGS = 12


class Maxima(NamedTuple):
    """A row per sample, with NaN coefficients where there is no regular maximum.

    `informations` holds lower triangles, for the varied coefficients divided by their `units`.
    """

    coefficients: Floats
    informations: Floats
    units: Floats


def maximize(family: Family, samples: Floats) -> Maxima:
    summary = lmoment_rows(samples)
    centres, spreads = summary[:, :1], summary[:, 1:2]
    standard = (samples - centres) / spreads
    units = np.where(family.slots < (SCALE if family.has_log_scale else SHAPE), spreads, 1.0)
    offsets = np.zeros_like(units)
    offsets[:, LOCATION] = centres[:, 0]
    if family.has_log_scale:
        offsets[:, SCALE] = np.log(spreads[:, 0])
    points = (_first_start(family, samples, summary) - offsets) / units
    scaled = _with_standard_past(family, centres, spreads)
    heights, informations = _climb(scaled, standard, points)
    if (rows := np.flatnonzero(heights == -np.inf)).size:
        points[rows] = np.nan
        for start in starts(family, samples[rows]):
            tried = (start - offsets[rows]) / units[rows]
            reached, found = _climb(scaled, standard[rows], tried)
            is_better = reached > heights[rows]
            for best, new in ((points, tried), (heights, reached), (informations, found)):
                best[rows[is_better]] = new[is_better]
    coefficients = points * units + offsets
    # Rounding must neither change a fixed value nor move a bound past the least value.
    for name, value in family.fixed.items():
        coefficients[heights > -np.inf, family.names.index(name)] = value
    if family.sits_on_edge:
        coefficients[:, LOCATION] = np.where(heights > -np.inf, samples.min(axis=1), np.nan)
    return Maxima(coefficients, informations, units)


def starts(family: Family, samples: Floats) -> Iterator[Floats]:
    """Yield rows of coefficients that match the quartiles, for shapes from all over their range."""
    low, middle, high = np.quantile(samples, _QUARTILES, axis=1)
    spread = np.where(high > low, high - low, samples.std(axis=1))
    ranges = family.distribution.shapes
    for share in _START_SHARES if ranges.keys() - family.fixed.keys() else _START_SHARES[:1]:
        shapes = [family.fixed.get(name, _between(*ends, share)) for name, ends in ranges.items()]
        standard = family.distribution.quantile(_QUARTILES, *map(np.float64, shapes))
        scale = family.fixed.get("scale", spread / (standard[2] - standard[0]))
        location = family.fixed.get("location", middle - scale * standard[1])
        rows = np.column_stack(np.broadcast_arrays(location, scale, *shapes, middle)[:-1])
        yield _widened(family, samples, _as_start(family, samples, rows))


def _with_standard_past(family: Family, centres: Floats, spreads: Floats) -> Family:
    """A history belongs to one sample, so with it there is a single row."""
    if family.past is None:
        return family
    centre, spread = centres.item(), spreads.item()
    return replace(family, past=family.past.mapped(lambda values: (values - centre) / spread))


def _between(low: float, high: float, share: float) -> float:
    return float(low * (high / low) ** share if low > 0 else low + share * (high - low))


def _first_start(family: Family, samples: Floats, summary: Floats) -> Floats:
    if family.distribution.lmoments is None:
        return next(starts(family, samples))
    if family.past is not None:
        summary = partial_lmoments(samples[0], family.past)[None]
    rows = match(family, family.distribution.lmoments, summary, roughly=True)
    return _as_start(family, samples, rows)


def _as_start(family: Family, samples: Floats, rows: Floats) -> Floats:
    """Put a free bound below the sample, and add slopes of zero."""
    if family.sits_on_edge:
        rows[:, LOCATION] = samples.min(axis=1)
    elif family.distribution.origin == "bound" and family.free[LOCATION]:
        below = samples.min(axis=1) - samples.std(axis=1) / 20
        rows[:, LOCATION] = np.minimum(rows[:, LOCATION], below)
    if not family.terms:
        return rows
    if family.has_log_scale:
        rows[:, SCALE] = np.log(rows[:, SCALE])
    return np.pad(rows, ((0, 0), (0, len(family.terms))))


def _widened(family: Family, samples: Floats, rows: Floats) -> Floats:
    """Stretch each distribution until its support holds its sample."""
    for _ in range(_WIDENINGS if family.free[SCALE] else 0):
        is_tight = family.loglik(rows, samples) == -np.inf
        if not is_tight.any():
            break
        scale = rows[is_tight, SCALE]
        rows[is_tight, SCALE] = scale + np.log(2) if family.has_log_scale else 2 * scale
    return rows


def _climb(family: Family, samples: Floats, points: Floats) -> tuple[Floats, Floats]:
    if family.past is not None:
        return _climb_uncompiled(family, samples, points)
    from calib.frequency._estimation import kernels

    code = kernels.CODES.get(family.distribution.log_density)
    if code is None:
        return _climb_uncompiled(family, samples, points)
    design = np.ones((samples.shape[1], len(family.names)))
    for place, column in enumerate(family.columns, len(family.parameters)):
        design[:, place] = column
    varied = np.flatnonzero(family.varied)
    layout = kernels.LikelihoodLayout(
        code, design, family.slots, varied, family.has_log_scale, *family.regular
    )
    return kernels.climb_each(layout, np.ascontiguousarray(samples), points)


def _climb_uncompiled(family: Family, samples: Floats, points: Floats) -> tuple[Floats, Floats]:
    varied, size = family.varied, int(family.varied.sum())
    heights, informations = np.full(len(samples), -np.inf), np.zeros((len(samples), size, size))
    for row, (sample, point) in enumerate(zip(samples, points, strict=True)):

        def surface(trials: Floats, sample: Floats = sample, point: Floats = point) -> Floats:
            whole = np.tile(point, (len(trials), 1))
            whole[:, varied] = trials
            return family.regular_loglik(whole, sample)

        summit = ascend(surface, point[varied])
        if summit.information is not None:
            point[varied], heights[row], informations[row] = summit
    return heights, informations
