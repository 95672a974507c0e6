"""Moves from a parameter set, measured by the values' own size so that wide bounds do no harm."""

from collections.abc import Sequence

import numpy as np

from calib import Parameter

from .._shared.types import Floats


class Axes:
    """An offset is a difference of values or, for a log parameter, of their natural logarithms."""

    def __init__(self, parameters: Sequence[Parameter], start: Floats) -> None:
        self.low = np.array([each.low for each in parameters], dtype=float)
        self.high = np.array([each.high for each in parameters], dtype=float)
        self.is_integer = np.array([each.integer for each in parameters])
        self._is_log = np.array([each.log for each in parameters])
        self._spans = self.offsets(self.low, self.high)
        # A value that passes through zero keeps some of the size that it had at the start.
        self._usual = np.where(start == 0, np.minimum(self._spans, 1), np.abs(start))

    @staticmethod
    def first_guess(parameters: Sequence[Parameter]) -> Floats:
        """Return the defaults, and the middle of the range where there is none."""
        guess = []
        for each in parameters:
            low, high = float(each.low or 0), float(each.high or 0)
            middle = np.sqrt(low) * np.sqrt(high) if each.log else low / 2 + high / 2
            value = np.clip(middle if each.default is None else each.default, low, high)
            guess.append(np.rint(value) if each.integer else value)
        return np.array(guess)

    def sizes(self, values: Floats, memory: float = 1) -> Floats:
        """Return the offsets that count as a change of 100 %, never more than the range."""
        sizes = np.where(self._is_log, 1, np.maximum(np.abs(values), memory * self._usual))
        return np.asarray(np.minimum(sizes, self._spans))

    def offsets(self, origin: Floats, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(self._is_log, np.log(values) - np.log(origin), values - origin)

    def moved(self, origin: Floats, offsets: Floats) -> Floats:
        """Return the values at these offsets, within the bounds and whole where they must be."""
        with np.errstate(all="ignore"):
            values = np.where(self._is_log, origin * np.exp(offsets), origin + offsets)
        return np.clip(np.where(self.is_integer, np.rint(values), values), self.low, self.high)
