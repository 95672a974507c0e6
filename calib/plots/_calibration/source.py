"""What plots read from a result, and the errors where it is not there."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from calib._base.errors import InputError, ModelError, unknown_name
from calib._results.front import Front
from calib._results.result import Result
from calib._results.view import ResultView
from calib.plots._drawing.figure import literal

FLOW_UNIT = "m³/s"


@contextmanager
def reading(result: Result) -> Iterator[None]:
    """Refuse what is no result, and give every reason for a missing plot as one kind of error."""
    if not isinstance(result, Result):
        raise InputError(
            f"This plot takes a Result, as calibrate and load return, not {type(result).__name__}."
        )
    try:
        yield
    except ModelError as error:
        raise InputError(str(error)) from error


def front_of(result: Result) -> Front:
    """Return the front of a result in which some run has succeeded."""
    with reading(result):
        _ = ResultView(result).front.candidates
    return ResultView(result).front


def best_name(front: Front) -> str:
    if front.is_given:
        return "given values"
    return "compromise" if front.has_compromise else "best"


def objective_label(front: Front, name: str) -> str:
    """Return an objective's name for an axis, where a bare date or gauge would mislead."""
    is_bare = name in (*front.objectives.events, *front.objectives.gauges)
    return literal(f"objective of {name}" if is_bare else name, 30)


def chosen_names(kind: str, given: Sequence[str] | None, known: Sequence[str]) -> list[str]:
    """Return the names that the user gave, or by default all."""
    names = list(known if given is None else [given] if isinstance(given, str) else given)
    if not names:
        raise InputError(f"Name at least one {kind}.")
    for name in names:
        if name not in known:
            raise unknown_name(kind, name, known)
    return list(dict.fromkeys(names))
