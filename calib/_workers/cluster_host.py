"""What runs inside a dask worker.

Its threads only pass runs on to processes of our own. So a model need not be thread-safe, its
crash leaves the dask worker alive, and a run can be ended.
"""

import pickle
import sys
import threading
import weakref
from dataclasses import dataclass, replace
from typing import Any
from uuid import uuid4

from calib._base.errors import ModelError
from calib._base.types import Floats
from calib._workers.evaluators import Outcome
from calib._workers.pool import ProcessPool
from calib._workers.shipment import CallerState
from calib._workers.surroundings import Surroundings

_lock = threading.Lock()
# A host lives as long as dask holds its parcel, so a killed controller leaves nothing behind.
_hosts: "weakref.WeakValueDictionary[str, Host]" = weakref.WeakValueDictionary()


@dataclass(eq=False)
class Parcel:
    """The evaluator and its model's files, which travel once to each worker."""

    name: str
    content: bytes
    host: "Host | None" = None

    @classmethod
    def of(cls, model: bytes, state: CallerState, surroundings: Surroundings | None) -> "Parcel":
        """`model` is the pickle of an evaluator and its files."""
        return cls(uuid4().hex, pickle.dumps((model, state, surroundings)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (self.name, self.content)

    def __sizeof__(self) -> int:
        return len(self.content)


class Host:
    """One calibration on one dask worker, with a process for each thread that is in use."""

    def __init__(self, content: bytes) -> None:
        try:
            model, self._state, self._surroundings = pickle.loads(content)
            if self._surroundings is not None:
                self._surroundings = _join_paths(self._surroundings)
            self._evaluator, files = pickle.loads(model)
            self._evaluator.unpack(files)
        except Exception as error:
            raise loading_error(error) from None
        self._idle: list[ProcessPool] = []
        self._busy, self._changed, self._stop = 0, threading.Condition(), threading.Event()
        weakref.finalize(self, _close_all, self._idle)

    def run(self, method: str, values: Floats) -> list[tuple[slice, Outcome]] | None:
        """Return the outcomes by rows, or None if the search is to stop."""
        with self._changed:
            if self._stop.is_set():
                return None
            pool = self._idle.pop() if self._idle else self._new_pool()
            self._busy += 1
        outcomes: list[tuple[slice, Outcome]] = []
        try:
            pool.start(values, lambda rows, outcome: outcomes.append((rows, outcome)), method)()
            self._idle.append(pool)
        except BaseException as error:
            pool.close()
            if isinstance(error, KeyboardInterrupt):
                return None
            raise
        finally:
            with self._changed:
                self._busy -= 1
                self._changed.notify_all()
        return outcomes

    def _new_pool(self) -> ProcessPool:
        return ProcessPool(self._evaluator, 1, self._stop, self._state, self._surroundings)

    def close(self) -> None:
        with self._changed:
            self._stop.set()
            self._changed.wait_for(lambda: not self._busy, timeout=10)
            _close_all(self._idle)
            self._evaluator = None


def receive(parcel: Parcel) -> Parcel:
    return parcel


def evaluate(parcel: Parcel, method: str, values: Floats) -> list[tuple[slice, Outcome]] | None:
    with _lock:
        parcel.host = _hosts[parcel.name] = host = _hosts.get(parcel.name) or Host(parcel.content)
    return host.run(method, values)


def dismiss(name: str) -> None:
    if host := _hosts.get(name):
        host.close()


def loading_error(error: Exception) -> ModelError:
    return ModelError(
        f"A worker of the cluster could not load the model: {type(error).__name__}: {error}. "
        "Install the same Python, calib and modules there."
    )


def _join_paths(caller: Surroundings) -> Surroundings:
    """Let both find the caller's modules, and those that were uploaded to the dask worker."""
    sys.path += [each for each in caller.path if each not in sys.path]
    return replace(caller, path=list(dict.fromkeys([*caller.path, *sys.path])))


def _close_all(pools: list[ProcessPool]) -> None:
    while pools:
        pools.pop().close()
