"""The default choice of optimizer."""

from dataclasses import dataclass
from typing import ClassVar

from calib.plugin import Optimizer

from ._amalgam import AMALGAM
from ._sceua import SCEUA


@dataclass(frozen=True)
class Auto:
    """SCE-UA for one objective, and AMALGAM for several."""

    name: ClassVar[str] = "auto"

    def choose(self, dimensions: int, objectives: int) -> Optimizer:
        return SCEUA() if objectives == 1 else AMALGAM()
