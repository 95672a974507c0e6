"""The search without residuals: local searches, and global rounds where those disagree."""

from collections.abc import Sequence

import numpy as np

from calib.plugin import Stop

from .._shared.runs import Trial
from .evolution import Evolution, is_beside
from .filling import filled
from .judge import SAME_END, Judge
from .options import Options
from .quasi_newton import QuasiNewton
from .regression import bottom_of_trend
from .surface import is_rippled, noise_at
from .sweeps import by_turns
from .trials import Part, Trials, best_of, run, side_by_side, succeeded

_RESTARTS = 4
_HITS_AFTER_ROUNDS, _AGREEING_SHARE = 3, 0.75
_WIDE_GENERATIONS = 8
_RADIUS, _SMALL_RADIUS, _SPREAD = 0.2, 0.002, 0.2  # shares of every range
_STARTS_PER_ROUND = 2  # fresh ones, and as many hops
_HOPE, _FIRST_HOPE = 5, 300  # see `QuasiNewton`: the first restarts decide if a surface is rough
_LEAST_STEPS, _STEPS_PER_AXIS = 50, 12  # the most that one local search may take
_MANY = 20  # parameters: with more, wide moves in single ones may gain more than slopes
_ROUNDING = 1e-11  # of the objective: less is no noise
_FINE = 1e-3  # a step this short refines a minimum, and no longer seeks one


