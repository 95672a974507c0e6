"""The annual flood as the largest of independent seasonal ones."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.notices import warn
from calib._base.types import Floats
from calib.frequency._distributions.distribution import Distribution
from calib.frequency._fits.curve import RedrawnCurve
from calib.frequency._fits.fit import Fit
from calib.frequency._fits.fitting import family_of, fit
from calib.frequency._fits.mixture import Factor, invert_product, product
from calib.frequency._samples.periods import warn_if_far
from calib.frequency._samples.season_maxima import in_season, require_season_count
from calib.frequency._samples.values import as_numbers, as_sample, like, nothing_beyond

_UNLIKELY = 0.001


@dataclass(frozen=True, eq=False)
class Season:
    """All maxima of a season in rising order, and the fit to those above its threshold."""

    maxima: Floats
    threshold: float
    fit: Fit

    @property
    def small(self) -> Floats:
        return self.maxima[self.maxima <= self.threshold]

    @property
    def share(self) -> float:
        """p, the share of the years without a flood in this season."""
        return len(self.small) / len(self.maxima)

    def factor(self) -> Factor:
        return partial(self._cdf, self.fit._coefficients, self.share)

    def redrawn_factor(self, count: int, rng: np.random.Generator) -> Factor:
        """Return the distribution functions of so many refits, with their shares redrawn too."""
        family, years = self.fit._family, len(self.maxima)
        places = rng.random((count, years - len(self.small)))
        refits = self.fit._estimator(family.quantile(self.fit._coefficients, places, ()))
        shares = rng.binomial(years, self.share, (count, 1)) / years
        return partial(self._cdf, refits[:, None], shares)

    def _cdf(self, coefficients: Floats, share: Floats | float, levels: Floats) -> Floats:
        """p + (1 − p)F. Short of the threshold, only a part of the small maxima lies below."""
        family, small = self.fit._family, self.small
        floods = family.cdf(coefficients, family.working(levels), ())
        floods = np.where(np.isnan(coefficients.sum(axis=-1)), np.nan, floods)
        if not len(small):
            return floods
        steps = np.linspace(0, 1, len(small) + 1)
        passed = np.interp(levels, np.append(small, self.threshold), steps, left=0)
        return np.asarray(share * passed + (1 - share) * floods)


class SeasonalCurve(RedrawnCurve):
    """F = Π [p + (1 − p)F] over the seasons. `calib.frequency.fit_seasons` makes it."""

    def __init__(self, seasons: Mapping[str, Season], annual: Floats) -> None:
        self._seasons, self._annual = dict(seasons), annual

    @property
    def fits(self) -> dict[str, Fit]:
        """Each season's fit, to its maxima above the threshold."""
        return {name: season.fit for name, season in self._seasons.items()}

    @property
    def years(self) -> int:
        """The length of the shortest season's record."""
        return min(len(season.maxima) for season in self._seasons.values())

    @property
    def seasons(self) -> pd.DataFrame:
        """Each season's `distribution`, `years`, fitted `floods`, `threshold` and `share_below`."""
        rows = [
            (
                each.fit.distribution,
                len(each.maxima),
                len(each.fit.sample),
                each.threshold if np.isfinite(each.threshold) else np.nan,
                each.share,
            )
            for each in self._seasons.values()
        ]
        columns = ["distribution", "years", "floods", "threshold", "share_below"]
        return pd.DataFrame(rows, pd.Index(list(self._seasons), name="season"), columns)

    def cdf(self, value: ArrayLike) -> Any:
        """Return the probability of an annual maximum no greater than this."""
        return like(product(self._factors(), as_numbers(value, "The value")))

    def return_period(self, level: ArrayLike) -> Any:
        """Return a level's return period in years. It is infinite beyond the support."""
        with np.errstate(divide="ignore"):
            periods = 1 / (1 - np.asarray(self.cdf(level)))
        warn_if_far(periods, self.years)
        return like(periods)

    def __repr__(self) -> str:
        parts = ", ".join(f"{name} {each.distribution}" for name, each in self.fits.items())
        return f"<SeasonalCurve: {self.years} years, {parts}>"

    @property
    def _supporting_years(self) -> float:
        return self.years

    def _factors(self) -> list[Factor]:
        return [season.factor() for season in self._seasons.values()]

    def _levels(self, chances: Floats) -> Floats:
        return self._inverted(self._factors(), chances)

    def _redrawn(
        self, chances: Floats, method: str, count: int, rng: np.random.Generator
    ) -> Floats:
        factors = [season.redrawn_factor(count, rng) for season in self._seasons.values()]
        return self._inverted(factors, chances)

    def _inverted(self, factors: list[Factor], chances: Floats) -> Floats:
        maxima = np.concatenate([season.maxima for season in self._seasons.values()])
        spread = float(np.ptp(maxima))
        low = 0.0 if maxima.min() >= 0 else float(maxima.min()) - 100 * spread
        return invert_product(factors, chances, low=low, step=spread)


