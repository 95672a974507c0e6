"""The default choice of optimizer."""

from dataclasses import dataclass
from typing import ClassVar

from calib.plugin import Optimizer

from ._hybrid.hybrid import Hybrid
from ._pareto.amalgam import AMALGAM


@dataclass(frozen=True)
class Auto:
    """The hybrid search for one objective, and AMALGAM for several."""

    name: ClassVar[str] = "auto"

    def choose(self, dimensions: int, objectives: int) -> Optimizer:
        return Hybrid() if objectives == 1 else AMALGAM()
