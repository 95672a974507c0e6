"""Distributions with mean 1 from L-moment ratios, for one site or a region's average."""

import numpy as np

from calib._base.errors import InputError
from calib._base.types import Floats
from calib.frequency._distributions.distribution import Distribution
from calib.frequency._estimation import matching
from calib.frequency._estimation.estimator import FitError
from calib.frequency._estimation.family import SCALE, Family
from calib.frequency._fits.fitting import family_of


def regional_family(distribution: str | Distribution, ratios: Floats) -> Family:
    """Return the family, if the sites' ratios can give its parameters."""
    family = family_of(distribution, "upper", None)
    found = family.distribution
    if found.logarithmic or "lmom" not in found.methods:
        raise InputError(
            f"{found.name} cannot be fitted to the L-moments of the flows. Choose another, such "
            "as gev, genlogistic, lognormal3 or pearson3."
        )
    if found.lmoments is None and not np.isfinite(ratios).all():
        raise InputError(f"{found.name} needs the column t5, with a value for every site.")
    return family


@np.errstate(all="ignore")
def growth_rows(family: Family, ratios: Floats) -> Floats:
    """Return coefficients for each row of t, t₃, t₄ and t₅. NaN where there are none."""
    summary, found = np.insert(ratios, 0, 1.0, axis=1), family.distribution
    if found.lmoments is not None:
        rows = matching.match(family, found.lmoments, summary)
    else:
        assert found.from_lmoments is not None
        rows = found.from_lmoments(summary)
    rows[~(np.isfinite(rows).all(axis=1) & (rows[:, SCALE] > 0))] = np.nan
    return rows


def growth_coefficients(family: Family, ratios: Floats) -> Floats:
    found: Floats = growth_rows(family, ratios[None])[0]
    if np.isnan(found).any():
        raise FitError(
            f"No {family.distribution.name} distribution has the region's L-CV {ratios[0]:.3g} "
            f"and L-skew {ratios[1]:.3g}. Choose another."
        )
    return found


def levels_of(family: Family, rows: Floats, chances: Floats) -> Floats:
    """Return the levels as (row, chance)."""
    return family.quantile(rows[..., None, :], 1 - chances, ())
