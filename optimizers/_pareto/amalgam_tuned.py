"""AMALGAM tuned for few runs and many objectives. No move depends on where the cube's origin is."""

from typing import ClassVar

import numpy as np

from .._shared.operators import reflect, some_coordinates
from .._shared.types import Floats, Ints
from .genetic import breed
from .leads import leads_over, thinned
from .population import Population

_PARENT_SHARE, _FEWEST_PARENTS = 0.4, 4
_MEMORY = 0.7  # of the operators' merits, from one generation to the next
_SLOPE_GENERATIONS = 5
_MANY_OBJECTIVES = 256
# When gains dry up, this hands the children to the one operator that can leave a local front.
_MUTATION_CREDIT = 0.003
_FAR = 1e100  # stands for a failed run, and can be squared


class TunedForm:
    """Few parents, picked by what they add to the front, which is also the operators' merit."""

    operators: ClassVar[tuple[str, ...]] = ("genetic", "swarm", "differential", "slope")

    def __init__(self, first: Population) -> None:
        size = len(first.points)
        self._size = max(_FEWEST_PARENTS, round(_PARENT_SHARE * size))
        self._merits = np.full(len(self.operators), 1 / len(self.operators))
        self._recent = [(first.points, first.objectives)]
        self._steps = np.zeros_like(first.points)  # of each point, from its parent
        self._survive(first)

    def children(self, counts: Ints, rng: np.random.Generator) -> Floats:
        genetic, flying, evolving, sliding = counts.tolist()
        rows = rng.integers(self._size, size=flying + evolving + sliding)
        sources = self.parents.points[rows]
        swung = [self._fly(rows[:flying], rng), self._evolve(sources[flying:-sliding], rng)]
        slid = _slide(sources[-sliding:], self._downhill(sliding, rng))
        bred = breed(self.parents, genetic, rng)
        children = np.concatenate([bred, reflect(np.concatenate(swung)), slid])
        _part_copies(children, self.parents.points, rng)
        steps = children[genetic:] - sources
        self._steps = np.concatenate([self._steps, np.zeros_like(bred), steps])
        return children

    def select(self, everyone: Population, makers: Ints) -> Floats:
        size = self._size
        latest = everyone.points[size:], everyone.objectives[size:]
        self._recent = [*self._recent, latest][-_SLOPE_GENERATIONS:]
        survivors, scaled = self._survive(everyone)
        young = survivors[survivors >= size]
        gains = leads_over(scaled[young], scaled[:size]).clip(max=1)
        gains = np.bincount(makers[young - size], gains, len(self.operators)) / np.bincount(makers)
        gains[self.operators.index("genetic")] += _MUTATION_CREDIT
        self._merits = _MEMORY * self._merits + (1 - _MEMORY) * gains / gains.sum()
        return np.asarray(self._merits)

    def _survive(self, everyone: Population) -> tuple[Ints, Floats]:
        """Make the best the parents, in order. Return their rows, and all scaled objectives."""
        ranks, objectives = everyone.ranks, everyone.objectives
        last = np.sort(ranks)[self._size - 1]
        self._ideal, self._span = _extent(objectives[ranks <= last])
        scaled, merits = self._scaled(objectives), np.full(len(ranks), np.inf)
        for rank in np.flatnonzero(np.bincount(ranks)[: last + 1] > 1):
            rows = np.flatnonzero(ranks == rank)
            merits[rows] = thinned(scaled[rows], self._size - int(np.count_nonzero(ranks < rank)))
        judged = Population(everyone.points, objectives, ranks, merits)
        survivors = judged.fittest(self._size)
        self.parents, self._steps = judged.take(survivors), self._steps[survivors]
        return survivors, scaled

    def _scaled(self, objectives: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(((objectives - self._ideal) / self._span).clip(0, _FAR))

    def _leaders(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw parents, half of the time from their best sixteenth."""
        return np.asarray(self.parents.points[(self._size * rng.random(count) ** 4).astype(int)])

    def _fly(self, rows: Ints, rng: np.random.Generator) -> Floats:
        """x + w·v + 1.5·r(leader − x), with v the step that led to x and r drawn per coordinate."""
        x = self.parents.points[rows]
        momentum = rng.uniform(0.25, 0.5, (len(x), 1)) * self._steps[rows]
        pull = 1.5 * rng.random(x.shape) * (self._leaders(len(x), rng) - x)
        return np.asarray(x + momentum + pull)

    def _evolve(self, x: Floats, rng: np.random.Generator) -> Floats:
        """Take half of the coordinates from leader + F(b − c), with two parents b and c."""
        b = rng.integers(self._size, size=len(x))
        c = (b + rng.integers(1, self._size, len(x))) % self._size
        push = rng.random((len(x), 1)) * (self.parents.points[b] - self.parents.points[c])
        return np.where(some_coordinates(x.shape, 0.5, rng), self._leaders(len(x), rng) + push, x)

    def _downhill(self, count: int, rng: np.random.Generator) -> Floats:
        """Return steps against the recent runs' covariance with a random mix of the objectives."""
        from .amalgam_kernels import slopes, slopes_of_many

        points, objectives = map(np.concatenate, zip(*self._recent, strict=True))
        weights = rng.exponential(size=(count, objectives.shape[1]))
        # The two round differently, and stored runs replay with the first.
        kernel = slopes if objectives.shape[1] <= _MANY_OBJECTIVES else slopes_of_many
        return -(10 ** rng.random((count, 1))) * kernel(points, self._scaled(objectives), weights)


def _slide(points: Floats, steps: Floats) -> Floats:
    """Only a parameter that the slope shows to matter may stop on a bound. Others are mirrored."""
    sizes, moved = np.abs(steps), points + steps
    matters = sizes > 0.2 * sizes.max(axis=1, keepdims=True)
    return np.where(matters, moved.clip(0, 1), reflect(moved))


def _extent(objectives: Floats) -> tuple[Floats, Floats]:
    """Return the least value and the range of each objective, over the runs that succeeded."""
    if not np.isfinite(objectives).all():
        known = objectives[np.isfinite(objectives).all(axis=1)]
        objectives = known if len(known) else np.zeros_like(objectives)
    least = objectives.min(axis=0)
    span = objectives.max(axis=0) / 2 - least / 2  # halves, which cannot overflow
    return least, 2 * np.where(span > 0, np.minimum(span, 1e300), 0.5)


def _part_copies(children: Floats, parents: Floats, rng: np.random.Generator) -> None:
    """Move one coordinate of each child that repeats a point, since its run would be wasted."""
    from .amalgam_kernels import copies

    rows = copies(np.concatenate([parents, children]), len(parents)) - len(parents)
    if rows.size:
        columns = rng.integers(children.shape[1], size=len(rows))
        jumps = rng.normal(0, 0.3, len(rows)) * 30 ** -rng.random(len(rows))
        children[rows, columns] = reflect(children[rows, columns] + jumps)
