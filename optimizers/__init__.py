"""Optimizers. Pass one to `calibrate` to set its options; its name gives the defaults."""

from ._dds import DDS
from ._dream.dream import DREAM
from ._hybrid.hybrid import Hybrid
from ._least_squares.least_squares import LeastSquares
from ._lhs import LHS
from ._pareto.amalgam import AMALGAM
from ._pareto.nsga2 import NSGA2
from ._sceua import SCEUA
from ._surrogate.surrogate import Surrogate

__all__ = [
    "AMALGAM",
    "DDS",
    "DREAM",
    "LHS",
    "NSGA2",
    "SCEUA",
    "Hybrid",
    "LeastSquares",
    "Surrogate",
]
