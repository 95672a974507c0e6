"""What runs inside a worker process."""

import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from calib._evaluators import Evaluator, Outcome
from calib._types import Floats

_STARTED = time.time()
_evaluator: Evaluator | None = None


def prepare(parent: int) -> None:
    """Leave Ctrl-C to the controller, and do not outlive it."""
    signal.signal(signal.SIGINT, lambda *_: None)  # SIG_IGN would pass on to a model's children
    threading.Thread(target=_follow, args=(psutil.Process(parent),), daemon=True).start()


def install(pickled: bytes | None) -> None:
    global _evaluator
    _evaluator = None if pickled is None else pickle.loads(pickled)


def evaluate(method: str, values: Floats) -> tuple[Outcome, float] | None:
    """Return the outcome and its seconds, or None if loky has replaced the process meanwhile."""
    if _evaluator is None:
        return None
    start = time.perf_counter()
    return getattr(_evaluator, method)(values), time.perf_counter() - start


def has_current_code() -> bool:
    """Whether no module that this process imported has been edited since."""
    for module in list(sys.modules.values()):
        with suppress(AttributeError, KeyError, TypeError, OSError):
            if Path(module.__dict__["__file__"]).stat().st_mtime > _STARTED:
                return False
    return True


def _follow(parent: psutil.Process) -> None:
    with suppress(psutil.Error):
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
    os._exit(1)