class Rounds:
    """The searches after the first sample, and what they say of the surface."""

    def __init__(self, options: Options, trials: Trials, size: int, given: list[Trial]) -> None:
        self._options, self._trials, self._task = options, trials, trials.task
        self._batch = max(options.batch, trials.task.batch)
        self._size = size
        self._most_steps = _LEAST_STEPS + _STEPS_PER_AXIS * trials.task.dimensions
        self._starts, self._wide = trials.starts_and_sample(given)  # the latter span the cube
        self._judge = Judge(self._wide, options.min_gain, trials.task.zero_is_perfect)
        self._ends: list[Trial] = []  # of the searches that owe nothing to another
        self._begun = 0  # those, and the ones that found no minimum
        self._searches: list[QuasiNewton] = []  # among them all that may go on
        self._noise = 0.0  # the standard deviation of the objective beside the best run

    def search(self) -> Part[str]:
        reason = yield from filled(self._search(), self._trials, self._batch)
        yield from self._judge.join_valleys(self._trials)
        return reason

    def _search(self) -> Part[str]:
        is_smooth = yield from self._first_descent()
        yield from self._descend([], self._starts[1:], _SMALL_RADIUS, _FIRST_HOPE)
        while is_smooth and self._hits() <= _RESTARTS and self._misses() < _RESTARTS:
            if self._judge.is_exact(self._trials.best):
                break
            count = min(self._abreast(), _RESTARTS + 1 - self._hits())
            yield from self._descend((yield from self._fresh_starts(count)), hope=_FIRST_HOPE)
        if self._hits() > _RESTARTS:
            return self._agreement()
        return (yield from self._explore(is_smooth))

    def _first_descent(self) -> Part[bool]:
        """Search from the best run, and return whether the surface suits local searches."""
        trials, start = self._trials, self._trials.best
        search = self._local(start)
        if self._task.dimensions > _MANY:
            yield from by_turns(trials, search, self._batch)
        else:
            yield from search.search(self._most_steps, _FINE)
        if (yield from is_rippled(trials, search.here, search.tolerance)):
            yield from self._judge.was_too_lax(trials)
            return False
        yield from search.search(self._most_steps)
        self._judge.record = search.here
        yield from self._take_in([search])
        return search.is_settled

    def _explore(self, is_smooth: bool) -> Part[str]:
        """Make global rounds for as long as they pay."""
        trials, batch = self._trials, self._batch
        population = 2 * (4 + int(3 * np.log(self._task.dimensions)))
        idle, population, found = 0, -(-population // batch) * batch, list[Trial]()
        while not (self._judge.is_exact(before := trials.best) or trials.is_exhausted):
            if (yield from self._has_seen_enough(idle, found)):
                return self._verdict(idle)
            found.append(end := (yield from self._evolve(population)))
            # Where local searches have done badly, they get no runs while evolutions gain.
            if is_smooth or not self._has_gained(before):
                starts = yield from self._fresh_starts(_STARTS_PER_ROUND)
                yield from self._descend(starts, (yield from self._hops(_STARTS_PER_ROUND)))
            yield from self._resume()
            idle = 0 if self._has_gained(before) else idle + 1
            if not is_beside(end, before):  # more draws see past more ripples
                population *= 2
        return "the fit is exact"

    def _has_seen_enough(self, idle: int, found: list[Trial]) -> Part[bool]:
        """Take the rounds since the last gain, and the ends of all evolutions."""
        best = self._trials.best
        if idle >= self._options.patience:
            return True
        if idle > 1 and (self._noise or self._hits() >= _HITS_AFTER_ROUNDS):
            return True
        # One basin, whose bottom lies at an edge or a kink: more rounds would only add digits.
        if idle and len(found) > 1 and all(is_beside(end, best) for end in found):
            return not (yield from is_rippled(self._trials, best, self._tolerance()))
        return False

    def _verdict(self, idle: int) -> str:
        least = "the noise" if self._noise else f"{self._options.min_gain * 100:g} %"
        rounds = f"{idle} global round(s) gained less than {least}"
        # Where many searches end elsewhere, a better minimum may well be unseen.
        needed = max(_HITS_AFTER_ROUNDS, _AGREEING_SHARE * self._begun)
        if idle and self._hits() >= needed and not self._noise:
            return f"{self._agreement()}, and {rounds}"
        near = sum(is_beside(end, self._trials.best) for end in self._ends)
        return Stop("limit", f"{rounds}. {near} of {self._begun} searches ended near the best run")

    def _tolerance(self) -> float:
        return self._judge.tolerance(self._trials.best.objective)

    def _has_gained(self, before: Trial) -> bool:
        best = self._trials.best
        is_noise = before.objective - best.objective <= 2 * self._noise
        return not (is_noise or self._judge.agree(before, best))

    def _agreement(self) -> str:
        return f"{self._hits()} of {self._begun} local searches found the same minimum"

    def _evolve(self, population: int) -> Part[Trial]:
        noise = yield from noise_at(self._trials, self._trials.best)
        least = max(SAME_END * self._tolerance(), _ROUNDING * abs(self._starts[0].objective))
        self._noise = noise if noise > least else 0
        yield from self._follow_trend()
        best = sorted(self._ends or [self._trials.best], key=lambda each: each.objective)
        mean = np.mean([each.values for each in best[:_RESTARTS]], axis=0)
        evolution = Evolution(self._trials, mean, _SPREAD, population=population, batch=self._batch)
        end = yield from evolution.search(self._judge, self._noise)
        self._wide += succeeded(evolution.runs[: _WIDE_GENERATIONS * population])
        yield from self._descend(succeeded([end]), radius=evolution.spread, has_moved=True)
        return end

    def _resume(self) -> Part[None]:
        """Go on with a local search that has had to pause, if nothing better has been found."""
        judge, best = self._judge, self._trials.best
        for search in self._searches:
            if not search.has_ended and judge.agree(search.here, best):
                judge.record = best._replace(objective=np.inf)
                yield from search.search(self._most_steps)
                judge.record = self._trials.best
        self._searches = [each for each in self._searches if not each.has_ended]

    def _follow_trend(self) -> Part[None]:
        if (bottom := bottom_of_trend(self._wide)) is not None:
            runs = yield from run(bottom[None], "trend")
            yield from self._descend([], succeeded(runs), _SMALL_RADIUS)

    def _fresh_starts(self, count: int) -> Part[list[Trial]]:
        runs = succeeded((yield from run(self._task.latin_hypercube(count * self._size), "sample")))
        self._wide += runs
        self._begun += max(count - len(runs), 0)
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
        has_moved: bool = False,
    ) -> Part[None]:
        """Search from all starts. Those that are `fresh` count as evidence."""
        if fresh or others:
            searches = yield from self._side_by_side([*fresh, *others], radius, hope)
            yield from self._take_in(searches[: len(fresh)], has_moved)

    def _take_in(self, searches: list[QuasiNewton], has_moved: bool = False) -> Part[None]:
        """Note where searches have ended, and check the best run.

        A search that never left its plateau has found no minimum, unless another `has_moved` its
        start there.
        """
        trials, judge = self._trials, self._judge
        self._begun += len(searches)
        for search in searches:
            has_left = has_moved or search.here is not search.start
            if search.has_ended and has_left and not search.gave_up:
                self._ends.append(search.here)
        if (yield from judge.was_too_lax(trials)):
            self._ends, self._begun = [], 0
            judge.record = trials.best._replace(objective=np.inf)
            yield from self._descend([trials.best], hope=np.inf, has_moved=True)
        elif not judge.agree(judge.record, trials.best):  # a probe or a spare run has done better
            yield from self._side_by_side([trials.best], _SMALL_RADIUS, np.inf)
        judge.name_optima(trials, self._ends)

    def _side_by_side(
        self, starts: list[Trial], radius: float, hope: float
    ) -> Part[list[QuasiNewton]]:
        abreast = max(min(self._abreast(), len(starts)), 1)
        searches = [self._local(each, radius, hope, abreast) for each in starts]
        for first in range(0, len(searches), abreast):
            group = searches[first : first + abreast]
            yield from side_by_side([each.search(self._most_steps) for each in group])
            self._judge.record = best_of([self._judge.record, *(each.here for each in group)])
        return searches

    def _local(
        self, start: Trial, radius: float = _RADIUS, hope: float = np.inf, abreast: int = 1
    ) -> QuasiNewton:
        batch = max(self._batch // abreast, 1)
        search = QuasiNewton(
            self._trials, self._judge, start, batch=batch, radius=radius, hope=hope
        )
        self._searches.append(search)
        return search

    def _abreast(self) -> int:
        """Return how many local searches fill a batch with their slopes."""
        return max(self._batch // (self._task.dimensions + 1), 1)

    def _hits(self) -> int:
        return sum(self._judge.agree(end, self._trials.best, SAME_END) for end in self._ends)

    def _misses(self) -> int:
        return self._begun - self._hits()


def _best_of_each(runs: list[Trial], groups: int) -> list[Trial]:
    return [best_of(runs[k::groups]) for k in range(min(groups, len(runs)))]
