"""Which gains count, and whether two searches have found the same minimum."""

import numpy as np

from .._shared.gains import Yardstick
from .._shared.runs import Trial
from .trials import APART, Part, Trials, run, succeeded

_NEAR = 1e-4  # of every range
SAME_END = 5  # in the least gains that count
_PROBE, _PROBES = 1e-3, 4  # their distance, as a share of every range, and their number
_ROUNDING = 1e-14
_NOTHING = 1e-6  # of the largest size: an objective that nears zero counts as no smaller


class Judge:
    """Measures gains as SCE-UA does.

    Attributes:
        record: The best end of any search so far.
        misfit: The best run's distance from a perfect fit, where only its residuals tell that.
    """

    def __init__(self, sample: list[Trial], min_gain: float, zero_is_perfect: bool) -> None:
        objectives = np.unique([each.objective for each in sample])
        self._yardstick = Yardstick(objectives, zero_is_perfect)
        self._min_gain, self._zero_is_perfect = min_gain, zero_is_perfect
        self.record = sample[0]._replace(objective=np.inf)
        self.misfit = 0.0
        self._checked: Trial | None = None  # the run at which the yardstick was last checked
        self._optima: list[tuple[Trial, int]] = []

    def tolerance(self, objective: float) -> float:
        largest = self._yardstick.largest_size
        size = max(min(abs(objective), largest), _NOTHING * largest, self.misfit)
        return max(self._min_gain * size, _ROUNDING * abs(objective))

    def is_exact(self, run: Trial) -> bool:
        nothing = 1e-3 * _NOTHING * self._yardstick.largest_size
        return self._zero_is_perfect and run.objective <= nothing

    def agree(self, run: Trial, better: Trial, slack: float = 1) -> bool:
        is_level = run.objective - better.objective <= slack * self.tolerance(better.objective)
        return is_level or run.distance_to(better) < _NEAR

    def is_futile(self, run: Trial, hoped_gain: float) -> bool:
        """Whether a search has come to the record, or cannot hope to."""
        gap = run.objective - self.record.objective
        return gap >= 0 and (gap > hoped_gain or self.agree(run, self.record))

    def was_too_lax(self, trials: Trials) -> Part[bool]:
        """Probe beside a new best run, and return whether the tolerances were far too wide."""
        best, last = trials.best, self._checked
        if last is not None and best.distance_to(last) < _PROBE / 100:
            return False
        self._checked = best
        runs = yield from run(trials.beside(best.values, _PROBE, _PROBES), "probe")
        # The gentlest way counts, since the others may lead over a cliff.
        news = [
            self._yardstick.check(abs(each.objective - best.objective), each.distance_to(best))
            for each in succeeded(runs)
        ]
        return any(news)

    def name_optima(self, trials: Trials, ends: list[Trial]) -> None:
        """Tell the task which of these ends of searches lie apart, and how often each came."""
        self._optima = [(trials.best, 0)]
        for end in sorted(ends, key=lambda each: each.objective):
            distances = [end.distance_to(other) for other, _ in self._optima]
            if min(distances) > APART:
                self._optima.append((end, 1))
            else:
                self._count_in(int(np.argmin(distances)), 1)
        trials.task.optima = [(each.values, count) for each, count in self._optima]

    def join_valleys(self, trials: Trials) -> Part[None]:
        """Count level optima as one if a run between them is level too, as in a flat valley."""
        optima, pairs = [each for each, _ in self._optima], {}
        for place, own in enumerate(optima):
            if level := [k for k in range(place) if self.agree(own, optima[k], SAME_END)]:
                pairs[place] = min(level, key=lambda k: own.distance_to(optima[k]))
        if not self._optima:
            return
        # Not the middle, where a regular pattern of minima has another.
        between = [0.62 * optima[a].values + 0.38 * optima[b].values for a, b in pairs.items()]
        runs = yield from run(np.reshape(between, (-1, trials.task.dimensions)), "probe")
        for (place, other), found in reversed(list(zip(pairs.items(), runs, strict=True))):
            if self.agree(found, optima[place], SAME_END):
                self._count_in(other, self._optima.pop(place)[1])
        nearest = int(np.argmin([trials.best.distance_to(each) for each, _ in self._optima]))
        self._optima[nearest] = trials.best, self._optima[nearest][1]  # a run between may be it
        trials.task.optima = [(each.values, count) for each, count in self._optima]

    def _count_in(self, place: int, count: int) -> None:
        optimum, before = self._optima[place]
        self._optima[place] = optimum, before + count
