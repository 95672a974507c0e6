"""The search with residuals: attempts that follow each other, on lanes side by side."""

import math
from collections.abc import Iterator

import numpy as np

from calib.plugin import Stop

from .._shared.runs import Trial
from .cloud import Cloud, Schedule
from .descent import Descent
from .judge import SAME_END, Judge
from .options import Options
from .trials import Part, Trials, apart, best_of, has_squares, in_turns, resume, run, succeeded

_QUICK = Schedule(heat=0.2, width=0.2, sweeps=9, least_steps=8)
_SLOW = Schedule(heat=1.0, width=0.3, sweeps=20, least_steps=16)
_REHEATED = Schedule(heat=0.3, width=0.25, sweeps=14, least_steps=10)
_BRISK = Schedule(heat=0.5, width=0.3, sweeps=13, least_steps=8)
_OF_MANY = Schedule(heat=0.2, width=0.2, sweeps=13, least_steps=16)
_LEAST_LANE = 4  # runs
_MOST_DRAW = 25  # runs of a cloud: many small steps gain more than a few large ones
_DESCENT, _POLISH, _TOUCH = 16, 8, 2  # the most runs of a local search, for each parameter
_FEW, _MANY = 8, 30  # parameters
_HITS, _HITS_OF_MANY = 5, 8
_RADIUS, _SMALL_RADIUS, _LAST_RADIUS = 0.2, 0.02, 0.002  # shares of every range
_HOPE, _FIRST_HOPE = 5, 300  # see `Descent`: the first restarts decide whether a surface is rough
_IDLE_RUNS = 25  # per parameter, for each round of patience
_GAIN = 5  # in the least gains that count: what keeps a search going
_WORTH_A_POLISH = 0.02  # behind the best, as a share of its misfit
_UNGUIDED = 30  # runs in a row without squares, after which the other search takes over


