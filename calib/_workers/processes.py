"""Worker processes, started by loky and kept between calibrations.

Each has a pipe of its own instead of an executor's shared queues. So a dead worker names the run
that killed it, the others go on, and no threads take processor time from the model.
"""

import multiprocessing.util
import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from joblib.externals.loky.backend import get_context

from calib._base.process_trees import kill_tree
from calib._workers import worker as _worker

_ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMBA_NUM", "VECLIB_MAXIMUM")
}


class WorkerDiedError(Exception):
    """A worker process has ended."""


class Worker:
    def __init__(self) -> None:
        context = get_context("loky")
        self._surroundings = _surroundings()
        self.connection, theirs = context.Pipe()
        self._process = context.Process(
            target=_worker.serve, args=(theirs, os.getpid(), time.time()), env=_ONE_THREAD
        )
        self._process.start()
        theirs.close()
        # At exit, multiprocessing waits for its children, and runs this first.
        self.kill = multiprocessing.util.Finalize(
            self, _end, (self._process, self.connection), exitpriority=10
        )

    @property
    def is_alive(self) -> bool:
        return bool(self._process.is_alive())

    def send(self, request: str, argument: object = None) -> None:
        try:
            self.connection.send((request, argument))
        except OSError:
            raise self._death() from None

    def receive(self) -> Any:
        # A child of the model may hold the pipe open after the worker has died.
        with suppress(EOFError, OSError):
            if self.is_alive or self.connection.poll():
                return self.connection.recv()
        raise self._death()

    def is_reusable(self) -> bool:
        with suppress(WorkerDiedError):
            if self._surroundings == _surroundings():
                self.send("is current")
                return bool(self.receive())
        return False

    def _death(self) -> WorkerDiedError:
        self._process.join(1)
        return WorkerDiedError(f"exit code {self._process.exitcode}")


# Starting a process costs about a second.
_idle: list[Worker] = []
_taking = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def take_worker() -> Worker:
    with _taking:
        while _idle:
            if (worker := _idle.pop()).is_reusable():
                return worker
            worker.kill()
        return Worker()


def give_back(worker: Worker) -> None:
    with suppress(WorkerDiedError):
        worker.send("forget")
        _idle.append(worker)


def _end(process: Any, connection: Any) -> None:
    if process.is_alive():
        kill_tree(process.pid)
    process.join()
    connection.close()


def _surroundings() -> tuple[object, ...]:
    return Path.cwd(), list(sys.path), dict(os.environ)
