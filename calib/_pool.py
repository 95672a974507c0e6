"""Parallel runs on loky.

Each worker is an executor of its own. When a process dies, loky fails all that its executor
holds; this way the culprit is known, and the other workers' runs go on.
"""

import math
import os
import queue
import sys
from collections import deque
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle
from joblib.externals import loky

from calib import _worker
from calib._errors import InputError, ModelError
from calib._evaluators import Evaluator, Outcome
from calib._executors import Deliver
from calib._types import Floats

_IDLE_SECONDS = 300
_QUICK_SECONDS = 0.1
_ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMBA_NUM", "VECLIB_MAXIMUM")
}
_CRASHED = "The model ended its worker process: a crash, an exit, or too little memory."


class _Worker:
    """One process, and what it has been sent, in order. An entry without rows is no run."""

    def __init__(self) -> None:
        self.surroundings = _surroundings()
        self.sent: deque[tuple[slice | None, Future[Any]]] = deque()
        self.executor = loky.ProcessPoolExecutor(
            max_workers=1,
            timeout=_IDLE_SECONDS,
            initializer=_worker.prepare,
            initargs=(os.getpid(),),
            env=_ONE_THREAD,
        )

    def is_reusable(self) -> bool:
        with suppress(RuntimeError):
            is_here = self.surroundings == _surroundings()
            return is_here and bool(self.executor.submit(_worker.has_current_code).result())
        return False

    def kill(self) -> None:
        self.executor.shutdown(wait=True, kill_workers=True)


# Starting a process costs about a second, so workers are kept for the next calibration.
_idle: list[_Worker] = []


class Pool:
    def __init__(self, evaluator: Evaluator, workers: int) -> None:
        try:
            self._pickled = cloudpickle.dumps(evaluator)
        except Exception as error:
            raise InputError(
                f"The model cannot be sent to worker processes ({error}). Use workers=1, or let "
                "the model open its files and connections when it runs."
            ) from error
        self._chunk, self._size = evaluator.chunk, workers
        self._workers: list[_Worker] = []
        self._wakeups: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._waiting: deque[slice] = deque()
        self._runs_are_quick = False

    def run(self, values: Floats, deliver: Deliver, method: str = "terms") -> None:
        chunk = self._chunk if method == "terms" else 1
        size = max(1, min(chunk, math.ceil(len(values) / self._size)))
        starts = range(0, len(values), size)
        self._waiting = deque(slice(start, min(start + size, len(values))) for start in starts)
        try:
            while self._waiting or self._is_busy():
                self._hand_out(values, method)
                with suppress(queue.Empty):
                    self._wakeups.get(timeout=0.5)  # on Windows, only a timed wait hears Ctrl-C
                for worker in list(self._workers):
                    self._collect(worker, deliver)
        except KeyboardInterrupt:
            self._rescue(deliver)
            raise

    def close(self) -> None:
        for worker in self._workers:
            if not worker.sent:
                with suppress(RuntimeError):
                    worker.executor.submit(_worker.install, None)
                    _idle.append(worker)
                    continue
            worker.kill()

    def _is_busy(self) -> bool:
        return any(rows is not None for worker in self._workers for rows, _ in worker.sent)

    def _hand_out(self, values: Floats, method: str) -> None:
        while len(self._workers) < self._size:
            self._workers.append(_take_worker())
            self._send(self._workers[-1], None, _worker.install, self._pickled)
        # A second job in line hides the round trip, but could be stuck behind a slow run.
        for depth in range(2 if self._runs_are_quick else 1):
            for worker in self._workers:
                if self._waiting and sum(rows is not None for rows, _ in worker.sent) == depth:
                    rows = self._waiting.popleft()
                    self._send(worker, rows, _worker.evaluate, method, values[rows])

    def _send(self, worker: _Worker, rows: slice | None, *call: Any) -> None:
        try:
            future = worker.executor.submit(*call)
        except loky.BrokenProcessPool:
            future = Future()
            future.set_result(None)  # never started, so it goes back in line
        worker.sent.append((rows, future))
        future.add_done_callback(self._wakeups.put)

    def _collect(self, worker: _Worker, deliver: Deliver) -> None:
        while worker.sent and worker.sent[0][1].done():
            rows, future = worker.sent[0]
            error = future.exception()
            if isinstance(error, KeyboardInterrupt):
                raise error
            if rows is None and error:
                raise ModelError(
                    f"A worker process could not load the model: {error!r}. Use workers=1."
                ) from error
            if rows is not None and (error or future.result() is None):
                self._replace(worker, error, deliver)
                return
            if rows is not None:
                outcome, seconds = future.result()
                self._runs_are_quick = seconds < _QUICK_SECONDS
                deliver(rows, outcome)
            worker.sent.popleft()

    def _replace(self, worker: _Worker, error: BaseException | None, deliver: Deliver) -> None:
        """Blame the worker's oldest job for the error, if any, and put the rest back in line."""
        jobs = [rows for rows, _ in worker.sent if rows is not None]
        self._workers.remove(worker)
        worker.kill()
        if error is not None:
            rows = jobs.pop(0)
            if rows.stop - rows.start > 1:
                jobs += [slice(row, row + 1) for row in range(rows.start, rows.stop)]
            elif isinstance(error, loky.BrokenProcessPool):
                deliver(rows, Outcome.failed("crashed", _CRASHED))
            else:
                deliver(rows, Outcome.raised(error))
        self._waiting.extendleft(reversed(jobs))

    def _rescue(self, deliver: Deliver) -> None:
        """Deliver what has succeeded. A failure may be the work of Ctrl-C, so it runs again."""
        for worker in self._workers:
            for rows, future in worker.sent:
                has_result = future.done() and not future.exception() and future.result()
                if rows is not None and has_result and not future.result()[0].failures:
                    deliver(rows, future.result()[0])


def _take_worker() -> _Worker:
    while _idle:
        if (worker := _idle.pop()).is_reusable():
            return worker
        worker.kill()
    return _Worker()


def _surroundings() -> tuple[object, ...]:
    return Path.cwd(), list(sys.path), dict(os.environ)
