"""The link between a band's half-width and the standard uncertainty: U = k·u."""

from calib._base import checks
from calib._base.notices import warn

COVERAGE_FACTOR = 1.96  # 95 % of a normal distribution


def coverage_factor(k: object) -> float:
    """Return a user's k, with a warning if it looks like a probability or a percentage."""
    factor = checks.positive(k, "k")
    if 0.8 <= factor < 1 or factor >= 50:
        warn(
            f"k={factor:g} counts standard deviations, and is no probability. 95 % is k=1.96.",
            code="doubtful_coverage_factor",
            k=factor,
        )
    return factor
