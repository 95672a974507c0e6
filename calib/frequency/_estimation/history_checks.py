"""Which fits can take history, and whether the history agrees with the gauge."""

from collections.abc import Sequence

import numpy as np
import scipy

from calib._base.errors import InputError
from calib._base.notices import Notice
from calib._base.types import Floats
from calib.frequency._estimation.family import Family
from calib.frequency._estimation.history import History
from calib.frequency._estimation.past import PastFloods

_UNLIKELY = 0.0005  # on each side
_FAR_ABOVE = 10  # times the largest gauged flood


def require_suited(family: Family, method: str, variant: str) -> None:
    """Refuse a family with history that this method cannot fit."""
    past, name = family.past, family.distribution.name
    assert past is not None
    if method not in ("mle", "lmom"):
        raise InputError("A fit with history needs method='mle', 'bayes' or 'lmom'.")
    if family.is_lower or family.terms:
        raise InputError("A fit with history takes neither tail='lower' nor covariates.")
    if np.isinf(past.thresholds).any():
        raise InputError(f"{name} needs historical thresholds above 0.")
    if method == "mle" and family.sits_on_edge:
        raise InputError(f"With history, {name} needs a fixed location or method='lmom'.")
    if method == "lmom":
        require_exact(past)
    if variant == "dwa" and (len(set(past.thresholds)) > 1 or family.distribution.logarithmic):
        raise InputError(
            "DWA's partial moments are defined for one threshold, and not for logarithms. "
            "Leave out partial_moments=."
        )


def require_exact(past: PastFloods) -> None:
    if not past.is_exact.all():
        raise InputError(
            "L-moments cannot use floods that are known only as intervals. Use method='mle' or "
            "'bayes', or give each flood one value."
        )


def too_few_below(gauged: Floats, past: PastFloods) -> str:
    return (
        f"Only {len(past.layers(gauged)[-1].places)} gauged values lie below the lowest historical "
        "threshold, too few to stand for the years without a flood. Check its unit, or raise it."
    )


def disagreements(gauged: Floats, periods: Sequence[History]) -> list[Notice]:
    """Compare each period with the gauge: in size, and in count by Fisher's exact test."""
    found = []
    for period in periods:
        if period.threshold > _FAR_ABOVE * gauged.max() > 0:
            found.append(
                Notice(
                    f"The historical threshold {period.threshold:g} lies far above the largest "
                    f"gauged flood, {gauged.max():g}. Check that they have the same unit.",
                    code="high_historical_threshold",
                    threshold=period.threshold,
                    largest=gauged.max(),
                )
            )
        then, now = len(period.floods), int((gauged > period.threshold).sum())
        if min(_tails(then, period.years, now, len(gauged))) < _UNLIKELY:
            found.append(
                Notice(
                    f"{period.threshold:g} was passed in {then} of {period.years} historical "
                    f"years, but in {now} of {len(gauged)} gauged ones, which is hardly chance. "
                    "Check that the history is complete and in the same unit, and that the river "
                    "has not changed.",
                    code="history_disagrees",
                    threshold=period.threshold,
                    historical_floods=then,
                    historical_years=period.years,
                    gauged_floods=now,
                    gauged_years=len(gauged),
                )
            )
    return found


def _tails(then: int, years: int, now: int, gauged: int) -> tuple[float, float]:
    counts = np.arange(max(0, then + now - years), min(then + now, gauged) + 1)
    ways = -sum(
        scipy.special.gammaln(cell + 1)
        for cell in (counts, gauged - counts, then + now - counts, years - then - now + counts)
    )
    chances = np.asarray(scipy.special.softmax(ways))
    return chances[counts <= now].sum(), chances[counts >= now].sum()
