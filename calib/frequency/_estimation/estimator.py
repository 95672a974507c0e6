"""A family with a method: the step from samples to coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib._base.errors import InputError, unknown_name
from calib._base.types import Floats
from calib.frequency._estimation import history_checks, likelihood, matching
from calib.frequency._estimation.empirical import lmoment_rows, moment_rows
from calib.frequency._estimation.family import SCALE, Family
from calib.frequency._estimation.partial_moments import VARIANTS, partial_lmoments
from calib.frequency._estimation.past import PastFloods
from calib.frequency._samples.values import require_variation

METHODS = {
    "mle": "maximum likelihood",
    "bayes": "Bayesian inference",
    "lmom": "L-moments",
    "mom": "moments",
    "factor": "Gumbel's frequency factor",
}
_LEAST_VALUES = 5


class FitError(InputError):
    """The sample is sound, but this distribution and method give no estimate for it."""

    _cause = ""  # the message without its advice, for a caller that finds a way out itself


def no_estimate(cause: str, advice: str) -> FitError:
    error = FitError(f"{cause} {advice}")
    error._cause = cause
    return error


@dataclass(frozen=True)
class Estimator:
    """The same estimator serves the sample, a batch, and the bootstrap's refits."""

    family: Family
    method: str
    adjust_skew: bool = False
    partial_moments: str = "unbiased"

    def __post_init__(self) -> None:
        family, distribution = self.family, self.family.distribution
        if not isinstance(self.method, str) or self.method not in METHODS:
            raise unknown_name("method", self.method, METHODS)
        if self.method == "bayes":
            raise InputError("A Bayesian fit takes one sample at a time. Use fit.")
        if self.method not in distribution.methods:
            raise InputError(
                f"{distribution.name} cannot be fitted by {METHODS[self.method]}. "
                f"Choose from the methods: {', '.join(distribution.methods)}."
            )
        if family.terms and self.method != "mle":
            raise InputError("Covariates need method='mle'.")
        if family.fixed and (self.method == "factor" or distribution.from_lmoments):
            raise InputError(f"{distribution.name} by {self.method!r} takes no fixed parameters.")
        if self.adjust_skew and not (self.method == "mom" and distribution._has_skew_as_shape):
            raise InputError("adjust_skew is for pearson3 and logpearson3 with method='mom'.")
        if not isinstance(self.partial_moments, str) or self.partial_moments not in VARIANTS:
            raise unknown_name("kind of partial moments", self.partial_moments, VARIANTS)
        if self.partial_moments != "unbiased" and self.method != "lmom":
            raise InputError("partial_moments is for a fit with history and method='lmom'.")
        if family.past is not None:
            history_checks.require_suited(family, self.method, self.partial_moments)

    def checked(self, sample: Floats) -> Floats:
        """Return the working values of a sample, or say why it cannot be fitted."""
        family, name = self.family, self.family.distribution.name
        least = max(_LEAST_VALUES, len(family.names) - len(family.fixed) + 2)
        if len(sample) < least:
            raise InputError(
                f"Too few values: the sample has {len(sample)}, and {name} needs {least}."
            )
        require_variation(sample)
        needs_positive = family.distribution.logarithmic or family.distribution.origin == "zero"
        if needs_positive and sample.min() <= 0:
            raise InputError(
                f"{name} needs values above 0, and the sample has {(sample <= 0).sum()} that are "
                f"zero or negative (the least is {sample.min():g}). Choose another distribution."
            )
        working = family.working(sample)
        if family.distribution.origin != "centre" and "location" in family.fixed:
            _require_above(working, family)
        return working

    @np.errstate(all="ignore")
    def __call__(self, samples: Floats) -> Floats:
        """Return a row of coefficients for each row of working values, NaN where there is none."""
        if self.method == "mle":
            return likelihood.maximize(self.family, samples).coefficients
        return self.matched(self._summary(samples), samples.shape[1])

    def with_pasts(self, samples: Floats, pasts: Sequence[PastFloods]) -> Floats:
        """Return the same for rows that each have a history of their own."""
        records = zip(samples, pasts, strict=True)
        if self.method == "lmom":
            summary = [partial_lmoments(*record, self.partial_moments) for record in records]
            return self.matched(np.array(summary), samples.shape[1])
        return np.vstack(
            [Estimator(replace(self.family, past=past), "mle")(row[None]) for row, past in records]
        )

    @np.errstate(all="ignore")
    def matched(self, summary: Floats, count: int) -> Floats:
        """Return the coefficients that have these rows of moments, NaN where there are none."""
        rows = self._match(summary, count)
        rows[~(np.isfinite(rows).all(axis=1) & (rows[:, SCALE] > 0))] = np.nan
        return rows

    @np.errstate(all="ignore")
    def failure(self, working: Floats) -> FitError:
        """Return the error for a sample that gave no coefficients."""
        if self.method == "mle":
            return _no_maximum(self.family)
        summary = self._summary(working[None])[0]
        if self.family.past is not None and np.isnan(summary).any():
            return FitError(history_checks.too_few_below(working, self.family.past))
        return self.mismatch(summary)

    def mismatch(self, summary: Floats) -> FitError:
        """Return the error for moments that gave no coefficients."""
        prefix = "L-" if self.method == "lmom" else ""
        cause = matching.why_unmatched(self.family, self._summarize, summary, prefix)
        return no_estimate(cause, "Choose another distribution or method.")

    @property
    def _summarize(self) -> matching.Summarize | None:
        distribution = self.family.distribution
        return distribution.lmoments if self.method == "lmom" else distribution.moments

    def _summary(self, samples: Floats) -> Floats:
        if self.family.past is not None:
            return partial_lmoments(samples[0], self.family.past, self.partial_moments)[None]
        found = lmoment_rows(samples) if self.method == "lmom" else moment_rows(samples)
        if self.adjust_skew:
            found[(found[:, 2] > 0.5) & (found[:, 2] < 2), 2] *= 1 + 8.5 / samples.shape[1]
        return found

    def _match(self, summary: Floats, count: int) -> Floats:
        if self.method == "factor":
            return matching.by_frequency_factor(summary, count)
        if self._summarize is not None:
            return matching.match(self.family, self._summarize, summary)
        assert self.family.distribution.from_lmoments is not None
        return self.family.distribution.from_lmoments(summary)


def _require_above(working: Floats, family: Family) -> None:
    bound, least = family.fixed["location"], working.min()
    if least < bound or (least == bound and family.distribution.origin != "edge"):
        sample = "negated sample" if family.is_negated else "sample"
        raise InputError(
            f"The fixed location {bound:g} is the lower bound of {family.distribution.name}, but "
            f"the {sample} goes down to {least:g}. Fix it below that."
        )


def _no_maximum(family: Family) -> FitError:
    distribution, (low, high) = family.distribution, family.regular
    where = ""
    if distribution.shapes and np.isfinite(high):
        where = f" at any shape from {low:g} to {high:g}: it keeps rising toward a limiting case"
    fix = "Use method='lmom', or choose" if "lmom" in distribution.methods else "Choose"
    if family.terms:
        fix = "Use fewer covariates, or choose"
    return no_estimate(
        f"The likelihood of {distribution.name} has no regular maximum for this sample{where}.",
        f"{fix} another distribution.",
    )
