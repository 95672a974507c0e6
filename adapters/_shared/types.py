"""Type aliases."""

import os
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from calib import Parameter

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
FilePath: TypeAlias = str | os.PathLike[str]
ParameterLike: TypeAlias = Parameter | Sequence[float] | float
Constraint: TypeAlias = str | Callable[[dict[str, float]], bool]
