"""How often the floods of one type exceed a level."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy

from calib._base.notices import warn
from calib._base.types import Floats, Ints
from calib.frequency._estimation.estimator import METHODS, Estimator
from calib.frequency._estimation.family import SCALE, SHAPE
from calib.frequency._fits.fitting import family_of
from calib.frequency._fits.mixture import Factor

LEAST_FLOODS = 10
_EXPONENTIAL = "exponential"
_UNLIKELY = 0.001


@dataclass(frozen=True, eq=False)
class TypeTail:
    """A type's peaks in rising order: counted up to the threshold, and fitted above it.

    Attributes:
        wanted: The method of the generalized Pareto fit, "lmom" or "mle".
        is_poisson: If not, the type is taken to have exactly one event a year.
    """

    peaks: Floats
    threshold: float
    years: float
    wanted: str
    is_poisson: bool

    @cached_property
    def excesses(self) -> Floats:
        return self.peaks[self.peaks > self.threshold] - self.threshold

    @cached_property
    def estimate(self) -> tuple[float, float, str]:
        """The scale, the shape, and the method that gave them."""
        if not len(self.excesses):
            return np.nan, np.nan, "none"
        scales, shapes, places = self._estimates(self.excesses[None])
        return scales.item(), shapes.item(), (*self._methods, _EXPONENTIAL)[places.item()]

    def factor(self) -> Factor:
        return partial(self._cdf, len(self.excesses), *self.estimate[:2])

    def redrawn_factor(self, count: int, rng: np.random.Generator) -> Factor:
        """Return the annual distributions of so many refits, with the count of floods redrawn."""
        size, events, (scale, shape, _) = len(self.excesses), len(self.peaks), self.estimate
        if not size:
            return partial(self._cdf, np.zeros((count, 1), np.int64), scale, shape)
        samples = scipy.stats.genpareto.ppf(rng.random((count, size)), shape, scale=scale)
        scales, shapes, _ = self._estimates(samples)
        if self.is_poisson:
            floods = rng.poisson(size, count)
        else:
            floods = rng.binomial(events, size / events, count)
        return partial(self._cdf, floods[:, None], scales[:, None], shapes[:, None])

    def warn_of_doubts(self, name: str) -> None:
        floods, method = len(self.excesses), self.estimate[2]
        if floods < LEAST_FLOODS:
            outcome = "Its tail is exponential" if floods else "It adds nothing to rare floods"
            warn(
                f"Type {name} has too few floods above its threshold of {self.threshold:.4g}: "
                f"{floods}, where {LEAST_FLOODS} are advised. {outcome}. Lower the threshold, or "
                "join it to another type.",
                code="few_floods_of_type",
                flood_type=name,
                threshold=self.threshold,
                floods=floods,
                advised=LEAST_FLOODS,
            )
        elif method != self.wanted:
            warn(
                f"Type {name} has no fit by {METHODS[self.wanted]} that reaches its largest "
                f"flood, so it takes {METHODS.get(method, 'an exponential tail')}. Its threshold "
                f"of {self.threshold:.4g} may be too low.",
                code="other_fit_method",
                flood_type=name,
                wanted=self.wanted,
                used=method,
            )
        elif self._chance_of_least() < _UNLIKELY:
            warn(
                f"Type {name} has no flood from its threshold of {self.threshold:.4g} up to "
                f"{self.threshold + self.excesses[0]:.4g}, which makes its tail too light. Raise "
                "thresholds=, or find smaller floods with a lower deviations= of flood_events.",
                code="gap_above_threshold",
                flood_type=name,
                threshold=self.threshold,
                least=self.threshold + self.excesses[0],
            )

    def _chance_of_least(self) -> float:
        """How likely the fit makes it that no flood lies nearer to the threshold."""
        scale, shape, _ = self.estimate
        return float(_survival(self.excesses[0] / scale, shape) ** len(self.excesses))

    @property
    def _methods(self) -> tuple[str, ...]:
        if len(self.excesses) < LEAST_FLOODS:
            return ()
        return self.wanted, "mle" if self.wanted == "lmom" else "lmom"

    def _estimates(self, samples: Floats) -> tuple[Floats, Floats, Ints]:
        """Return each row's scale and shape, and the place of the first method that served.

        A fit that ends below the largest flood would call that flood impossible.
        """
        family = family_of("gpd", "upper", {"location": 0})
        scales, shapes = samples.mean(axis=1), np.zeros(len(samples))
        places, rows = np.full(len(samples), len(self._methods)), np.arange(len(samples))
        for place, method in enumerate(self._methods):
            scale, shape = Estimator(family, method)(samples[rows])[:, [SCALE, SHAPE]].T
            serves = scale + shape * samples[rows].max(axis=1) > 0
            done, rows = rows[serves], rows[~serves]
            scales[done], shapes[done], places[done] = scale[serves], shape[serves], place
            if not len(rows):
                break
        return scales, shapes, places

    def _cdf(
        self, floods: Ints | int, scale: Floats | float, shape: Floats | float, levels: Floats
    ) -> Floats:
        small = self.peaks[self.peaks <= self.threshold]
        left = np.arange(len(small), -1, -1)
        reduced = np.maximum(levels - self.threshold, 0) / scale
        survival = _survival(reduced, shape) if len(self.excesses) else 0
        # Without a flood above it, the threshold is no level that the type ever reached.
        end = self.threshold if len(self.excesses) else np.nextafter(small[-1], np.inf)
        above = np.interp(levels, np.append(small, end), left) + floods * survival
        if self.is_poisson:
            return np.asarray(np.exp(-above / self.years))
        return np.asarray(np.maximum(1 - above / len(self.peaks), 0))


@np.errstate(all="ignore")
def _survival(reduced: Floats, shape: Floats | float) -> Floats:
    """Of the generalized Pareto distribution with scale 1, without scipy's cost per call."""
    logs = np.log1p(np.maximum(shape * reduced, -1)) / shape
    return np.asarray(np.exp(-np.where(shape == 0, reduced, logs)))
