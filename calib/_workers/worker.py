"""What runs inside a worker process: it answers its controller's requests, one at a time."""

import multiprocessing
import os
import pickle
import site
import sys
import sysconfig
import threading
import time
from contextlib import suppress
from enum import Enum, auto
from multiprocessing.connection import Connection, Listener
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psutil

from calib._base.process_trees import kill_tree
from calib._workers.signals import Attempts, keeping_handlers

if TYPE_CHECKING:  # the controller waits for these imports, so numpy is left for later
    from calib._workers.evaluators import Outcome

_IDLE_SECONDS = 300


class Order(Enum):
    """What a controller may ask for, besides a method of the evaluator."""

    INSTALL = auto()
    FORGET = auto()
    CHECK_CODE = auto()


def serve(address: str, key: bytes, parent: int, started: float) -> None:
    """Wait for the controller, and answer it until it is gone or has had no work for long."""
    threading.Thread(target=_follow, args=(psutil.Process(parent),), daemon=True).start()
    multiprocessing.current_process().authkey = key  # a manager's proxies in a model need it
    listener = Listener(address, authkey=key)
    with suppress(EOFError, OSError):
        with listener:
            connection = listener.accept()
        connection.send(os.getpid())
        _answer(connection, started)
        return
    kill_tree(os.getpid())  # the controller is gone, and leaving now would cut `_follow` short


def _answer(connection: Connection, started: float) -> None:
    evaluator, attempts = None, Attempts()
    while evaluator is not None or connection.poll(_IDLE_SECONDS):
        request, argument = connection.recv()
        if request is Order.FORGET:
            evaluator = None
        elif request is Order.CHECK_CODE:
            connection.send(_has_current_code(started))
        elif request is Order.INSTALL:
            with keeping_handlers():
                evaluator, problem = _load(argument)
            attempts = Attempts()
            connection.send(problem)
        else:
            connection.send(_evaluate(attempts, getattr(evaluator, request), *argument))


def _load(pickled: bytes) -> tuple[Any, str | None]:
    try:
        return pickle.loads(pickled), None
    except Exception as error:
        return None, f"{type(error).__name__}: {error}"


def _evaluate(
    attempts: Attempts, method: Any, rows: slice, values: Any
) -> tuple[slice, "Outcome", float] | None:
    """Return the rows with their outcome and seconds, or None if the model asks to stop."""
    began = time.perf_counter()
    try:
        return rows, attempts.make(method, values), time.perf_counter() - began
    except KeyboardInterrupt:
        return None


def _has_current_code(started: float) -> bool:
    """Whether none of the user's modules that this process imported has been edited since."""
    installed = (sysconfig.get_path("stdlib"), *site.getsitepackages())
    for module in list(sys.modules.values()):
        with suppress(AttributeError, KeyError, TypeError, OSError):
            file = module.__dict__["__file__"]
            if not file.startswith(installed) and Path(file).stat().st_mtime > started:
                return False
    return True


def _follow(parent: psutil.Process) -> None:
    """Do not outlive the controller, even in the middle of a run."""
    with suppress(psutil.Error):
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    kill_tree(os.getpid())
