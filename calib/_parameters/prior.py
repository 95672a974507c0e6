"""Priors, kept as plain data where scipy knows them by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calib._base.errors import InputError
from calib._base.types import Floats

_UNNAMED = "<distribution>"


def as_plain_prior(prior: Any) -> Any:
    """Return a frozen scipy distribution as {"distribution": name, **arguments}, if it has one."""
    if prior is None or (isinstance(prior, str) and prior == _UNNAMED):
        return prior
    family: Any = getattr(prior, "dist", None)
    if isinstance(getattr(family, "name", None), str) and _is_in_scipy(family):
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        arguments = dict(zip(names, prior.args, strict=False)) | prior.kwds
        prior = {"distribution": family.name, **{k: float(v) for k, v in arguments.items()}}
    if np.isnan(distribution_of(prior).median()):
        raise InputError(f"The prior {prior!r} has impossible arguments.")
    return prior


def require_overlap(prior: Any, low: float, high: float) -> None:
    """Refuse a prior that is zero throughout the bounds, where no chain could move."""
    if not isinstance(prior, Mapping):
        return
    distribution = distribution_of(prior)
    start, end = distribution.support()
    only_touches = hasattr(distribution.dist, "pdf") and (start == high or end == low)
    if start > high or end < low or only_touches:
        raise InputError(
            f"The prior lies from {start:g} to {end:g}, outside the bounds ({low:g}, {high:g}). "
            "Move the prior, or widen the bounds."
        )


def _is_in_scipy(family: Any) -> bool:
    from scipy import stats

    return type(getattr(stats, family.name, None)) is type(family)


def describe_prior(prior: Any) -> Any:
    return prior if prior is None or isinstance(prior, Mapping) else _UNNAMED


def distribution_of(prior: Any) -> Any:
    from scipy import stats

    if hasattr(prior, "median") and (hasattr(prior, "logpdf") or hasattr(prior, "logpmf")):
        return prior
    try:
        arguments = dict(prior)
        family = getattr(stats, arguments.pop("distribution"))
        return family.freeze(**arguments)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            f"Cannot read the prior {prior!r}. Give a scipy distribution such as "
            'scipy.stats.norm(5, 2), or { distribution = "norm", loc = 5, scale = 2 }.'
        ) from None


def log_density(distribution: Any, values: Floats, *, log: bool, integer: bool) -> Floats:
    """Return the log density per length of the searched axis, up to a constant."""
    method = (
        "logpdf" if hasattr(getattr(distribution, "dist", distribution), "logpdf") else "logpmf"
    )
    density = np.asarray(getattr(distribution, method)(values))
    if not log:
        return density
    widths = np.log((values + 0.5) / (values - 0.5)) if integer else 1 / values
    return np.asarray(density - np.log(widths))
