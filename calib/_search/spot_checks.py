"""Repeats some stored runs before a search continues: code cannot be compared, but results can."""

from collections.abc import Sequence

import numpy as np

from calib._base.types import Floats
from calib._parameters.space import Space
from calib._scoring.pareto import scale_to_unit
from calib._search.outage import OUTAGE, Repeat
from calib._search.resume import refusal
from calib._store.runs import Archive
from calib._workers.evaluators import Outcome, is_same_result
from calib._workers.executors import Executor, run_each

_FEWEST_CHECKS, _MOST_CHECKS, _RUNS_PER_CHECK = 3, 8, 10
_ROUNDING = 1e-6  # of a model that computes in single precision, on another processor
_SUSPECTS, _MORE_REPEATS = 2, 6
_SUSPECT, _CHANGED = 5, 10  # a stored result's distance from its repeats, in their own scatter


def repeater(archive: Archive, space: Space, executor: Executor) -> Repeat:
    """Return a function that makes stored runs again, outside the budget."""

    def repeat(numbers: Sequence[int]) -> list[Outcome]:
        archive.state.extra_runs += len(numbers)
        return run_each(executor, space.model_values(archive.free_values(numbers)))

    return repeat


def require_same_model(stored: Archive, repeat: Repeat) -> None:
    """Refuse a model that no longer gives the stored results, within its own noise."""
    numbers, terms = _spread_runs(stored), stored.runs.terms
    pairs = zip(numbers, repeat(numbers), strict=True)
    repeats = {n: [found] for n, found in pairs if not _agrees(found, terms[n])}
    if not repeats:
        return
    for number, second in zip(repeats, repeat(list(repeats)), strict=True):
        repeats[number].append(second)
    surprises = {number: _surprise(found, terms[number]) for number, found in repeats.items()}
    for number in sorted(surprises, key=lambda each: -surprises[each])[:_SUSPECTS]:
        found = repeats[number]
        if _SUSPECT < surprises[number] < np.inf or any(each.failures for each in found):
            found += repeat([number] * _MORE_REPEATS)
        if _surprise(found, terms[number]) > _CHANGED:
            raise refusal(stored, _what_changed(number, found[-1], terms[number]))


def runs_to_make_anew(stored: Archive, repeat: Repeat) -> list[int]:
    """Return the runs of an outage, or all that failed if the model now copes with some of them."""
    failures = stored.runs.failures
    lost = sorted(number for number, why in failures.items() if why.status == OUTAGE)
    if others := sorted(failures.keys() - lost):
        tried = sorted({others[len(others) // 2], others[-1]})
        if not all(outcome.failures for outcome in repeat(tried)):
            return sorted(failures)
    return lost


def _spread_runs(stored: Archive) -> list[int]:
    """Return the best and the worst run, and then each time the one farthest from all before."""
    numbers = stored.runs.succeeded
    points = scale_to_unit(stored.runs.points[numbers])
    with np.errstate(over="ignore"):
        sums = stored.runs.objectives[numbers].sum(axis=1)
    count = np.clip(len(numbers) // _RUNS_PER_CHECK, _FEWEST_CHECKS, _MOST_CHECKS)
    rows = [int(sums.argmin()), int(sums.argmax())]
    while len(rows) < count:
        room = np.min([((points - points[row]) ** 2).sum(axis=1) for row in rows], axis=0)
        rows.append(int(room.argmax()))
    return list(dict.fromkeys(numbers[rows].tolist()))


def _agrees(found: Outcome, stored: Floats) -> bool:
    return is_same_result(found.terms[0], stored, _ROUNDING)


def _surprise(repeats: list[Outcome], stored: Floats) -> float:
    """Return how far a stored result lies from its repeats, measured by their own scatter."""
    if any(_agrees(each, stored) for each in repeats):
        return 0.0
    usable = [r.terms[0] for r in repeats if not r.failures and r.terms[0].shape == stored.shape]
    if len(usable) < 2:
        return np.inf
    rows = np.array([stored, *usable])
    rows /= np.maximum(np.abs(rows).max(axis=0), np.finfo(float).tiny)
    distance = float(np.linalg.norm(rows[0] - rows[1:].mean(axis=0)))
    scatter = float(np.linalg.norm(rows[1:].std(axis=0, ddof=1)))
    return distance / scatter if scatter else np.inf


def _what_changed(number: int, found: Outcome, stored: Floats) -> str:
    if found.failures:
        return (
            f"The model has changed, or is still out of order: stored run {number} now fails "
            f"({found.failures[0].message})."
        )
    return (
        f"The model or a metric has changed: stored run {number} now gives "
        f"{_brief(found.terms[0])} instead of {_brief(stored)}."
    )


def _brief(terms: Floats) -> str:
    return ", ".join(f"{term:.10g}" for term in terms[:3]) + (", …" if len(terms) > 3 else "")
