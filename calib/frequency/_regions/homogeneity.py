"""Hosking and Wallis's (1997) measures of a group of sites: D, H and Z."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import scipy

from calib._base.errors import InputError
from calib._base.types import Floats, Ints
from calib.frequency._estimation.empirical import lmoment_rows
from calib.frequency._estimation.family import Family
from calib.frequency._regions.growth import growth_rows
from calib.frequency._regions.kappa import Kappa
from calib.frequency._regions.sites import Sites

MOST_Z = 1.64
_LEAST_FOR_DISCORDANCY = 5
_MOST_CRITICAL = 3.0
_MOST_VALUES = 500_000  # at a time


def average(ratios: Floats, years: Ints) -> Floats:
    """Return the mean over the sites, which lie along the last axis but one, by record length."""
    return np.asarray(years @ ratios / years.sum())


def dispersion(ratios: Floats, years: Ints) -> Floats:
    """Return V₁, V₂ and V₃ along the last axis."""
    t, t3, t4 = np.moveaxis(ratios - average(ratios, years)[..., None, :], -1, 0)[:3]
    weights = years / years.sum()
    found = np.sqrt(t**2 @ weights), np.hypot(t, t3) @ weights, np.hypot(t3, t4) @ weights
    return np.stack(found, axis=-1)


def discordancy(sites: Sites) -> pd.DataFrame:
    count = len(sites)
    if count < _LEAST_FOR_DISCORDANCY:
        raise InputError(
            f"Too few sites: discordancy needs {_LEAST_FOR_DISCORDANCY}, and there are {count}."
        )
    centred = sites.ratios[:, :3] - sites.ratios[:, :3].mean(axis=0)
    directions, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    if sizes[-1] < 1e-10:
        raise InputError(
            "The sites' t, t3 and t4 lie in one plane, so discordancy is not defined. "
            "Check for records that repeat."
        )
    found = count / 3 * (directions**2).sum(axis=1)
    point = scipy.special.fdtri(3, count - 4, 1 - 0.1 / count)
    critical = min((count - 1) * point / (count - 4 + 3 * point), _MOST_CRITICAL)
    columns = {"D": found, "critical": critical, "discordant": found > critical}
    return pd.DataFrame(columns, sites.names)


def simulated_records(
    quantile: Callable[[Floats], Floats], years: int, count: int, rng: np.random.Generator
) -> Floats:
    """Return rows of t, t₃, t₄, t₅, the mean and the median."""
    found, batch = [], max(1, _MOST_VALUES // years)
    for done in range(0, count, batch):
        samples = np.sort(quantile(rng.random((min(batch, count - done), years))))
        mean, spread, *ratios = lmoment_rows(samples).T
        median = (samples[:, years // 2] + samples[:, (years - 1) // 2]) / 2
        found.append(np.column_stack([spread / mean, *ratios, mean, median]))
    return np.concatenate(found)


def simulated_regions(
    quantile: Callable[[Floats], Floats], years: Ints, count: int, rng: np.random.Generator
) -> Floats:
    """Return those of independent sites with one distribution, as (region, site, statistic)."""
    return np.stack([simulated_records(quantile, int(n), count, rng) for n in years], axis=1)


class Homogeneity:
    """A group of sites beside homogeneous ones with the same record lengths."""

    def __init__(self, sites: Sites, count: int, rng: np.random.Generator) -> None:
        self._average = average(sites.ratios, sites.years)
        self._dispersion = dispersion(sites.ratios, sites.years)
        kappa = Kappa.with_ratios(*self._average[:3])
        regions = simulated_regions(kappa.quantile, sites.years, count, rng)
        self._dispersions = dispersion(regions, sites.years)
        self._kurtoses = average(regions, sites.years)[:, 2]

    def heterogeneity(self) -> pd.DataFrame:
        mean, deviation = self._dispersions.mean(axis=0), self._dispersions.std(axis=0, ddof=1)
        columns = {
            "H": (self._dispersion - mean) / deviation,
            "V": self._dispersion,
            "expected": mean,
            "deviation": deviation,
        }
        return pd.DataFrame(columns, ["H1", "H2", "H3"])

    def goodness(self, family: Family) -> tuple[float, float]:
        """Return the fitted distribution's τ₄, and Z."""
        fitted = _kurtosis(family, growth_rows(family, self._average[None])[0])
        bias = self._kurtoses.mean() - self._average[2]
        return fitted, float((fitted - self._average[2] + bias) / self._kurtoses.std(ddof=1))


def _kurtosis(family: Family, coefficients: Floats) -> float:
    """τ₄ from λ₂ = ∫F(1 − F)dx and λ₄ = ∫F(1 − F)(1 − 5F(1 − F))dx."""
    grid = scipy.special.expit(np.linspace(-34, 34, 8001))
    widths = np.diff(family.quantile(coefficients, grid[::2], ()))
    product = grid[1::2] * (1 - grid[1::2])
    return float(1 - 5 * (product**2 @ widths) / (product @ widths))
