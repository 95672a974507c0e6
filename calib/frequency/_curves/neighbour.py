"""A short record's curve, corrected by how typical its years were at a neighbouring gauge."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import scipy

from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.types import Floats
from calib.frequency._distributions.distribution import Distribution
from calib.frequency._estimation.empirical import lmoment_rows
from calib.frequency._estimation.estimator import Estimator, FitError
from calib.frequency._estimation.family import SHAPE
from calib.frequency._fits.curve import RedrawnCurve
from calib.frequency._fits.fit import Fit
from calib.frequency._fits.fitting import family_of, faults
from calib.frequency._samples.periods import EventClock
from calib.frequency._samples.values import as_sample, calendar_years, require_variation

_LEAST_COMMON = 10  # years
# Rank correlations below which the correction widened the spread of HQ100 in simulation.
_WEAK_WITH_SKEW, _WEAK = 0.85, 0.7
_NAMES = ["l1", "l2", "l3"]


class NeighbourCurve(RedrawnCurve):
    """A curve corrected by a longer record. `calib.frequency.fit_with_neighbour` makes it."""

    _interval_methods = ("bootstrap", "resample")

    def __init__(self, estimator: Estimator, site: Floats, neighbour: Floats) -> None:
        """The neighbour's values start with those of the site's years, in the same order."""
        self._estimator, self._site, self._neighbour = estimator, site, neighbour
        self._coefficients = self._refitted(site[None], neighbour[None])[0]
        if np.isnan(self._coefficients).any():
            raise self._failure()

    @property
    def distribution(self) -> str:
        """The distribution's name."""
        return self._estimator.family.distribution.name

    @property
    def params(self) -> dict[str, float]:
        """The corrected parameters, named as those of a `Fit`."""
        return self._as_fit(self._coefficients).params

    @property
    def years(self) -> int:
        """The length of the common period."""
        return len(self._site)

    @property
    def neighbour_years(self) -> int:
        """The length of the neighbour's whole record."""
        return len(self._neighbour)

    @property
    def correlation(self) -> float:
        """Spearman's correlation of the two gauges' maxima in the common period."""
        return float(scipy.stats.spearmanr(self._site, self._neighbour[: self.years])[0])

    @property
    def lmoments(self) -> pd.DataFrame:
        """l1 to l3 of the `site`, the neighbour's `common` and `whole` period, and `corrected`."""
        site, common, whole = np.vstack(_lmoments(self._site[None], self._neighbour[None]))
        with np.errstate(all="ignore"):
            rows = [site, common, whole, site * whole / common]
        return pd.DataFrame(rows, ["site", "common", "whole", "corrected"], _NAMES)

    def __repr__(self) -> str:
        values = ", ".join(f"{name} {value:.5g}" for name, value in self.params.items())
        return (
            f"<NeighbourCurve: {self.distribution}, {self.years} years corrected by "
            f"{self.neighbour_years}, correlation {self.correlation:.2f}: {values}>"
        )

    @property
    def _supporting_years(self) -> float:
        return self.neighbour_years

    @property
    def _uses_skew(self) -> bool:
        family = self._estimator.family
        has_known_bound = family.distribution.origin != "centre" and "location" in family.fixed
        return bool(family.free[SHAPE:].any()) and not has_known_bound

    def _as_fit(self, coefficients: Floats) -> Fit:
        return Fit(self._estimator, self._site, coefficients, EventClock())

    def _uncorrected(self) -> Fit:
        return self._as_fit(self._estimator(self._site[None])[0])

    def _levels(self, chances: Floats) -> Floats:
        return self._as_fit(self._coefficients)._return_levels(chances, None)

    def _redrawn(
        self, chances: Floats, method: str, count: int, rng: np.random.Generator
    ) -> Floats:
        records = (self._resampled if method == "resample" else self._simulated)(count, rng)
        return self._estimator.family.quantile(self._refitted(*records)[:, None], 1 - chances, ())

    @np.errstate(all="ignore")
    def _refitted(self, sites: Floats, neighbours: Floats) -> Floats:
        site, common, whole = _lmoments(sites, neighbours)
        l1, l2, l3 = (site * whole / common).T
        return self._estimator.matched(np.column_stack([l1, l2, l3 / l2]), self.years)

    def _resampled(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw common years in pairs, and the neighbour's other years among themselves."""
        common = rng.integers(self.years, size=(count, self.years))
        others = rng.choice(
            self._neighbour[self.years :], (count, self.neighbour_years - self.years)
        )
        return self._site[common], np.hstack([self._neighbour[common], others])

    def _simulated(self, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw from this curve and the neighbour's GEV, tied by a normal copula."""
        tie = min(2 * np.sin(np.pi * self.correlation / 6), 1)
        theirs = rng.normal(size=(count, self.neighbour_years))
        ours = rng.normal(tie * theirs[:, : self.years], np.sqrt(max(1 - tie**2, 0)))
        gev = Estimator(family_of("gev", "upper", None), "lmom")
        return (
            self._estimator.family.quantile(self._coefficients, scipy.special.ndtr(ours), ()),
            gev.family.quantile(gev(self._neighbour[None])[0], scipy.special.ndtr(theirs), ()),
        )

    def _failure(self) -> FitError:
        l1, l2, l3 = self.lmoments.loc["corrected"].to_numpy()
        cause = self._estimator.mismatch(np.array([l1, l2, l3 / l2]))
        return FitError(f"The correction gives L-moments that cannot be fitted. {cause}")


def fit_with_neighbour(
    peaks: "pd.Series[float]",
    neighbour: "pd.Series[float]",
    distribution: str | Distribution = "gev",
    *,
    fixed: Mapping[str, float] | None = None,
) -> NeighbourCurve:
    """Multiply each L-moment by the neighbour's ratio of whole period to common period, and fit.

    Args:
        peaks, neighbour: Annual maxima, indexed by year.
        fixed: Parameters to hold, such as `{"shape": 0.1}`.
    """
    estimator = Estimator(family_of(distribution, "upper", fixed), "lmom")
    chosen = estimator.family.distribution
    if chosen.logarithmic or chosen.lmoments is None:
        raise InputError(
            f"The correction scales three L-moments of the flows, and {chosen.name} is not fitted "
            "from those. Choose another distribution, such as gev, pearson3 or lognormal3."
        )
    own, other = _by_year(peaks, "peaks"), _by_year(neighbour, "neighbour")
    common = _common_years(own, other)
    require_variation(as_sample(other[common]))
    ordered = np.concatenate([other[common], other.drop(common)])
    curve = NeighbourCurve(estimator, estimator.checked(as_sample(own[common])), ordered)
    _require_sound(curve)
    if len(left := own.drop(common)):
        text = f"The neighbour lacks {len(left)} of the site's years, so these are left out."
        if left.max() > own[common].max():
            text += (
                f" Among them is the largest flood, of {own.idxmax()}: rare levels may be too low."
            )
        warn(text, code="years_left_out", years=left.index)
    return curve


def _lmoments(sites: Floats, neighbours: Floats) -> list[Floats]:
    """Return rows of l₁, l₂ and l₃ of the site, and the neighbour's common and whole period."""
    parts = sites, neighbours[:, : sites.shape[1]], neighbours
    found = [lmoment_rows(part)[:, : len(_NAMES)] for part in parts]
    for rows in found:
        rows[:, 2] *= rows[:, 1]
    return found


def _by_year(values: "pd.Series[float]", name: str) -> "pd.Series[float]":
    if not isinstance(values, pd.Series) or not (years := calendar_years(values)):
        raise InputError(f"{name} must be a Series indexed by year, as annual_maxima returns.")
    record = pd.Series(as_sample(values), years).sort_index()
    if record.index.has_duplicates:
        raise InputError(
            f"{name} has several values in {record.index[record.index.duplicated()][0]}. "
            "Give annual maxima, indexed by water year."
        )
    if record.min() < 0:
        raise InputError(f"{name} goes down to {record.min():g}, and ratios need flows from 0 up.")
    return record


def _common_years(own: "pd.Series[float]", other: "pd.Series[float]") -> "pd.Index[int]":
    common = own.index.intersection(other.index)
    if len(common) < _LEAST_COMMON:
        spans = [f"{each.index[0]} to {each.index[-1]}" for each in (own, other)]
        raise InputError(
            f"The common period is too short: the records of {spans[0]} and {spans[1]} share "
            f"{len(common)} years, and {_LEAST_COMMON} are needed. Choose another neighbour."
        )
    if len(other) <= len(own):
        raise InputError(
            f"The neighbour's record must be the longer one, but it has {len(other)} years and the "
            f"site's {len(own)}. Give the site first, or choose another neighbour."
        )
    return common


def _require_sound(curve: NeighbourCurve) -> None:
    _, common, whole, _ = curve.lmoments["l3"]
    if curve._uses_skew and common * whole <= 0:
        raise FitError(
            f"The neighbour's l3 is {common:.3g} in the common period and {whole:.3g} in all, so "
            "their ratio would reverse the site's skew. Use gumbel, or fixed={'shape': …}."
        )
    if curve.correlation < (weak := _WEAK_WITH_SKEW if curve._uses_skew else _WEAK):
        warn(
            f"The two gauges' maxima have a rank correlation of only {curve.correlation:.2f}. "
            f"Below {weak}, the correction tends to add more error than it removes.",
            code="weak_correlation",
            correlation=curve.correlation,
            advised=weak,
        )
    corrected = curve._as_fit(curve._coefficients)
    for message in faults(corrected):
        warn(message)
