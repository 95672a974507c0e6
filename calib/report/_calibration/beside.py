"""Other analyses of the same data, which are shown beside a result."""

from collections.abc import Sequence
from pathlib import Path

from calib._api.load import load, load_analysis
from calib._base.errors import CalibError, InputError
from calib._base.notices import Notice
from calib._results.result import Result
from calib._results.view import ResultView


def results_beside(result: Result, given: Sequence[object], warnings: list[Notice]) -> list[Result]:
    """Return the results of `given`, after those that the result's study file names."""
    found, study, store = [], ResultView(result).study, result.store or Path()
    for folder in study.beside if study else ():
        try:
            found.append(_comparable(result, _opened(store, folder, result)))
        except CalibError as error:
            text = f"The run in {folder} is left out. {error}"
            warnings.append(Notice(text, code="run_left_out", folder=folder))
    if not isinstance(given, list | tuple):
        raise InputError("beside is a list of results, or of GLUE and sensitivity analyses.")
    return found + [_comparable(result, getattr(each, "result", each)) for each in given]


def _opened(store: Path, folder: str, result: Result) -> Result:
    """The study's own analyses lie within its store. Any other folder may be someone else's."""
    if store.resolve() in (store / folder).resolve().parents:
        return load_analysis(store / folder, result)
    return load(store / folder)


def _comparable(result: Result, other: object) -> Result:
    if not isinstance(other, Result):
        raise InputError(
            f"beside takes results, and GLUE and sensitivity analyses, not {type(other).__name__}."
        )
    own, theirs = ResultView(result).problem, ResultView(other).problem
    differs = {
        "observations": own.observed != theirs.observed,
        "events": (own.events, own.holdout) != (theirs.events, theirs.holdout),
        "warm-up": own.warmup != theirs.warmup,
    }
    for part, is_different in differs.items():
        if is_different:
            raise InputError(
                f"The run of {other.optimizer} differs in its {part}, so it cannot be compared. "
                "Run both on the same."
            )
    return other._for_reading()
