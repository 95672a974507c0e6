"""The default choice of optimizer."""

from dataclasses import dataclass
from typing import ClassVar

from calib.plugin import Effort, Optimizer

from ._hybrid.hybrid import Hybrid
from ._pareto.amalgam import AMALGAM
from ._surrogate.surrogate import Surrogate

_SMALL_BUDGET = 1000
_MOST_OBJECTIVES, _MOST_PARAMETERS = 50, 30  # for the surrogate


@dataclass(frozen=True)
class Auto:
    """The hybrid search for one objective, and AMALGAM for several.

    Where runs are few or slow, the surrogate search takes AMALGAM's place.
    """

    name: ClassVar[str] = "auto"

    def choose(self, dimensions: int, objectives: int) -> Optimizer:
        return Hybrid() if objectives == 1 else AMALGAM()

    def choose_for(self, dimensions: int, objectives: int, effort: Effort) -> Optimizer:
        can_be_modelled = 1 < objectives <= _MOST_OBJECTIVES and dimensions <= _MOST_PARAMETERS
        if can_be_modelled and (effort.is_slow or effort.budget <= _SMALL_BUDGET):
            return Surrogate()
        return self.choose(dimensions, objectives)
