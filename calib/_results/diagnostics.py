"""Convergence of Markov chains (Vehtari and others 2021). Draws have the shape (chain, draw)."""

import numpy as np
from scipy import fft, special, stats

from calib._base.types import Floats


def r_hat(draws: Floats) -> float:
    """Return the rank-normalised split R-hat: the worse of the values' and of their distances'."""
    halves = _split(draws)
    return max(
        _r_hat(_normal_scores(each)) for each in (halves, np.abs(halves - np.median(halves)))
    )


def bulk_size(draws: Floats) -> float:
    """Return the effective sample size for the centre of the distribution."""
    return _effective_size(_normal_scores(_split(draws)))


def tail_size(draws: Floats) -> float:
    """Return the effective sample size for the worse of the 5 % and 95 % quantiles."""
    return min(
        _effective_size(_split(1.0 * (draws <= q))) for q in np.quantile(draws, [0.05, 0.95])
    )


def _split(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    ranks = stats.rankdata(draws.ravel()).reshape(draws.shape)
    return np.asarray(special.ndtri((ranks - 3 / 8) / (draws.size + 1 / 4)))


def _r_hat(draws: Floats) -> float:
    if not np.ptp(draws):
        return 1.0
    if not np.ptp(draws, axis=1).any():
        return float("inf")
    within, between = draws.var(axis=1, ddof=1).mean(), draws.mean(axis=1).var(ddof=1)
    return float(np.sqrt(1 - 1 / draws.shape[1] + between / within))


def _effective_size(draws: Floats) -> float:
    if not np.ptp(draws):
        return float(draws.size)
    length = draws.shape[1]
    spectra = fft.rfft(draws - draws.mean(axis=1, keepdims=True), 2 * length)
    covariances = fft.irfft(np.abs(spectra) ** 2)[:, :length].mean(axis=0) / length
    total = covariances[0] + draws.mean(axis=1).var(ddof=1)
    correlations = 1 - (covariances[0] * length / (length - 1) - covariances) / total
    correlations[0] = 1
    # Geyer's rule: sums of neighbouring lags count while they are positive, and may only fall.
    pairs = correlations[: (length - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
    kept = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else len(pairs) - 1
    time = 2 * np.minimum.accumulate(pairs[:kept]).sum() - 1 + max(correlations[2 * kept], 0)
    return float(draws.size / max(time, 1 / np.log10(draws.size)))
