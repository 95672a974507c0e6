"""Several input quantities and their correlation."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.types import Floats
from calib.measurement._arrays import floats
from calib.measurement._quantities import as_quantity

Correlation: TypeAlias = Mapping[tuple[str, str], float] | pd.DataFrame | ArrayLike | None

ROUNDING = 1e-10


class Inputs:
    def __init__(self, given: Mapping[str, Any], correlation: Correlation) -> None:
        if not (isinstance(given, Mapping) and given and all(isinstance(n, str) for n in given)):
            raise InputError("Give the inputs by name, as in {'h': (0.2, 0.005)}.")
        self.names = list(given)
        self.quantities = [as_quantity(each, name) for name, each in given.items()]
        self.values = np.array([each.value for each in self.quantities])
        self.uncertainties = np.array([each.uncertainty for each in self.quantities])
        self.correlation = _checked(_matrix(correlation, self.names))


def root_of(correlation: Floats) -> Floats:
    """Return L with L·Lᵀ = correlation."""
    try:
        return np.linalg.cholesky(correlation).astype(float)
    except np.linalg.LinAlgError:
        # Fully correlated inputs make the matrix singular.
        values, vectors = np.linalg.eigh(correlation)
        return np.asarray(vectors * np.sqrt(values.clip(0)))


def _matrix(given: Correlation, names: list[str]) -> Floats:
    if given is None:
        return np.eye(len(names))
    if isinstance(given, pd.DataFrame):
        pairs = {(a, b): given.loc[a, b] for a in given.index for b in given.columns}
        return _from_pairs(pairs, names)
    if isinstance(given, Mapping):
        return _from_pairs(given, names)
    matrix = floats(given, "correlation")
    if matrix.shape != (len(names), len(names)):
        raise InputError(
            f"correlation needs a row and a column for each of {', '.join(names)}. "
            "Or give pairs, as in {('a', 'b'): -0.97}."
        )
    return matrix


def _from_pairs(pairs: Mapping[Any, Any], names: list[str]) -> Floats:
    matrix = np.eye(len(names))
    for pair, value in pairs.items():
        if not (isinstance(pair, tuple) and len(pair) == 2):
            raise InputError(f"The keys of correlation are pairs such as ('a', 'b'), not {pair!r}.")
        for name in pair:
            if name not in names:
                raise unknown_name("input in correlation:", name, names)
        i, j = map(names.index, pair)
        matrix[i, j] = checks.number(value, f"The correlation of {pair}")
        if pair[::-1] not in pairs:
            matrix[j, i] = matrix[i, j]
    return matrix


def _checked(matrix: Floats) -> Floats:
    if not (np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)):
        raise InputError("The correlation matrix must be symmetric, with 1 on its diagonal.")
    if (least := np.linalg.eigvalsh(matrix)[0]) < -ROUNDING:
        raise InputError(
            f"The correlation matrix is not positive definite (its least eigenvalue is "
            f"{least:.3g}): no quantities can be correlated so. Check the signs and digits, and "
            "that each coefficient is from -1 to 1."
        )
    return matrix
