"""Decides whether a call continues a stored run, and says what has changed if not."""

from collections.abc import Collection, Iterator
from typing import Any

from calib._base.errors import StoreError
from calib._base.types import Floats
from calib._parameters.space import Space
from calib._problem.extras import extras_of
from calib._store.encoding import as_plain
from calib._store.records import ProblemRecord
from calib._store.runs import Archive
from calib._store.settings import pack_problem
from calib._workers.evaluators import is_same_result
from calib._workers.executors import Executor, run_once

_MOST_CHANGES_SHOWN = 4
_WAY_OUT = "Undo the change to continue that run, or give a new store. Nothing was overwritten."


def require_same(stored: Archive, wanted: Archive, model: object, limits: Collection[str]) -> None:
    """Refuse a call whose problem, optimizer or seed differs from the stored one.

    `limits` are the optimizer's options that only say where the same search stops.
    """
    if stored.study and wanted.study and (files := stored.study.changed_files(wanted.study.code)):
        raise StoreError(
            f"The model's code has changed since the stored runs were made: {', '.join(files)}. "
            f"{_WAY_OUT} For a warm start in the new store, write start = "
            f'"{stored.folder and stored.folder.absolute().as_posix()}" under [optimizer].'
        )
    if listed := _list_changes(_identity(stored, limits), _identity(wanted, limits)):
        advice = extras_of(model).explain_change(stored.problem.model.settings)
        raise StoreError(
            f"The store holds another problem or search: {listed}. {f'{advice} {_WAY_OUT}'.strip()}"
        )
    needed = int(stored.runs.finished.max(initial=-1)) + 1
    if wanted.state.budget < needed:
        raise StoreError(
            f"The store already holds {needed} runs, more than the budget of {wanted.state.budget}."
            " Raise the budget to continue, or read the runs with calib.load."
        )


def require_same_problem(stored: Archive, description: ProblemRecord) -> None:
    """Refuse to simulate a stored run's parameters with another model or other data."""
    old, new = (_problem_identity(each) for each in (stored.problem, description))
    if listed := _list_changes(old | {"constraints": None}, new | {"constraints": None}):
        raise StoreError(f"This is not the model and data of the stored run: {listed}.")


def require_same_model(stored: Archive, space: Space, executor: Executor) -> None:
    """Repeat a stored run: code cannot be compared, but what it computes can."""
    runs = stored.runs
    number = runs.succeeded[runs.objectives[runs.succeeded].sum(axis=1).argmin()]
    values = space.model_values(stored.free_values([number]))[0]
    outcomes = []
    for _ in range(2):
        outcomes.append(run_once(executor, values))
        stored.state.extra_runs += 1
        if is_same_result(outcomes[-1].terms[0], runs.terms[number]):
            return
    first, second = outcomes
    if first.failures and second.failures:
        found = f"now fails ({second.failures[0].message})"
    elif is_same_result(first.terms[0], second.terms[0]):
        found = f"now gives {_brief(first.terms[0])} instead of {_brief(runs.terms[number])}"
    else:
        return  # the model is not repeatable, which draws a warning after the search
    raise StoreError(f"The model or a metric has changed: stored run {number} {found}. {_WAY_OUT}")


def is_same_run(stored: Archive, wanted: Archive, space: Space, executor: Executor) -> bool:
    """Whether a call would only repeat a stored run of given values, and its validation."""
    if _identity(stored, ()) != _identity(wanted, ()) or stored.study != wanted.study:
        return False
    outcome = run_once(executor, space.model_values(stored.free_values([0]))[0])
    wanted.state.extra_runs += 1
    return is_same_result(outcome.terms[0], stored.runs.terms[0])


def _brief(terms: Floats) -> str:
    return ", ".join(f"{term:.10g}" for term in terms[:3]) + (", …" if len(terms) > 3 else "")


def _problem_identity(record: ProblemRecord) -> dict[str, Any]:
    """Leave out what does not change a run: units, and which settings the user spelt out."""
    problem = pack_problem(record)
    for fields in problem["parameters"].values():
        del fields["unit"]
    return problem | {"given": None}


def _identity(archive: Archive, limits: Collection[str]) -> Any:
    objectives, plan = archive.objectives, archive.plan
    identity = {
        **_problem_identity(archive.problem),
        "metrics": [goal.name for goal in objectives.goals],
        "directions": [goal.loss_name for goal in objectives.goals],
        "objectives": objectives.names,
        "order of gauges and events": [*objectives.gauges, *objectives.events],
        "weights": objectives.weights,
        "aggregator": objectives.aggregator,
        "optimizer": plan.optimizer,
        "optimizer options": {**plan.options, **dict.fromkeys(limits)},
        "seed": plan.seed,
        "start": plan.start,
    }
    return as_plain(identity)


def _list_changes(old: Any, new: Any) -> str:
    changes = list(_changes(old, new, ()))
    if (more := len(changes) - _MOST_CHANGES_SHOWN) > 0:
        changes[_MOST_CHANGES_SHOWN:] = [f"{more} more change(s)"]
    return "; ".join(changes)


def _changes(old: Any, new: Any, path: tuple[str, ...]) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _changes(old.get(key), new.get(key), (*path, key))
    elif old != new:
        name = " ".join(path)
        if old is None or new is None:
            yield f"{name} was {'added' if old is None else 'removed'}"
        elif len(f"{old}{new}") > 160:
            yield f"{name} changed"
        else:
            yield f"{name} changed from {old} to {new}"
