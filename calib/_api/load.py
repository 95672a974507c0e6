"""`load`: open a stored run."""

import os
from pathlib import Path

from calib._base.errors import InputError
from calib._base.notices import collected_warnings, warn
from calib._parameters.constraints import FUNCTION
from calib._problem.model import ModelLike
from calib._problem.problem import Problem
from calib._problem.stored import StoredSeries, StoredWindows, on_stored_windows
from calib._results.result import Result
from calib._results.simulations import Simulations
from calib._search.describe import describe_problem
from calib._search.resume import require_same_problem
from calib._store import read_archive
from calib._store.records import StudyRecord
from calib._store.runs import Archive


def load(
    store: str | os.PathLike[str],
    *,
    model: ModelLike | Problem | None = None,
    run_model: bool = False,
) -> Result:
    """Open a run folder, also while its search is running. This runs no code of the model.

    New simulations need the `model`, or the whole problem if it has metrics of your own.
    A run that came from a study file rebuilds its model from that file for a call that asks for a
    simulation. Its tables and its report leave out what the store does not hold.

    Args:
        run_model: Let the tables and the report run the study's model too. That runs the Python
            files or the programs that the study names, so give it only for a folder you trust.
    """
    if not isinstance(run_model, bool):
        raise InputError(f"run_model is True or False, not {run_model!r}.")
    folder = Path(store).expanduser().absolute()
    archive = read_archive(folder)
    result = Result(archive)
    if model is not None:
        problem = model if isinstance(model, Problem) else _with_model(archive, model)
        problem = _as_stored(archive, problem)
        return result._with_problem(lambda: problem)
    if (study := archive.study) is not None:
        return result._with_problem(
            lambda: _from_study(archive, study, folder), is_trusted=run_model
        )
    if run_model:
        raise InputError(
            "This run came from no study file, so its folder names no model to run. "
            "In Python, give the model to calib.load as model=."
        )
    return result


def load_analysis(store: Path, of: Result) -> Result:
    """Open a run of the same problem as another result, with that one's model and not its own."""
    result = Result(archive := read_archive(store))
    if (problem := of._problem) is None:
        return result
    return result._with_problem(lambda: _as_stored(archive, problem()), is_trusted=of._is_trusted)


def _from_study(archive: Archive, study: StudyRecord, folder: Path) -> Problem:
    """Rebuild the problem from the study's files, or if they now differ from the stored series."""
    from calib._study import problem_of

    kept = Simulations(archive, None)
    windows = StoredWindows.of(kept.record, kept.calibration_events)
    try:
        return _as_stored(archive, problem_of(study, folder, windows))
    except InputError as error:
        series = StoredSeries.of(kept.record, archive.inputs)
        try:
            problem = _as_stored(archive, problem_of(study, folder, windows, series))
        except InputError:
            raise error from None
    warn(
        "The study's data have changed since this run was made, or this version of calib reads "
        "them otherwise. The run keeps its stored observations, and a built-in model its stored "
        "input. A model of your own gets its series as they are read now.",
        code="data_changed",
    )
    return problem


def _with_model(archive: Archive, model: ModelLike) -> Problem:
    if archive.record is None:
        raise InputError("This store is from minimize, which simulates nothing. Leave out model.")
    description, record = archive.problem, archive.record
    if description.own_metrics:
        raise InputError("This run has metrics of your own. Pass its whole Problem as model=.")
    with collected_warnings([], mute=True):
        return Problem(
            model,
            **StoredSeries.of(record, {}).observations,
            parameters={n: description.parameters[n] for n in description.given},
            metrics=[
                goal.name for goal in archive.objectives.goals[bool(description.likelihood) :]
            ],
            likelihood=description.likelihood,
            events=Simulations(archive, None).calibration_events,
            holdout=record.holdout or None,
            warmup=record.first,
            constraints=[each for each in description.constraints if each != FUNCTION],
        )


def _as_stored(archive: Archive, problem: Problem) -> Problem:
    if (record := archive.record) is not None:
        problem = on_stored_windows(problem, record, Simulations(archive, None).calibration_events)
    if archive.problem.likelihood:
        problem = problem._for_sampling()
    require_same_problem(archive, describe_problem(problem, archive))
    return problem
