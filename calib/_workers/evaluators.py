"""Run a model and reduce its output to terms. Whatever goes wrong becomes a status."""

import math
from collections.abc import Callable, Iterable
from subprocess import CalledProcessError
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from calib._base import checks
from calib._base.errors import InputError, RunError
from calib._base.notices import Notice
from calib._base.programs import was_killed
from calib._base.types import Floats

_LONGEST_MESSAGE = 2000
_FLOATS, _SEQUENCES = {float, np.float64}, (tuple, list)


class Failure(NamedTuple):
    """Why a run has no result. The status is "error", "invalid", "timeout", "crashed" or such."""

    status: str
    message: str


# To a sampler this is a density of zero, and no fault. Stores hold these words, so they must stay.
INFINITE = Failure("invalid", "The function returned inf: NaN or infinite.")


class Outcome(NamedTuple):
    """The terms of some runs as (run, term), and the failures among them by row."""

    terms: Floats
    failures: dict[int, Failure]
    warnings: tuple[Notice, ...] = ()  # the model's, and only with its series
    residuals: dict[int, Floats] | None = None  # by row, if the optimizer needs them
    is_killed: bool = False  # a signal from outside ended its program
    seconds: float = 0.0  # that it took on a worker

    @classmethod
    def failed(cls, status: str, message: str) -> "Outcome":
        """Return the outcome of one run that failed."""
        # Lone surrogates, as in undecodable file names, could not be stored.
        text = message[:_LONGEST_MESSAGE].encode(errors="backslashreplace").decode()
        return cls(np.full((1, 1), np.nan), {0: Failure(status, text)})

    @classmethod
    def raised(cls, error: BaseException) -> "Outcome":
        if isinstance(error, RunError):
            outcome = cls.failed("error" if error.status == "ok" else error.status, str(error))
        else:
            outcome = cls.failed("error", f"{type(error).__name__}: {error}")
        return outcome._replace(is_killed=True) if _tells_of_a_kill(error) else outcome


def _tells_of_a_kill(error: BaseException | None) -> bool:
    seen = set()
    while error is not None and id(error) not in seen:
        if isinstance(error, CalledProcessError):
            return was_killed(error.returncode)
        seen.add(id(error))
        error = error.__cause__ or error.__context__
    return False


Deliver: TypeAlias = Callable[[slice, Outcome], None]


def is_same_result(first: Floats, second: Floats, rounding: float = 1e-9) -> bool:
    """Whether two rows of terms differ by no more than another processor's rounding."""
    tolerance = 1e-12 * min(1.0, float(np.abs(second).max()))
    return first.shape == second.shape and np.allclose(first, second, rtol=rounding, atol=tolerance)


class Evaluator(Protocol):
    """What executors send to their workers. `values` has a row per run, at most `chunk` rows."""

    chunk: int

    def terms(self, values: Floats) -> Outcome: ...

    def pack(self) -> object:
        """Return the files that it needs on another machine, or None."""

    def unpack(self, packed: object) -> None:
        """Take those files, on that machine."""


class Arguments:
    """Turns a row of values into the dict that a user's function takes."""

    def __init__(self, names: Iterable[str], integer_names: Iterable[str]) -> None:
        self.names, self._integer_names = list(names), list(integer_names)

    def __call__(self, row: Floats) -> dict[str, Any]:
        return self.of_list(row.tolist())

    def of_list(self, row: list[float]) -> dict[str, Any]:
        # Error parameters may follow. Spelling out strict=False would double the time of zip.
        arguments = dict(zip(self.names, row))  # noqa: B905
        for name in self._integer_names:
            arguments[name] = int(arguments[name])
        return arguments


class FunctionEvaluator:
    """Evaluates a function that returns its objectives itself."""

    chunk = 1

    def __init__(self, function: Callable[[dict[str, Any]], Any], arguments: Arguments) -> None:
        self._function, self._arguments = function, arguments

    def terms(self, values: Floats) -> Outcome:
        found = self.evaluate(values[0].tolist())
        return found if isinstance(found, Outcome) else Outcome(np.array([found]), {})

    def pack(self) -> None:
        return None

    def unpack(self, packed: object) -> None:
        """A function has no files."""

    def evaluate(self, row: list[float]) -> list[float] | Outcome:
        """Return one run's objectives, or its failure."""
        try:
            returned = self._function(self._arguments.of_list(row))
        except (Exception, SystemExit) as error:
            return Outcome.raised(error)
        numbers = returned if type(returned) in _SEQUENCES else (returned,)
        # The usual case is told without numpy, whose checks take longer than a quick function.
        if numbers and _FLOATS.issuperset(map(type, numbers)) and all(map(math.isfinite, numbers)):
            return list(numbers)
        if isinstance(returned, float) and returned == math.inf:
            return Outcome.failed(*INFINITE)
        try:
            checks.require_ordinary_size(returned, "What the function returned")
        except InputError as error:
            return Outcome.failed("invalid", str(error))
        try:
            return self._as_terms(returned)
        except InputError as error:
            return Outcome.failed("invalid", f"The function returned {returned!r}: {error}")

    def _as_terms(self, returned: Any) -> list[float]:
        try:
            terms = np.array(returned, ndmin=2)
        except ValueError:
            terms = np.array([[None]])
        if terms.dtype.kind not in "fiub" or terms.shape != (1, terms.size) or not terms.size:
            raise InputError("expected a number or a flat sequence of numbers.")
        if not np.isfinite(terms).all():
            raise InputError("NaN or infinite.")
        return list(terms[0].astype(float))
