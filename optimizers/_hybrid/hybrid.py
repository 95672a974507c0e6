"""Local searches from a short sample, and a global search where they disagree."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from calib.plugin import (
    MOST_POPULATION,
    Capabilities,
    Steps,
    Stop,
    Task,
    checked_count,
    checked_number,
)

from .._shared.runs import Trial
from .descent import Descent
from .evolution import Evolution
from .judge import Judge
from .trend import bottom_of_trend
from .trials import Part, Trials, best_of, run, side_by_side, succeeded

_LEAST_SAMPLE, _MOST_SAMPLE = 10, 30
_FLAT_SAMPLES = 30
_RESTARTS, _MOST_STARTS = 4, 8
_WIDE_GENERATIONS = 8
_RADIUS, _SMALL_RADIUS, _SPREAD = 0.2, 0.002, 0.25  # shares of every range
_STARTS_PER_ROUND = 2  # fresh ones, and as many hops
_HOPE, _FIRST_HOPE = 5, 300  # see `Descent`: the first restarts decide whether a surface is rough
_PROBE, _PROBES = 1e-3, 4  # their distance, as a share of every range, and their number
_SAME_END = 5  # in the least gains that count


@dataclass(frozen=True, kw_only=True)
class Hybrid:
    """What "auto" takes for one objective: few runs on a smooth surface, and more on a rough one.

    Attributes:
        batch: The least runs of a step, and so the workers that are always busy. More than one
            saves time, and costs runs.
        min_gain: Objectives that differ by less than this share count as the same.
        patience: On a rough surface, stop after this many global rounds without a gain.
    """

    name: ClassVar[str] = "hybrid"
    capabilities: ClassVar[Capabilities] = Capabilities(short_residuals=True)

    batch: int = 1
    min_gain: float = 1e-3
    patience: int = 3

    def __post_init__(self) -> None:
        checked_count(self.batch, "batch", 1, MOST_POPULATION)
        checked_number(self.min_gain, "min_gain", 0, 1, positive=True)
        checked_count(self.patience, "patience", 0)

    def minimum_budget(self, dimensions: int) -> int:
        return int(max(min(dimensions, _MOST_SAMPLE), _LEAST_SAMPLE, self.batch))

    def search(self, task: Task) -> Steps:
        trials = Trials(task)
        return trials.serve(_search(self, trials))


def _search(options: Hybrid, trials: Trials) -> Part[str]:
    task, size = trials.task, options.minimum_budget(trials.task.dimensions)
    # Start points may crowd in one spot, so they never take the place of the whole sample.
    count = len(task.start) + max(size - len(task.start), size // 2)
    given = succeeded((yield from run(task.first_points(count), "sample"))[: len(task.start)])
    for _ in range(_FLAT_SAMPLES):
        if len({each.objective for each in trials.runs}) > 1:
            break
        yield from run(task.latin_hypercube(size), "sample")
    if len(trials.runs) != 1 and len({each.objective for each in trials.runs}) < 2:
        return Stop(
            "stuck",
            f"all {len(trials.runs)} runs with a result have the same objective. "
            "Check that the model reads its parameters, or give a start where it works",
        )
    reason = yield from _Rounds(options, trials, size, given).search()
    return f"all {len(trials)} combinations have been run" if trials.is_exhausted else reason


class _Rounds:
    """The searches after the first sample, and what they say of the surface."""

    def __init__(self, options: Hybrid, trials: Trials, size: int, given: list[Trial]) -> None:
        self._options, self._trials, self._task, self._size = options, trials, trials.task, size
        self._starts = _apart([trials.best, *sorted(given, key=lambda each: each.objective)])
        crowded = {id(each) for each in given} - {id(each) for each in self._starts}
        self._wide = [each for each in trials.runs if id(each) not in crowded]  # over the cube
        self._judge = Judge(self._wide, options.min_gain, trials.task.zero_is_perfect)
        self._checked: Trial | None = None  # the run at which the yardstick was last checked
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
        if (yield from self._was_misjudged()):
            self._ends, self._judge.record = [], self._trials.best._replace(objective=np.inf)
            yield from self._descend([self._trials.best], hope=np.inf)

    def _was_misjudged(self) -> Part[bool]:
        """Probe beside a new best run, and return whether the tolerances were far too wide."""
        best, last = self._trials.best, self._checked
        if last is not None and np.abs(best.values - last.values).max() < _PROBE / 100:
            return False
        self._checked = best
        runs = yield from run(self._trials.beside(best.values, _PROBE, _PROBES), "probe")
        # The gentlest way counts, since the others may lead over a cliff.
        news = [
            self._judge.yardstick.check(
                abs(each.objective - best.objective), np.abs(each.values - best.values).max()
            )
            for each in succeeded(runs)
        ]
        return any(news)

    def _hits(self) -> int:
        return sum(self._judge.agree(end, self._trials.best, _SAME_END) for end in self._ends)


def _best_of_each(runs: list[Trial], groups: int) -> list[Trial]:
    return [best_of(runs[k::groups]) for k in range(min(groups, len(runs)))]


def _apart(runs: list[Trial]) -> list[Trial]:
    """Return the first few runs that do not lie near an earlier one."""
    kept: list[Trial] = []
    for each in runs:
        distances = (np.abs(each.values - other.values).max() for other in kept)
        if len(kept) < _MOST_STARTS and min(distances, default=1) > _RADIUS / 4:
            kept.append(each)
    return kept
