"""The errors that users see."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

_MOST_NAMES_LISTED = 20
_Error = TypeVar("_Error", bound="CalibError")


class CalibError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(CalibError, ValueError):
    """Data, settings or arguments are wrong or unclear."""


class ArgumentError(InputError):
    """An argument or a study's key is wrong as it is written, whatever the data."""


class StoreError(InputError):
    """A run folder cannot be opened or continued."""


class ModelError(CalibError, RuntimeError):
    """The model gives no result to work with."""


class RunError(ModelError):
    """Raised by a model to fail one run, with a status such as "error", "timeout" or "invalid"."""

    def __init__(self, message: str, *, status: str = "error") -> None:
        super().__init__(message)
        self.status = status


def unknown_name(kind: str, name: object, known: Iterable[object]) -> ArgumentError:
    """Return the error for a name that is not among `known`, suggesting the nearest."""
    names = [str(each) for each in known]
    by_lower_case = {each.lower(): each for each in names}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    message = f"Unknown {kind} {name!r}."
    if nearest:
        message += f" Did you mean {by_lower_case[nearest[0]]!r}?"
    if names:
        more = ", …" if len(names) > _MOST_NAMES_LISTED else "."
        message += f" Choose from: {', '.join(names[:_MOST_NAMES_LISTED])}{more}"
    return ArgumentError(message)


@contextmanager
def within(place: object) -> Iterator[None]:
    """Begin the block's input errors with the file, section or element that they are about."""
    try:
        yield
    except StoreError:
        raise
    except InputError as error:
        raise reworded(error, f"{place}: {error}") from None


def reworded(error: _Error, message: str) -> _Error:
    """Return an error of the same class and attributes with another message."""
    other = type(error).__new__(type(error), message)
    vars(other).update(vars(error))
    return other
