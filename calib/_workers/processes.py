"""Worker processes, started with `subprocess` and kept between calibrations.

Each has a connection of its own instead of an executor's shared queues. So a dead worker names the
run that killed it, the others go on, and no threads take processor time from the model.

That rules out loky, which documents executors only. `multiprocessing.Process` would run the
user's script again in every worker, cannot be given an environment, and may not start inside a
dask worker. The connection is a Unix socket or a Windows named pipe, and so opens no network port.
"""

import multiprocessing
import os
import pickle
import secrets
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from contextlib import suppress
from multiprocessing.connection import Client, Connection
from pathlib import Path
from typing import Any

from calib._base.process_trees import kill_tree
from calib._base.programs import was_killed
from calib._workers.surroundings import Surroundings
from calib._workers.worker import Order

ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMBA_NUM", "VECLIB_MAXIMUM")
}
# Ctrl-C is the controller's affair. SIG_IGN would pass on to a model's children.
_PROGRAM = """
import pickle, signal, sys
signal.signal(signal.SIGINT, lambda *_: None)
sys.path[:], sys.argv[:], arguments = pickle.load(sys.stdin.buffer)
from calib._workers.worker import serve
serve(*arguments)
"""
_RETRY_SECONDS = 0.005


class WorkerDiedError(Exception):
    """A worker process has ended."""

    def __init__(self, code: int | None) -> None:
        super().__init__(f"exit code {code}")
        self.is_killed = was_killed(code)


class _Child:
    """A process and the way to it. It stands apart from `Worker`, whose finalizer needs it."""

    def __init__(self, surroundings: Surroundings) -> None:
        self._owner, self._address = os.getpid(), _new_address()
        self._key = bytes(multiprocessing.current_process().authkey)
        self._connection: Connection | None = None
        arguments = self._address, self._key, self._owner, time.time()
        briefing = pickle.dumps((surroundings.path, surroundings.arguments, arguments))
        # With -P, a user's own signal.py or pickle.py cannot replace what the program imports.
        self.process = subprocess.Popen(
            [sys.executable, *["-O"] * sys.flags.optimize, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            cwd=surroundings.folder,
            env={**surroundings.environment, **ONE_THREAD},
        )
        self._pid = self.process.pid
        assert self.process.stdin is not None
        with suppress(OSError), self.process.stdin as pipe:  # a death shows on connecting
            pipe.write(briefing)

    def connect(self) -> Connection:
        """Return the connection. The worker listens, since `accept` here could wait for ever."""
        while self._connection is None:
            if self.process.poll() is not None:
                raise self.death()
            try:
                connection = Client(self._address, authkey=self._key)
                # In a virtual environment on Windows, the process that we started is a launcher.
                self._pid, self._connection = connection.recv(), connection
            except (FileNotFoundError, ConnectionError, EOFError):
                time.sleep(_RETRY_SECONDS)
        return self._connection

    def death(self) -> WorkerDiedError:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1)
        return WorkerDiedError(self.process.returncode)

    def end(self) -> None:
        if os.getpid() != self._owner:  # a fork must leave its parent's workers alone
            return
        if self.process.poll() is None:
            kill_tree(self._pid)
        self.process.wait()
        if self._connection is not None:
            self._connection.close()
        elif sys.platform != "win32":
            Path(self._address).unlink(missing_ok=True)


class Worker:
    """A process that runs models. It connects on first use, so that several start side by side."""

    def __init__(self, surroundings: Surroundings | None = None) -> None:
        self._surroundings = surroundings or Surroundings.here()
        self._child = _Child(self._surroundings)
        self.kill = weakref.finalize(self, self._child.end)  # it also runs at exit

    @property
    def connection(self) -> Connection:
        return self._child.connect()

    @property
    def is_alive(self) -> bool:
        return self._child.process.poll() is None

    def send(self, request: Order | str, argument: object = None) -> None:
        connection = self.connection
        try:
            connection.send((request, argument))
        except OSError:
            raise self._child.death() from None

    def receive(self) -> Any:
        # A child of the model may hold the connection open after the worker has died.
        with suppress(EOFError, OSError):
            if self.is_alive or self.connection.poll():
                return self.connection.recv()
        raise self._child.death()

    def is_reusable(self, surroundings: Surroundings, stamps: dict[str, str]) -> bool:
        with suppress(WorkerDiedError):
            if self._surroundings == surroundings:
                self.send(Order.CHECK_CODE, stamps)
                return bool(self.receive())
        return False


# Starting a process costs about a second.
_idle: list[Worker] = []
_taking = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def take_worker(surroundings: Surroundings, stamps: dict[str, str]) -> Worker:
    with _taking:
        while _idle:
            if (worker := _idle.pop()).is_reusable(surroundings, stamps):
                return worker
            worker.kill()
        return Worker(surroundings)


def give_back(worker: Worker) -> None:
    with suppress(WorkerDiedError):
        worker.send(Order.FORGET)
        _idle.append(worker)


def _new_address() -> str:
    name = f"calib-{secrets.token_hex(8)}"
    if sys.platform == "win32":
        return rf"\\.\pipe\{name}"
    # A socket's path may have about 100 bytes, which a batch job's TMPDIR can exceed.
    folder = "/tmp" if os.access("/tmp", os.W_OK) else tempfile.gettempdir()
    return str(Path(folder, name))
