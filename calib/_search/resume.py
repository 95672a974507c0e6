"""Decides whether a call continues a stored run, and says what has changed if not."""

import json
import math
from collections.abc import Collection, Iterator
from typing import Any

from calib._base.errors import StoreError
from calib._parameters.space import Space
from calib._problem.extras import extras_of
from calib._store.encoding import as_plain
from calib._store.records import ProblemRecord
from calib._store.runs import Archive
from calib._store.settings import pack_problem
from calib._workers.evaluators import is_same_result
from calib._workers.executors import Executor, run_once

_MOST_CHANGES_SHOWN = 4
_ROUNDING = 1e-12


def require_same(stored: Archive, wanted: Archive, model: object, limits: Collection[str]) -> None:
    """Refuse a call whose problem, optimizer or seed differs from the stored one.

    `limits` are the optimizer's options that only say where the same search stops.
    """
    if stored.study and wanted.study and (files := stored.study.changed_files(wanted.study.code)):
        changed = (
            f"The model's code has changed since the stored runs were made: {', '.join(files)}."
        )
        raise refusal(stored, changed)
    if listed := _list_changes(_identity(stored, limits), _identity(wanted, limits)):
        advice = extras_of(model).explain_change(stored.problem.model.settings)
        cause = advice or "If you changed nothing, this version of calib reads it otherwise."
        raise refusal(stored, f"The store holds another problem or search: {listed}. {cause}")
    needed = stored.runs.end - stored.skipped
    if wanted.state.budget < needed:
        raise StoreError(
            f"The store already holds {needed} runs, more than the budget of {wanted.state.budget}."
            " Raise the budget to continue, or read the runs with calib.load."
        )


def refusal(stored: Archive, cause: str) -> StoreError:
    """Return the error for a run that cannot be continued, with both ways out."""
    folder = json.dumps(stored.folder and stored.folder.absolute().as_posix(), ensure_ascii=False)
    start = f"start = {folder} under [optimizer]" if stored.study else f"start=calib.load({folder})"
    return StoreError(
        f"{cause} Undo the change to continue that run, or give a new store, with {start} for a "
        "warm start from the stored runs. Nothing was overwritten."
    )


def require_same_problem(stored: Archive, description: ProblemRecord) -> None:
    """Refuse to simulate a stored run's parameters with another model or other data."""
    old, new = (_problem_identity(each) for each in (stored.problem, description))
    if listed := _list_changes(old | {"constraints": None}, new | {"constraints": None}):
        raise StoreError(f"This is not the model and data of the stored run: {listed}.")


def is_same_run(stored: Archive, wanted: Archive, space: Space, executor: Executor) -> bool:
    """Whether a call would only repeat a stored run of given values, and its validation."""
    if _identity(stored, ()) != _identity(wanted, ()) or stored.study != wanted.study:
        return False
    outcome = run_once(executor, space.model_values(stored.free_values([0]))[0])
    wanted.state.extra_runs += 1
    return is_same_result(outcome.terms[0], stored.runs.terms[0])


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
        "batch": plan.batch or 1,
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
    elif not _is_same(old, new):
        name = " ".join(path)
        if old is None or new is None:
            yield f"{name} was {'added' if old is None else 'removed'}"
        elif len(f"{old}{new}") > 160:
            yield f"{name} changed"
        else:
            yield f"{name} changed from {old} to {new}"


def _is_same(old: Any, new: Any) -> bool:
    """Allow for another processor's rounding of what the user computed."""
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_is_same, old, new))
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=_ROUNDING)
    return bool(old == new)
