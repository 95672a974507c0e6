"""Waves of height 1 with a given volume, in the shape of one or two densities. Times are hours."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from calib._base.types import Floats

_SECOND_HEIGHT = 0.5
_WIDTHS = (0.5, 5000.0)


@np.errstate(divide="ignore")
def _lognormal(hours: Floats, mode: float, width: float) -> Floats:
    return np.exp(-0.5 * (np.log(hours / mode) * mode / width) ** 2)


def _cauchy(hours: Floats, mode: float, width: float) -> Floats:
    return 1 / (1 + ((hours - mode) / width) ** 2)


DENSITIES: dict[str, Callable[[Floats, float, float], Floats]] = {
    "lognormal": _lognormal,
    "cauchy": _cauchy,
}
SECOND_WAVES = ("none", "before", "after")


class Shape(NamedTuple):
    """A second wave, of half the height, peaks halfway along the rise or the fall."""

    density: str
    second_wave: str
    rise_time: int
    fall_time: int

    def with_area(self, time_scale: float) -> Floats | None:
        """Return the hourly wave of this area, or None if no width gives it in this time."""

        def surplus(log_width: float) -> float:
            return float(np.trapezoid(self._wave(np.exp(log_width)))) - time_scale

        low, high = np.log(_WIDTHS)
        if not surplus(low) < 0 < surplus(high):
            return None
        return self._wave(np.exp(scipy.optimize.brentq(surplus, low, high)))

    def _wave(self, width: float) -> Floats:
        wave = self._single(self.rise_time, width)
        if self.second_wave != "none":
            shift = -self.rise_time if self.second_wave == "before" else self.fall_time
            wave += _SECOND_HEIGHT * self._single(self.rise_time + shift / 2, width)
        return np.asarray(wave / wave.max())

    def _single(self, mode: float, width: float) -> Floats:
        """Each limb is stretched down to zero at its end, which a density never reaches."""
        hours = np.arange(self.rise_time + self.fall_time + 1.0)
        values = DENSITIES[self.density](hours, mode, width)
        floor = np.where(hours < mode, values[0], values[-1])
        return np.asarray((values - floor) / (1 - floor))
