"""How far one set of points falls short of another, which is the distance of IGD+."""

import numpy as np

from calib.plugin import kernel

from .._shared.types import Floats


@kernel
def shortfalls(wanted: Floats, offered: Floats) -> Floats:
    """Return (wanted, offered): the distance in the objectives in which the offer is worse."""
    columns = np.ascontiguousarray(offered.T)
    squares = np.zeros((len(wanted), len(offered)))
    for row in range(len(wanted)):
        sums = squares[row]
        for objective in range(len(columns)):
            level, column = wanted[row, objective], columns[objective]
            for other in range(len(sums)):
                sums[other] += max(column[other] - level, 0.0) ** 2
    return np.sqrt(squares)