class Attempts:
    """Local searches while they all agree, and then clouds, until those no longer pay."""

    def __init__(self, options: Options, trials: Trials, size: int, given: list[Trial]) -> None:
        self._options, self._trials, self._task = options, trials, trials.task
        self._count, self._size = trials.task.dimensions, size
        self._starts, sample = trials.starts_and_sample(given)
        self._spare = [each for each in apart(sample, size) if not self._is_start(each)]
        self._judge = Judge(sample, options.min_gain, trials.task.zero_is_perfect)
        self._lanes = max(1, round(options.batch / max(self._count / 2 + 1, _LEAST_LANE)))
        self._width = math.ceil(options.batch / self._lanes)
        self._ends: list[Trial] = []  # of the attempts that owe nothing to another
        self._others: list[Trial] = []
        self._record, self._gained_at = trials.best, len(trials)
        self._idle_attempts = 0
        self._reason: str | None = None
        self._is_over = False

    def search(self) -> Part[str | None]:
        """Return no reason if the residuals turn out to say nothing of the objective."""
        attempts, trials = self._attempts(), self._trials
        yield from in_turns([self._lane(attempts) for _ in range(self._lanes)], self._task)
        if self._reason is not None:
            self._judge.record = self._judge.record._replace(objective=np.inf)
            yield from self._descent(trials.best, _POLISH, precision=1e-3).search(_LAST_RADIUS)
            self._judge.name_optima(trials, self._ends + self._others)
            yield from self._judge.join_valleys(trials)
        return self._reason

    def _lane(self, attempts: Iterator[Part[None]]) -> Part[None]:
        while not self._is_over:
            attempt, answer = next(attempts), None
            while not self._is_over:  # another lane may end the search meanwhile
                try:
                    wish = resume(attempt, answer)
                except StopIteration:
                    yield from self._take_stock()
                    break
                answer = yield wish
                if not self._task.zero_is_perfect and has_squares(best := self._trials.best):
                    self._judge.misfit = self._trials.misfit(best)
                self._is_over |= not any(map(has_squares, self._trials.runs[-_UNGUIDED:]))

    def _attempts(self) -> Iterator[Part[None]]:
        first, *given = self._starts
        is_large = self._count > _MANY
        yield self._cool(_OF_MANY, first) if is_large else self._descend(first, np.inf)
        for each in given:
            yield self._descend(each, _FIRST_HOPE, is_fresh=False)
        for each in self._spare[: self._lanes - 1]:
            yield self._cool(_QUICK, each)
        while self._count <= _FEW and self._is_smooth() and len(self._ends) < 2 * _HITS:
            yield self._descend(None, _FIRST_HOPE)
        while True:
            if is_large or self._lanes > 1:  # where a fresh cloud takes longest
                yield self._cool(_REHEATED, self._trials.best, is_fresh=False)
            yield self._cool(_SLOW if self._lanes == 1 else _BRISK)
            if self._is_smooth() or self._count <= _FEW:
                yield from (self._descend(None, _FIRST_HOPE) for _ in range(3))
            if not self._is_smooth() and self._lanes == 1:
                yield self._cool(_REHEATED, self._trials.best, is_fresh=False)

    def _descend(self, start: Trial | None, hope: float, *, is_fresh: bool = True) -> Part[None]:
        if start := start or (yield from self._fresh_start()):
            end = yield from self._descent(start, _DESCENT, hope=hope).search(_RADIUS)
            if end is not start:  # a search that never left its plateau has found no minimum
                (self._ends if is_fresh else self._others).append(end)

    def _cool(
        self, schedule: Schedule, start: Trial | None = None, *, is_fresh: bool = True
    ) -> Part[None]:
        if start := start or (yield from self._fresh_start()):
            size = self._width * math.ceil(min(self._count / 2 + 1, _MOST_DRAW) / self._width)
            found = yield from Cloud(self._trials, start, schedule, size).search()
            end, best, sweeps = found, self._trials.best, _POLISH if self._lanes == 1 else _TOUCH
            if found.objective - best.objective <= _WORTH_A_POLISH * self._trials.misfit(best):
                end = yield from self._descent(found, sweeps, hope=_HOPE).search(_SMALL_RADIUS)
            if end is not start:
                (self._ends if is_fresh else self._others).append(end)

    def _fresh_start(self) -> Part[Trial | None]:
        size = max(min(self._size, self._count + 2), self._width, 10)
        runs = succeeded((yield from run(self._task.latin_hypercube(size), "sample")))
        return best_of(runs) if runs else None

    def _descent(self, start: Trial, sweeps: int, **options: float) -> Descent:
        """Return a local search that may take so many runs for each parameter."""
        most = sweeps * max(self._count + 2, self._width, _FEW + 2)
        trials, judge = self._trials, self._judge
        return Descent(trials, judge, start, batch=self._width, most_runs=most, **options)

    def _take_stock(self) -> Part[None]:
        judge, trials = self._judge, self._trials
        while (yield from judge.was_too_lax(trials)):
            self._ends, self._others = [], []
            judge.record = trials.best._replace(objective=np.inf)
            yield from self._descend(trials.best, np.inf)
        judge.record = trials.best
        judge.name_optima(trials, self._ends + self._others)
        self._idle_attempts += 1
        gain = self._record.objective - trials.best.objective
        if gain > _GAIN * judge.tolerance(trials.best.objective):
            self._record, self._gained_at, self._idle_attempts = trials.best, len(trials), 0
        self._reason = self._reason or self._why_done()
        self._is_over |= bool(self._reason)

    def _why_done(self) -> str | None:
        hits, ends, idle = self._hits(), len(self._ends), len(self._trials) - self._gained_at
        if self._judge.is_exact(self._trials.best):
            return "the fit is exact"
        if self._trials.is_exhausted:
            return "all combinations have been run"
        patience = self._options.patience * _IDLE_RUNS * max(self._count, _FEW)
        # Among few whole numbers, attempts may find no point that is still to be run.
        spell = max(idle, _IDLE_RUNS * self._idle_attempts)
        has_waited = spell >= patience * math.sqrt(self._lanes)
        # Among many parameters, a few searches agree too easily.
        is_enough = hits >= _HITS if self._count <= _FEW else hits >= _HITS_OF_MANY and has_waited
        if is_enough and self._is_smooth():
            return f"{hits} of {ends} local searches found the same minimum"
        if has_waited and (not self._is_smooth() or spell >= 2 * patience):
            share = f"{_GAIN * self._options.min_gain * 100:g} %"
            return Stop(
                "limit",
                f"the last {idle} runs gained less than {share}, and {hits} of {ends} local "
                "searches ended at the best minimum",
            )
        return None

    def _is_smooth(self) -> bool:
        """Whether hardly a search has ended elsewhere."""
        return len(self._ends) - self._hits() <= (self._count <= _FEW) + len(self._ends) // 10

    def _hits(self) -> int:
        return sum(self._judge.agree(end, self._trials.best, SAME_END) for end in self._ends)

    def _is_start(self, run: Trial) -> bool:
        return any(run is each for each in self._starts)
