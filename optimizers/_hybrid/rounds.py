"""Restarts of the local search, and global rounds where those disagree."""

from collections.abc import Sequence

import numpy as np

from .._shared.runs import Trial
from .descent import Descent
from .evolution import Evolution
from .judge import SAME_END, Judge
from .options import Options
from .trend import bottom_of_trend
from .trials import Part, Trials, apart, best_of, run, side_by_side, succeeded

_RESTARTS, _MOST_STARTS = 4, 8
_WIDE_GENERATIONS = 8
_RADIUS, _SMALL_RADIUS, _SPREAD = 0.2, 0.002, 0.25  # shares of every range
_STARTS_PER_ROUND = 2  # fresh ones, and as many hops
_HOPE, _FIRST_HOPE = 5, 300  # see `Descent`: the first restarts decide whether a surface is rough


class Rounds:
    """The searches after the first sample, and what they say of the surface."""

    def __init__(self, options: Options, trials: Trials, size: int, given: list[Trial]) -> None:
        self._options, self._trials, self._task, self._size = options, trials, trials.task, size
        self._starts = apart([trials.best, *given], _MOST_STARTS)
        crowded = {id(each) for each in given} - {id(each) for each in self._starts}
        self._wide = [each for each in trials.runs if id(each) not in crowded]  # over the cube
        self._judge = Judge(self._wide, options.min_gain, trials.task.zero_is_perfect)
        self._ends: list[Trial] = []  # of the searches that owe nothing to another

    def search(self) -> Part[str]:
        yield from self._descend(self._starts[:1], hope=np.inf)
        yield from self._descend([], self._starts[1:], hope=_FIRST_HOPE)
        reason = yield from self._explore()
        finish = Descent(
            self._trials, self._judge, self._trials.best, batch=self._options.batch, precision=1e-3
        )
        self._judge.record = self._judge.record._replace(objective=np.inf)
        yield from finish.search(_SMALL_RADIUS)
        return reason

    def _explore(self) -> Part[str]:
        options, judge, trials = self._options, self._judge, self._trials
        share = f"{options.min_gain * 100:g} %"
        for _ in range(2):
            if judge.is_exact(trials.best):
                return "the fit is exact"
            yield from self._descend((yield from self._fresh_starts(_RESTARTS)), hope=_FIRST_HOPE)
            if (hits := self._hits()) > _RESTARTS:
                return f"{hits} of {len(self._ends)} local searches found the same minimum"
            if 2 * hits < len(self._ends):
                break
        idle, population = 0, max(2 * (4 + int(3 * np.log(self._task.dimensions))), options.batch)
        while idle < options.patience - (idle > 1 and self._hits() > _RESTARTS):
            if judge.is_exact(before := trials.best):
                return "the fit is exact"
            yield from self._round(population)
            idle, population = idle + 1 if judge.agree(before, trials.best) else 0, 2 * population
        return f"local searches ended apart, and {idle} global round(s) gained less than {share}"

    def _round(self, population: int) -> Part[None]:
        yield from self._follow_trend()
        starts = yield from self._fresh_starts(_STARTS_PER_ROUND)
        hops = yield from self._hops(_STARTS_PER_ROUND)
        yield from self._descend(starts, hops)
        best = sorted(self._ends or [self._trials.best], key=lambda each: each.objective)
        mean = np.mean([each.values for each in best[:_RESTARTS]], axis=0)
        evolution = Evolution(self._task, mean, _SPREAD, population)
        runs = yield from evolution.search(self._judge)
        self._wide += succeeded(runs[: _WIDE_GENERATIONS * population])
        yield from self._descend([], succeeded([best_of(runs)]), evolution.spread)

    def _follow_trend(self) -> Part[None]:
        if (bottom := bottom_of_trend(self._wide)) is not None:
            runs = yield from run(bottom[None], "trend")
            yield from self._descend([], succeeded(runs), _SMALL_RADIUS)

    def _fresh_starts(self, count: int) -> Part[list[Trial]]:
        runs = succeeded((yield from run(self._task.latin_hypercube(count * self._size), "sample")))
        self._wide += runs
        return _best_of_each(runs, count)

    def _hops(self, count: int) -> Part[list[Trial]]:
        """Return good points that differ much from the best, but in a parameter or two only."""
        origin, drawn = self._trials.best.values, self._task.latin_hypercube(count * self._size)
        lots = self._task.rng.random(drawn.shape)
        moves = (lots < 1 / len(origin)) | (lots == lots.min(axis=1, keepdims=True))
        points = np.where(moves, drawn, origin)
        runs = yield from run(points[np.abs(points - origin).max(axis=1) > _RADIUS], "sample")
        return _best_of_each(succeeded(runs), count)

    def _descend(
        self,
        fresh: Sequence[Trial],
        others: Sequence[Trial] = (),
        radius: float = _RADIUS,
        hope: float = _HOPE,
    ) -> Part[None]:
        """Search from all starts side by side."""
        starts = [*fresh, *others]
        batch = -(-self._options.batch // max(len(starts), 1))
        descents = [
            Descent(self._trials, self._judge, each, batch=batch, hope=hope) for each in starts
        ]
        ends = yield from side_by_side([each.search(radius) for each in descents])
        # A search that never left its plateau has found no minimum.
        self._ends += [end for start, end in zip(fresh, ends, strict=False) if end is not start]
        self._judge.record = self._trials.best
        if (yield from self._judge.was_too_lax(self._trials)):
            self._ends, self._judge.record = [], self._trials.best._replace(objective=np.inf)
            yield from self._descend([self._trials.best], hope=np.inf)
        self._judge.name_optima(self._trials, self._ends)

    def _hits(self) -> int:
        return sum(self._judge.agree(end, self._trials.best, SAME_END) for end in self._ends)


def _best_of_each(runs: list[Trial], groups: int) -> list[Trial]:
    return [best_of(runs[k::groups]) for k in range(min(groups, len(runs)))]
