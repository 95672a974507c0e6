"""The runs of a search that is made of smaller ones, and the way in which those ask for more."""

from collections import deque
from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from calib.plugin import Ahead, Steps, Task

from .._shared.lattice import Lattice
from .._shared.runs import Trial
from .._shared.threads import repeatable_algebra
from .._shared.types import Floats

_End = TypeVar("_End")
_NONE = np.empty(0)
APART = 0.05  # of some range
_MOST_STARTS = 8
_SPARE = 10  # times as many points are drawn as needed, since constraints may forbid most


class Wish(NamedTuple):
    """Points in the unit cube, and for each the phase of the search that it belongs to.

    Wishes are answered in their order. One that is made `ahead` gets its answer with a later wish.
    """

    points: Floats
    phases: list[str]
    ahead: bool = False


Part: TypeAlias = Generator[Wish, list[Trial], _End]


def run(points: Floats, phase: str) -> Part[list[Trial]]:
    return (yield Wish(points, [phase] * len(points)))


def best_of(runs: Sequence[Trial]) -> Trial:
    return min(runs, key=lambda each: each.objective)


def succeeded(runs: Sequence[Trial]) -> list[Trial]:
    return [each for each in runs if each.objective < np.inf]


def has_squares(run: Trial) -> bool:
    """Learned weights may explain the objective in one place and not in another."""
    return int(np.count_nonzero(run.weights)) > len(run.values)


def apart(runs: Sequence[Trial], count: int) -> list[Trial]:
    """Return the best few runs that do not lie near a better one."""
    kept: list[Trial] = []
    for each in sorted(runs, key=lambda each: each.objective):
        distances = (each.distance_to(other) for other in kept)
        if len(kept) < count and min(distances, default=1) > APART:
            kept.append(each)
    return kept


def side_by_side(parts: Sequence[Part[_End]]) -> Part[list[_End]]:
    """Join the wishes of several searches into one batch, until all have ended."""
    ends: dict[int, _End] = {}
    answers: dict[int, list[Trial] | None] = dict.fromkeys(range(len(parts)))
    while True:
        wishes = {}
        for number, answer in answers.items():
            try:
                wishes[number] = resume(parts[number], answer)
            except StopIteration as stop:
                ends[number] = stop.value
        if not wishes:
            return [ends[number] for number in sorted(ends)]
        points = np.concatenate([wish.points for wish in wishes.values()])
        runs = iter((yield Wish(points, [p for wish in wishes.values() for p in wish.phases])))
        answers = {number: [next(runs) for _ in wish.points] for number, wish in wishes.items()}


def in_turns(parts: Sequence[Part[_End]], task: Task) -> Part[list[_End]]:
    """Like `side_by_side`, but with a wide batch each search goes on once its own runs are told."""
    if task.batch == 1:
        return (yield from side_by_side(parts))
    ends: dict[int, _End] = {}
    fresh, waiting, answer = deque(range(len(parts))), deque[int](), None
    while fresh or waiting:
        number, wish = (fresh or waiting).popleft(), Wish(task.nothing, [])
        try:
            wish = resume(parts[number], answer)
            waiting.append(number)
        except StopIteration as stop:
            ends[number] = stop.value
        if waiting:
            runs = yield wish._replace(ahead=bool(fresh))
            answer = None if fresh else runs
    return [ends[number] for number in sorted(ends)]


class Trials(Lattice):
    """Keeps every run, so that no point is paid for twice. A run's `values` are its point."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.task = task
        self.runs: list[Trial] = []  # those that succeeded
        self.best = Trial(_NONE, np.inf, _NONE, _NONE)
        self._known: dict[bytes, Trial] = {}
        self._asked: set[bytes] = set()

    def __len__(self) -> int:
        return len(self._known)

    @property
    def is_exhausted(self) -> bool:
        """Whether all parameters are whole numbers, and no combination is left."""
        return len(self) >= self.combinations

    def beside(self, point: Floats, distance: float, count: int) -> Floats:
        """Return allowed points that are this far off along every axis, in opposite pairs."""
        ups = np.repeat(self.task.rng.random((_SPARE * count, len(point))) < 0.5, 2, axis=0)
        ups[1::2] ^= True
        above, below = (
            np.where(self.is_integer, self.next_whole(point, sign), point + sign * distance)
            for sign in (1, -1)
        )
        points = self.rounded(np.where(ups, above, below))
        return points[self.task.feasible(points)][:count]

    def starts_and_sample(self, given: list[Trial]) -> tuple[list[Trial], list[Trial]]:
        """Return where local searches begin, and all runs but the given ones that crowd those."""
        starts = apart([self.best, *given], _MOST_STARTS)
        crowded = {id(each) for each in given} - {id(each) for each in starts}
        return starts, [each for each in self.runs if id(each) not in crowded]

    def misfit(self, run: Trial) -> float:
        """Return how far a run is from a perfect fit, by its squares if nothing else tells."""
        if self.task.zero_is_perfect or not has_squares(run):
            return abs(run.objective)
        return float(run.weights @ run.residuals**2)

    def is_new(self, point: Floats) -> bool:
        return point.tobytes() not in self._asked

    def serve(self, search: Part[str]) -> Steps:
        """Answer a search's wishes from what is known, and ask for the rest."""
        answer, wishes = None, deque[tuple[Floats, Wish]]()  # all points, and the new among them
        while True:
            try:
                with repeatable_algebra():
                    wish = resume(search, answer)
            except StopIteration as stop:
                return str(stop.value)
            points = self.rounded(wish.points)
            rows = {point.tobytes(): row for row, point in enumerate(points) if self.is_new(point)}
            new = Wish(points[list(rows.values())], [wish.phases[row] for row in rows.values()])
            self._asked.update(rows)
            if wish.points is not self.task.nothing:
                wishes.append((points, new))
            oldest = wishes[0][1]
            if not wish.ahead and oldest.phases:
                self._add(oldest.points, (yield new.points)[:, 0])
                self.task.note(phase=oldest.phases)
            elif new.phases:
                yield Ahead(new.points)
            told = () if wish.ahead else wishes.popleft()[0]
            answer = [self._known[point.tobytes()] for point in told]

    def _add(self, points: Floats, objectives: Floats) -> None:
        task = self.task
        for row, objective in enumerate(objectives.tolist()):
            squares = (
                (task.residuals[row], task.weights[row]) if task.weights.size else (_NONE,) * 2
            )
            self._known[points[row].tobytes()] = new = Trial(points[row], objective, *squares)
            if objective < np.inf:
                self.runs.append(new)
            if objective < self.best.objective:
                self.best = new


def resume(search: Part[_End], answer: list[Trial] | None) -> Wish:
    return next(search) if answer is None else search.send(answer)
