"""The errors and warnings that users see."""

import difflib
import sys
import warnings
from collections.abc import Iterable

_MOST_NAMES_LISTED = 20


class CalibError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(CalibError, ValueError):
    """Data, settings or arguments are wrong or unclear."""


class StoreError(InputError):
    """A run folder cannot be opened or continued."""


class ModelError(CalibError, RuntimeError):
    """The model gives no result to work with."""


class CalibWarning(UserWarning):
    """The work goes on, but its result needs a second look."""


def unknown_name(kind: str, name: object, known: Iterable[object]) -> InputError:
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
    return InputError(message)


def warn(message: str) -> None:
    """Issue a `CalibWarning` that points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "calib":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CalibWarning, stacklevel=level)
