"""Keeps a signal from outside, as from a batch system or a shutdown, from failing a run.

Such a signal reaches our processes one after the other and in any order. So a run may fail
moments before the search learns that it is to stop.
"""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

from calib._base.programs import STOP_SIGNALS

if TYPE_CHECKING:  # a worker starts without numpy
    from calib._base.types import Floats
    from calib._workers.evaluators import Outcome

# The time in which a signal has reached all processes, if it is meant for all.
SPREAD_SECONDS = 0.5
_LEAST_PAUSE, _LONGEST_PAUSE, _SHARE_OF_PAUSES = 0.05, 1.0, 0.25

_raised: ContextVar[list[BaseException]] = ContextVar("raised")


class Attempts:
    """Makes runs in this process, and gives a failure only once no signal explains it."""

    def __init__(self) -> None:
        self._raised = _raised.get([])
        self._children, self._last_pause = _use_by_children(), time.monotonic()

    def make(self, evaluate: Callable[["Floats"], "Outcome"], values: "Floats") -> "Outcome":
        outcome = evaluate(values)
        if outcome.failures and self.is_to_repeat(outcome):
            outcome = evaluate(values)
            self.is_to_repeat(outcome)
        self.pass_on_stop()
        return outcome

    def is_to_repeat(self, outcome: "Outcome") -> bool:
        """Wait for a signal that may be on its way to us. Return whether one ended the run."""
        self.pass_on_stop()
        if outcome.is_killed:
            time.sleep(SPREAD_SECONDS)
        elif outcome.failures and (children := _use_by_children()) != self._children:
            # A program may answer a signal with any exit code, or with half an output.
            earned = _SHARE_OF_PAUSES * (time.monotonic() - self._last_pause)
            time.sleep(min(max(earned, _LEAST_PAUSE), _LONGEST_PAUSE))
            self._children, self._last_pause = children, time.monotonic()
        return outcome.is_killed

    def pass_on_stop(self) -> None:
        """Raise what a signal's handler raised inside the model, and the model has caught."""
        if self._raised:
            error = self._raised[0]
            self._raised.clear()
            raise error


@contextmanager
def noting_stops() -> Iterator[None]:
    """Let the block's `Attempts` know what the handlers of stop signals raise."""
    raised: list[BaseException] = []

    def note(number: int, frame: Any) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as error:
            raised.append(error)
            raise

    handlers: dict[int, Any] = {}
    if threading.current_thread() is threading.main_thread():
        handlers = {n: h for n in STOP_SIGNALS if callable(h := signal.getsignal(n))}
    outer = _raised.set(raised)
    try:
        for number in handlers:
            signal.signal(number, note)
        yield
    finally:
        _raised.reset(outer)
        for number, handler in handlers.items():
            if signal.getsignal(number) is note:
                signal.signal(number, handler)


@contextmanager
def keeping_handlers() -> Iterator[None]:
    """Undo what the block does to stop signals. A module may set handlers on import."""
    handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            if signal.getsignal(number) is not handler:
                signal.signal(number, handler)


def _use_by_children() -> object:
    """Return something that changes whenever a child of this process has ended."""
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_CHILDREN)
