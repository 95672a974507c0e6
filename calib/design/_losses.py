"""The part of a storm that runs off."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from calib._base import checks
from calib._base.types import Floats


@dataclass(frozen=True)
class CurveNumber:
    """The SCS's runoff (P − Iₐ)² / (P − Iₐ + S), with S = 25400/CN − 254 mm and Iₐ = ratio·S."""

    number: float
    _: KW_ONLY
    initial_ratio: float = 0.2

    def __post_init__(self) -> None:
        checks.number(self.number, "The curve number", 1, 100)
        checks.number(self.initial_ratio, "initial_ratio", 0, 1)

    def __str__(self) -> str:
        return f"curve number {self.number:g}, initial ratio {self.initial_ratio:g}"

    def _effective(self, depths: Floats, step: float) -> Floats:
        retention = 25400 / self.number - 254
        excess = np.maximum(depths.cumsum() - self.initial_ratio * retention, 0)
        runoff = excess**2 / np.where(excess > 0, excess + retention, 1)
        return np.asarray(np.diff(runoff, prepend=0))


@dataclass(frozen=True)
class ConstantLoss:
    """The first `initial` mm of a storm are lost, and from then on up to `rate` mm/h."""

    rate: float
    _: KW_ONLY
    initial: float = 0.0

    def __post_init__(self) -> None:
        checks.number(self.rate, "The loss rate", 0)
        checks.number(self.initial, "The initial loss", 0)

    def __str__(self) -> str:
        return f"{self.initial:g} mm at first, then {self.rate:g} mm/h"

    def _effective(self, depths: Floats, step: float) -> Floats:
        left = np.diff(np.maximum(depths.cumsum() - self.initial, 0), prepend=0)
        # In the step that fills the initial loss, the rate acts only for the remaining time.
        return np.asarray(left * np.maximum(1 - self.rate * step / 60 / depths, 0))
