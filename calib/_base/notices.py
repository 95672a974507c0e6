"""Warnings: a sentence for people, with a code and figures for programs."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Self

from calib._base.errors import InputError

UNCODED = "other"

_collectors: ContextVar[tuple[list["Notice"], ...]] = ContextVar("collectors", default=())
_is_muted = ContextVar("is_muted", default=False)
_ignored: ContextVar[frozenset[str]] = ContextVar("ignored", default=frozenset())


class Notice(str):
    """The text of a warning, as the `warnings` of every result hold it.

    Attributes:
        code: Its kind, such as "on_bound". The wording may change, and the code stays.
        figures: The numbers and names that the text is about, as plain values.
    """

    code: str
    figures: dict[str, Any]

    def __new__(cls, text: str, code: str = UNCODED, **figures: object) -> Self:
        notice = super().__new__(cls, text)
        notice.code = code
        notice.figures = {name: _plain(value) for name, value in figures.items()}
        return notice


class CalibWarning(UserWarning):
    """The work goes on, but its result needs a second look. Its message is a `Notice`."""

    @property
    def code(self) -> str:
        """The kind of warning."""
        return self._notice.code

    @property
    def figures(self) -> dict[str, Any]:
        """The numbers and names that it is about."""
        return self._notice.figures

    @property
    def _notice(self) -> Notice:
        return as_notice(self.args[0] if self.args else "")


def warn(message: str, code: str | None = None, **figures: object) -> None:
    """Issue a `CalibWarning` that points at the user's own line.

    Args:
        message: What is wrong, and what to do about it. A `Notice` keeps its code and figures.
        code: The kind of warning, by which callers can filter it.
        figures: The numbers and names that the message is about.
    """
    notice = as_notice(message)
    notice = Notice(notice, code or notice.code, **(notice.figures | figures))
    for notices in _collectors.get():
        if notice not in notices:
            notices.append(notice)
    if _is_muted.get() or notice.code in _ignored.get():
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "calib":
        frame, level = frame.f_back, level + 1
    warnings.warn(CalibWarning(notice), stacklevel=level)


@contextmanager
def ignoring(*codes: str) -> Iterator[None]:
    """Do not issue the warnings with these codes in a `with` block. Results still list them."""
    if not all(isinstance(code, str) for code in codes):
        raise InputError('Give each code as an argument, as in ignoring("on_bound", "gaps").')
    outer = _ignored.set(_ignored.get() | set(codes))
    try:
        yield
    finally:
        _ignored.reset(outer)


def as_notice(message: object) -> Notice:
    """Return a notice as it is, and give a user's or a plug-in's plain text the code "other"."""
    return message if isinstance(message, Notice) else Notice(str(message))


def about(place: object, notice: Notice) -> Notice:
    """Return the notice as said of one gauge, method or run among several."""
    return Notice(f"{place}: {notice}", notice.code, **notice.figures)


def distinct(messages: Iterable[str]) -> list[Notice]:
    """Return each warning once, in their order."""
    return list(dict.fromkeys(map(as_notice, messages)))


@contextmanager
def collected_warnings(notices: list[Notice], *, mute: bool = False) -> Iterator[None]:
    """Add the block's warnings to `notices`, each once, whatever the user's filters."""
    collecting = _collectors.set((*_collectors.get(), notices))
    muting = _is_muted.set(mute or _is_muted.get())
    try:
        yield
    finally:
        _collectors.reset(collecting)
        _is_muted.reset(muting)


@contextmanager
def held_back() -> Iterator[list[Notice]]:
    """Yield the block's warnings, which neither the user nor an enclosing collector gets."""
    notices: list[Notice] = []
    outer = _collectors.set(())
    try:
        with collected_warnings(notices, mute=True):
            yield notices
    finally:
        _collectors.reset(outer)


def _plain(value: object) -> Any:
    """Return what JSON can hold, so that a stored warning equals a fresh one."""
    if callable(to_list := getattr(value, "tolist", None)):
        value = to_list()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value if isinstance(value, int | float | None) else str(value)
