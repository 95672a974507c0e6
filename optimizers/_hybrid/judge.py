"""Which gains count, and whether two searches have found the same minimum."""

import numpy as np

from .._shared.gains import Yardstick
from .._shared.runs import Trial

_NEAR = 1e-4  # of every range
_ROUNDING = 1e-14
_NOTHING = 1e-6  # of the largest size: an objective that nears zero counts as no smaller


class Judge:
    """Measures gains as SCE-UA does.

    Attributes:
        record: The best end of any search so far.
        yardstick: What the tolerances scale with.
    """

    def __init__(self, sample: list[Trial], min_gain: float, zero_is_perfect: bool) -> None:
        objectives = np.unique([each.objective for each in sample])
        self.yardstick = Yardstick(objectives, zero_is_perfect)
        self._min_gain, self._zero_is_perfect = min_gain, zero_is_perfect
        self.record = sample[0]._replace(objective=np.inf)

    def tolerance(self, objective: float) -> float:
        largest = self.yardstick.largest_size
        size = max(min(abs(objective), largest), _NOTHING * largest)
        return max(self._min_gain * size, _ROUNDING * abs(objective))

    def is_exact(self, run: Trial) -> bool:
        nothing = 1e-3 * _NOTHING * self.yardstick.largest_size
        return self._zero_is_perfect and run.objective <= nothing

    def agree(self, run: Trial, better: Trial, slack: float = 1) -> bool:
        is_level = run.objective - better.objective <= slack * self.tolerance(better.objective)
        return is_level or bool(np.abs(run.values - better.values).max() < _NEAR)

    def is_futile(self, run: Trial, hoped_gain: float) -> bool:
        """Whether a search has come to the record, or cannot hope to."""
        gap = run.objective - self.record.objective
        return gap >= 0 and (gap > hoped_gain or self.agree(run, self.record))
