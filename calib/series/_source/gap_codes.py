"""Tells the numbers that stand for gaps from measured ones, by the evidence of the record.

A code stands apart at one end of the values. How far apart it must stand depends on whether it is
repeated, whether it is spelt like a code, and whether the quantity can be negative at all.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from calib._base.types import Floats
from calib.series._source.quantities import Measured

# These are so usual that nobody needs to be told of them.
CONVENTIONAL = (
    *(-99999, -9999.99, -9999.9, -9999, -999.999, -999.99, -999.9, -999),
    *(-777, -99.99, -99.9, -99),
)
# Runs of one digit, loggers' overflows, the ends of the integers, and counting up.
_CODE_DIGITS = re.compile(
    r"9+|77+|88+|999+[5-8]|[67]999|3276[678]|6553[45]|214748364[78]|12345(6(78?)?)?"
)
_HUGE = 1e20  # near the end of the floats, and beyond all that is measured
_LARGE = 99  # below this, a run of nines is as ordinary as any other number
_MOST_CODES = 4  # at each end
_FEWEST_OTHERS = 5  # distinct values, without which a record shows no range of its own
_TAIL = 10  # the lowest distinct values, which show how densely the record ends
_LEAST_DRY_SHARE = 0.25  # of zeros, in a record that behaves like rain
_FEWEST_SCATTERED, _LONGEST_TRACE = 10, 2.5  # runs, and their mean length


@dataclass
class Codes:
    """Numbers that mark `gaps` or `traces` of rain, and `doubtful` ones that stay as values."""

    gaps: list[float] = field(default_factory=list)
    traces: list[float] = field(default_factory=list)
    doubtful: list[float] = field(default_factory=list)


def find_codes(values: Floats, measured: Measured, keep: Collection[float] = ()) -> Codes:
    """Return the codes among values in their order of time. Those in `keep` are none."""
    evidence, found = _Evidence(values, measured, keep), Codes()
    # A high code hides how far a low one stands apart, so the low end is looked at twice.
    found.gaps += evidence.peel_low(evidence.is_far_below)
    found.gaps += evidence.peel_high()
    found.gaps += evidence.peel_low(evidence.is_far_below)
    for code in evidence.peel_lone_negatives():
        (found.traces if evidence.is_trace(code) else found.gaps).append(code)
    found.doubtful = evidence.doubtful()
    return found


def conventional_codes(values: Floats) -> list[float]:
    """Return the usual codes that lie far below all values, also beside codes of other kinds."""
    low = values[values < max(CONVENTIONAL) / 2]
    if not low.size:
        return []
    others = [each for each in pd.unique(low).tolist() if not _is_large_code(each)]
    lowest = min(others, default=0)
    return [code for code in CONVENTIONAL if code < 2 * lowest and (low == code).any()]


def _is_spelt_like_a_code(value: float) -> bool:
    # Seven digits undo the rounding of a 32-bit float.
    spellings = (f"{abs(value):.{digits}g}".replace(".", "") for digits in (7, 12))
    return value == -1 or abs(value) >= _HUGE or any(map(_CODE_DIGITS.fullmatch, spellings))


def _is_large_code(value: float) -> bool:
    return abs(value) >= _LARGE and _is_spelt_like_a_code(value)


class _Evidence:
    """The distinct values that are left, as codes are peeled off their two ends."""

    def __init__(self, values: Floats, measured: Measured, keep: Collection[float]) -> None:
        self._values, self._measured, self._keep = values, measured, keep
        distinct = pd.unique(values)
        self._left: Floats = np.sort(distinct[np.isfinite(distinct)])

    def peel_low(self, is_code: Callable[[float, Floats], bool]) -> list[float]:
        """Take off the most of the lowest values that all are codes beside the rest."""
        for count in reversed(range(1, min(_MOST_CODES + 1, len(self._left)))):
            codes, rest = self._left[:count].tolist(), self._left[count:]
            if all(code not in self._keep and is_code(code, rest) for code in reversed(codes)):
                self._left = rest
                return list(codes)
        return []

    def peel_high(self) -> list[float]:
        for count in reversed(range(1, min(_MOST_CODES + 1, len(self._left)))):
            rest, codes = self._left[:-count], self._left[-count:].tolist()
            if all(code not in self._keep and self._is_far_above(code, rest) for code in codes):
                self._left = rest
                return list(codes)
        return []

    def peel_lone_negatives(self) -> list[float]:
        """Take off the only negative values of a record that cannot be negative."""
        count = int(np.searchsorted(self._left, 0))
        if not 0 < count <= min(_MOST_CODES, len(self._left) - 1):
            return []
        codes, rest = self._left[:count].tolist(), self._left[count:]
        if not all(code not in self._keep and self._is_lone(code, rest, count) for code in codes):
            return []
        self._left = rest
        return list(codes)

    def is_far_below(self, value: float, rest: Floats) -> bool:
        if value >= 0:
            return False
        if _is_large_code(value):
            return bool(value < 2 * min(rest[0], 0))
        is_far = len(rest) >= _FEWEST_OTHERS and value < -10 * _size(rest)
        return is_far and self._is_repeated(value)

    def is_trace(self, code: float) -> bool:
        """Traces are scattered among the days as showers are, while gaps come in blocks."""
        if not (-1 <= code < 0 and self._is_rain()):
            return False
        marks = self._values == code
        runs = int(marks[0]) + int((marks[1:] & ~marks[:-1]).sum())
        is_common = marks.mean() >= 0.02
        return bool(is_common and runs >= _FEWEST_SCATTERED and marks.sum() < _LONGEST_TRACE * runs)

    def doubtful(self) -> list[float]:
        if len(self._left) < 2:
            return []
        low, high = float(self._left[0]), float(self._left[-1])
        ends = {
            low: self._is_odd_below(low, self._left[1:]),
            high: self._is_odd_above(high, self._left[:-1]),
        }
        return [value for value, is_odd in ends.items() if is_odd and value not in self._keep]

    def _is_far_above(self, value: float, rest: Floats) -> bool:
        size, shows_range = _size(rest), len(rest) >= _FEWEST_OTHERS
        if value >= _HUGE:
            return size < 1e-6 * value
        if value > 0 and _is_large_code(value) and (shows_range or value > 9 * _LARGE):
            if value > 3 * size and self._is_repeated(value) and (shows_range or self._is_rain()):
                return True
            return shows_range and value > 20 * size
        return shows_range and value > 100 * size and self._is_repeated(value)

    def _is_lone(self, value: float, rest: Floats, count: int) -> bool:
        is_spelt, is_repeated = _is_spelt_like_a_code(value), self._is_repeated(value)
        if self._measured is not Measured.FLOW and not self._is_rain():
            is_unknown = self._measured is Measured.UNKNOWN
            return is_unknown and is_spelt and is_repeated and _stands_apart(value, rest)
        if is_spelt:
            return True
        if count > 1 and not is_repeated:
            return False
        if self._is_rain():
            return True
        # A flow that dips below zero gets there by steps like those between its lowest values.
        usual_step = np.diff(rest[:_TAIL]).max(initial=0)
        is_apart = rest[0] - value > (1.5 if is_repeated else 3) * usual_step
        return bool(is_apart and (is_repeated or len(rest) >= _TAIL))

    def _is_odd_below(self, value: float, rest: Floats) -> bool:
        if value in CONVENTIONAL and (len(rest) < _FEWEST_OTHERS or self._is_repeated(value)):
            return True
        if not _stands_apart(value, rest):
            return False
        if value < 0:
            return _is_spelt_like_a_code(value) or self._is_repeated(value)
        # A logger that fails often writes 0, which is a true flow but no level of 350 m.
        is_dropout = value == 0 and rest[0] > 20 * np.ptp(rest)
        return bool(is_dropout and self._measured is not Measured.FLOW and not self._is_rain())

    def _is_odd_above(self, value: float, rest: Floats) -> bool:
        if value > 9 * _LARGE and _is_large_code(value):
            return bool(rest[-1] <= value / 2)
        is_far = len(rest) >= _FEWEST_OTHERS and value > 20 * _size(rest)
        return is_far and self._is_repeated(value)

    def _is_repeated(self, value: float) -> bool:
        return int((self._values == value).sum()) > 1

    def _is_rain(self) -> bool:
        if self._measured is Measured.UNKNOWN:
            return bool((self._values == 0).mean() >= _LEAST_DRY_SHARE)
        return self._measured is Measured.RAIN


def _size(rest: Floats) -> float:
    return float(max(abs(rest[0]), abs(rest[-1])))


def _stands_apart(value: float, rest: Floats) -> bool:
    """Whether a value lies further below the rest than their lowest ones are spread."""
    return len(rest) >= _TAIL and bool(rest[0] - value > 2 * (rest[_TAIL - 1] - rest[0]))
