"""Random draws of correlated inputs."""

import itertools

import numpy as np
from scipy import optimize, special

from calib._base.errors import InputError
from calib._base.types import Floats
from calib.measurement._inputs import ROUNDING, Inputs, root_of
from calib.measurement._quantities import Quantity


class Drawing:
    """Cholesky for normal inputs. Others are put in the order of such scores (Iman-Conover)."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._root = root_of(_score_correlation(inputs))

    def __call__(self, count: int, rng: np.random.Generator) -> Floats:
        inputs = self._inputs
        scores = rng.standard_normal((count, len(inputs.names))) @ self._root.T
        draws = inputs.values + inputs.uncertainties * scores
        for i, quantity in enumerate(inputs.quantities):
            if quantity.distribution is not None:
                sample = quantity.distribution.rvs(size=count, random_state=rng)
                draws[scores[:, i].argsort(), i] = np.sort(sample)
        return np.asarray(draws)


def _score_correlation(inputs: Inputs) -> Floats:
    """Return the correlation that the normal scores need for the inputs to have theirs."""
    matrix = inputs.correlation.copy()
    for i, j in itertools.combinations(range(len(matrix)), 2):
        pair = inputs.quantities[i], inputs.quantities[j]
        varies = all(each.uncertainty for each in pair)
        if matrix[i, j] and varies and any(each.distribution is not None for each in pair):
            names = f"{inputs.names[i]} and {inputs.names[j]}"
            matrix[i, j] = matrix[j, i] = _solve(*pair, matrix[i, j], names)
    if np.linalg.eigvalsh(matrix)[0] < -ROUNDING:
        raise InputError(
            "Inputs with these distributions cannot be drawn with these correlations: the matrix "
            "of their normal scores is not positive definite. Weaken them, or use normal inputs."
        )
    return matrix


def _solve(first: Quantity, second: Quantity, target: float, names: str) -> float:
    low, high = (_correlation(first, second, end) for end in (-1, 1))
    if not low - 1e-3 <= target <= high + 1e-3:
        raise InputError(
            f"With their distributions, {names} can be correlated from {low:.3f} to {high:.3f}, "
            f"not by {target:g}. Check the coefficient, or use normal inputs."
        )
    if not low + ROUNDING < target < high - ROUNDING:
        return float(np.sign(target))
    return float(optimize.brentq(lambda r: _correlation(first, second, r) - target, -1, 1))


def _correlation(first: Quantity, second: Quantity, of_scores: float) -> float:
    """Return Pearson's correlation of two inputs, by Gauss-Hermite quadrature over the scores."""
    nodes, weights = special.roots_hermitenorm(48)
    z, other = (each.ravel() for each in np.meshgrid(nodes, nodes))
    mixed = of_scores * z + np.sqrt(1 - of_scores**2) * other
    values = _at_scores(first, z), _at_scores(second, mixed)
    covariance = np.cov(*values, aweights=np.outer(weights, weights).ravel())
    return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]))


def _at_scores(quantity: Quantity, scores: Floats) -> Floats:
    if quantity.distribution is None:
        return scores
    return np.asarray(quantity.distribution.ppf(special.ndtr(scores.clip(-7, 7))), dtype=float)