def fit_seasons(
    maxima: pd.DataFrame | Mapping[str, ArrayLike],
    distribution: str | Distribution | Mapping[str, str | Distribution] = "gev",
    method: str = "mle",
    *,
    thresholds: float | Mapping[str, float] | None = None,
) -> SeasonalCurve:
    """Fit each season's maxima, and combine the seasons into the curve of annual maxima.

    Args:
        maxima: A column per season, as `seasonal_maxima` returns, or a mapping of series. NaN
            marks a season that was not observed.
        distribution: One for all seasons, or a mapping with one for each.
        method: "mle", "lmom" or "mom".
        thresholds: Maxima up to this are no floods: they count, but are not fitted. One for all
            seasons, or a mapping for some. A gpd or exponential starts there.
    """
    table = _as_table(maxima)
    if method == "bayes":
        raise InputError("Seasons are fitted by method='mle', 'lmom' or 'mom'.")
    distributions, limits = _by_season(distribution, table), _by_season(thresholds, table)
    seasons = {
        name: in_season(
            name, partial(_season, table[name], distributions[name], method, limits[name])
        )
        for name in limits
    }
    whole = table.dropna().astype(float)
    _warn_if_dependent(whole)
    return SeasonalCurve(seasons, whole.max(axis=1).to_numpy())


def _as_table(maxima: Any) -> pd.DataFrame:
    if not isinstance(maxima, pd.DataFrame | Mapping):
        raise InputError("Give the maxima with a column per season, as seasonal_maxima returns.")
    require_season_count(len(maxima.keys()))
    try:
        table = pd.DataFrame({name: pd.Series(values) for name, values in maxima.items()})
    except (TypeError, ValueError):
        raise InputError("Each season must be one flat series, with one value a year.") from None
    if table.shape[1] < len(maxima.keys()):
        raise InputError("Two seasons have the same name. Rename one.")
    if years := [name for name in table if str(name).lower() in ("year", "water_year")]:
        raise InputError(f"{years[0]!r} is no season. Use .set_index({years[0]!r}).")
    return table


def _by_season(given: Any, table: pd.DataFrame) -> dict[Any, Any]:
    if not isinstance(given, Mapping):
        return dict.fromkeys(table, given)
    if unknown := [name for name in given if name not in table]:
        raise unknown_name("season", unknown[0], table)
    return {name: given.get(name) for name in table}


def _season(
    values: "pd.Series[float]",
    distribution: str | Distribution | None,
    method: str,
    threshold: float | None,
) -> Season:
    if distribution is None:
        raise InputError("It has no distribution. Name one for every season.")
    maxima = np.sort(as_sample(values.dropna()))
    if threshold is None:
        return Season(maxima, -np.inf, fit(maxima, distribution, method))
    limit = checks.number(threshold, "The threshold")
    if maxima[-1] <= limit:
        raise nothing_beyond(limit, maxima)
    starts_there = family_of(distribution, "upper", None).distribution.origin == "edge"
    fixed = {"location": limit} if starts_there else None
    return Season(maxima, limit, fit(maxima[maxima > limit], distribution, method, fixed=fixed))


def _warn_if_dependent(table: pd.DataFrame) -> None:
    varying = table.loc[:, table.nunique() > 1]
    for one, other in itertools.combinations(varying, 2):
        tau, chance = scipy.stats.kendalltau(table[one], table[other])
        if chance < _UNLIKELY:
            warn(
                f"The maxima of {one!r} and {other!r} are not independent (Kendall's τ is "
                f"{tau:.2f}), as the mixture assumes. Compare it with a fit to the annual maxima.",
                code="dependent_seasons",
                seasons=[one, other],
                tau=tau,
            )
