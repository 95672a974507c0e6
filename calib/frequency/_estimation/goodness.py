"""Distances between a sample and a distribution, from rising rows of the sample's cdf values."""

from collections.abc import Callable

import numpy as np

from calib._base.types import Floats

_TINY = 1e-12  # keeps a value on or beyond the support's end finite, and far the worst


def kolmogorov_smirnov(below: Floats) -> Floats:
    return np.asarray(np.abs(below - _midpoints(below)).max(axis=-1) + 0.5 / below.shape[-1])


def cramer_von_mises(below: Floats) -> Floats:
    return np.asarray(((below - _midpoints(below)) ** 2).sum(axis=-1) + 1 / (12 * below.shape[-1]))


def anderson_darling(below: Floats) -> Floats:
    return upper_anderson_darling(below) + upper_anderson_darling(1 - below[..., ::-1])


def upper_anderson_darling(below: Floats) -> Floats:
    """n ∫ (Fₙ − F)² / (1 − F) dF, which weighs the upper tail only."""
    logs = np.log(np.maximum(1 - below, _TINY))
    return np.asarray((0.5 - 2 * below - 2 * (1 - _midpoints(below)) * logs).sum(axis=-1))


def _midpoints(below: Floats) -> Floats:
    return np.asarray((np.arange(below.shape[-1]) + 0.5) / below.shape[-1])


DISTANCES: dict[str, Callable[[Floats], Floats]] = {
    "ks": kolmogorov_smirnov,
    "cvm": cramer_von_mises,
    "ad": anderson_darling,
}
