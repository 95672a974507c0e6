"""Runs a study's methods. A fault in the file's writing stops it, and one in the data need not."""

from collections.abc import Callable
from dataclasses import replace
from typing import Generic, TypeVar

from calib._base.errors import ArgumentError, CalibError, within
from calib._base.notices import Notice, held_back, warn
from calib.frequency._comparison.estimates import Estimate, absent

_Found = TypeVar("_Found")


class Shared(Generic[_Found]):
    """Work that several methods need. It is done once, and each gets its warnings or its error."""

    def __init__(self, work: Callable[[], _Found]) -> None:
        self._work, self._messages = work, list[Notice]()
        self._outcome: list[_Found | CalibError] = []

    def __call__(self) -> _Found:
        if not self._outcome:
            with held_back() as self._messages:
                try:
                    self._outcome.append(self._work())
                except CalibError as error:
                    self._outcome.append(error)
        for message in self._messages:
            warn(message)
        if isinstance(outcome := self._outcome[0], CalibError):
            raise outcome
        return outcome


def outcome(
    key: str, work: Callable[[], _Found], stops: type[CalibError] = ArgumentError
) -> tuple[_Found | str, list[Notice]]:
    """Return what the table `key` gives, or else why it gives nothing, and its warnings."""
    with held_back() as warnings, within(f"[{key}]"):
        try:
            return work(), warnings
        except stops:
            raise
        except CalibError as error:
            return str(error), warnings


def estimated(
    key: str, name: str, work: Callable[[], Estimate], stops: type[CalibError] = ArgumentError
) -> Estimate:
    """Return a method's estimate with its warnings as notes, or one that says why it is missing."""
    found, warnings = outcome(key, work, stops)
    estimate = absent(name, found) if isinstance(found, str) else found
    return replace(estimate, name=name, notes=[*estimate.notes, *warnings])
