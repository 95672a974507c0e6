"""What runs inside a worker process: it answers its controller's requests, one at a time."""

import multiprocessing
import os
import threading
import time
from contextlib import suppress
from enum import Enum, auto
from multiprocessing.connection import Connection, Listener
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psutil

from calib._base.errors import CalibError
from calib._base.process_trees import kill_tree
from calib._workers.adoption import Adopter
from calib._workers.module_parts import own_files
from calib._workers.shipment import CallerState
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
    adopter, attempts, evaluator, place = Adopter(), Attempts(), None, _place()
    while evaluator is not None or connection.poll(_IDLE_SECONDS):
        request, argument = connection.recv()
        if request is Order.FORGET:
            evaluator = None
            adopter.forget()
        elif request is Order.CHECK_CODE:
            is_unchanged = place == _place() and _has_current_code(started)
            connection.send(is_unchanged and adopter.is_current(argument))
        elif request is Order.INSTALL:
            with keeping_handlers():
                evaluator, problem = _load(adopter, *argument)
            attempts, place = Attempts(), _place()
            connection.send(problem)
        else:
            connection.send(_evaluate(attempts, getattr(evaluator, request), *argument))


def _load(adopter: Adopter, pickled: bytes, state: CallerState) -> tuple[Any, str | None]:
    try:
        return adopter.load(pickled, state), None
    except CalibError as error:
        return None, str(error).removesuffix(".")
    except Exception as error:
        return None, f"{type(error).__name__}: {error}"


def _evaluate(
    attempts: Attempts, method: Any, ticket: int, values: Any
) -> tuple[int, "Outcome"] | None:
    """Return the request's ticket with the outcome, or None if the model asks to stop."""
    began = time.perf_counter()
    try:
        outcome = attempts.make(method, values)
    except KeyboardInterrupt:
        return None
    return ticket, outcome._replace(seconds=time.perf_counter() - began)


def _place() -> object:
    """Return the folder and the environment, which a model may change as it runs."""
    with suppress(OSError):
        return Path.cwd(), dict(os.environ)
    return object()


def _has_current_code(started: float) -> bool:
    """Whether none of the user's modules that this process imported has been edited since."""
    for file in own_files().values():
        with suppress(OSError):
            if Path(file).stat().st_mtime > started:
                return False
    return True


def _follow(parent: psutil.Process) -> None:
    """Do not outlive the controller, even in the middle of a run."""
    with suppress(psutil.Error):
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    kill_tree(os.getpid())
