"""Parallel runs on worker processes."""

import math
import time
from collections import deque
from contextlib import suppress
from multiprocessing.connection import wait
from threading import Event

from calib._base.errors import ModelError
from calib._base.types import Floats
from calib._workers.evaluators import Deliver, Evaluator, Outcome
from calib._workers.processes import Worker, WorkerDiedError, give_back, take_worker
from calib._workers.shipment import CallerState, ship
from calib._workers.signals import SPREAD_SECONDS
from calib._workers.surroundings import Surroundings
from calib._workers.worker import Order

_LOOK_SECONDS = 0.5
_QUICK_SECONDS = 0.2


class ProcessPool:
    """Gives each free worker the next rows. The evaluator travels once per worker."""

    def __init__(
        self,
        evaluator: Evaluator,
        workers: int,
        stop: Event | None = None,
        state: CallerState | None = None,
        surroundings: Surroundings | None = None,
    ) -> None:
        """Another thread may set `stop`, which acts like Ctrl-C.

        The workers take on `state` and `surroundings`, by default those of this process.
        """
        self._pickled, own = ship(evaluator)
        self.state, self._surroundings = state or own, surroundings or Surroundings.here()
        self._stop = stop or Event()
        self._chunk, self._size = evaluator.chunk, workers
        # What each worker has been sent, in order. None stands for the evaluator itself.
        self._sent: dict[Worker, deque[slice | None]] = {}
        self._waiting: deque[slice] = deque()
        self._depth = 1
        self._killed: set[int] = set()  # the rows whose worker a signal has ended
        self._lost_loading = 0  # the workers that it has ended since one last loaded the model

    def run(self, values: Floats, deliver: Deliver, method: str = "terms") -> None:
        chunk = self._chunk if method == "terms" else 1
        size = max(1, min(chunk, math.ceil(len(values) / self._size)))
        starts = range(0, len(values), size)
        self._waiting = deque(slice(start, min(start + size, len(values))) for start in starts)
        self._killed.clear()
        try:
            while self._waiting or any(self._sent.values()):
                if self._stop.is_set():
                    raise KeyboardInterrupt
                self._recruit()
                self._hand_out(values, method)
                for worker in self._answering():
                    self._collect(worker, deliver)
        except KeyboardInterrupt:
            self._rescue(deliver)
            raise

    def close(self) -> None:
        for worker, sent in self._sent.items():
            if sent:
                worker.kill()
            else:
                give_back(worker)

    def _recruit(self) -> None:
        lacking = range(self._size - len(self._sent))
        fresh = [take_worker(self._surroundings, self.state.stamps) for _ in lacking]
        self._sent |= {worker: deque([None]) for worker in fresh}
        for worker in fresh:
            try:
                worker.send(Order.INSTALL, (self._pickled, self.state))
            except WorkerDiedError as death:
                self._dismiss(worker)
                self._blame_loading(death)

    def _hand_out(self, values: Floats, method: str) -> None:
        for depth in range(self._depth):
            for worker, sent in list(self._sent.items()):
                if self._waiting and len(sent) == depth and None not in sent:
                    sent.append(rows := self._waiting.popleft())
                    try:
                        worker.send(method, (rows, values[rows]))
                    except WorkerDiedError:
                        self._waiting.appendleft(rows)
                        sent.pop()
                        if not sent:  # it died while idle, so no run is to blame
                            self._dismiss(worker)

    def _answering(self) -> list[Worker]:
        busy = [worker for worker, sent in self._sent.items() if sent]
        ready = wait([worker.connection for worker in busy], _LOOK_SECONDS if busy else 0)
        return [worker for worker in busy if worker.connection in ready or not worker.is_alive]

    def _collect(self, worker: Worker, deliver: Deliver) -> None:
        try:
            answer = worker.receive()
        except WorkerDiedError as death:
            culprit, *innocent = self._dismiss(worker)
            self._waiting.extendleft(rows for rows in innocent if rows)
            self._blame(culprit, death, deliver)
            return
        if self._sent[worker].popleft() is None:
            if answer is not None:
                raise _loading_error(answer)
            self._lost_loading = 0
        elif answer is None:
            raise KeyboardInterrupt
        else:
            rows, outcome = answer
            # A second run in line saves a worker the wait for us, but would be stuck behind a
            # slow run, and a whole batch might not fit the pipe.
            self._depth = 2 if outcome.seconds < _QUICK_SECONDS and self._chunk == 1 else 1
            deliver(rows, outcome)

    def _blame(self, rows: slice | None, death: WorkerDiedError, deliver: Deliver) -> None:
        """Fail the run that killed a worker. Of a batch, run each set alone to find it."""
        if rows is None:
            self._blame_loading(death)
            return
        if death.is_killed:
            time.sleep(SPREAD_SECONDS)  # our own signal may be on its way
        if rows.stop - rows.start > 1:
            self._waiting.extend(slice(row, row + 1) for row in range(rows.start, rows.stop))
        elif death.is_killed and rows.start not in self._killed:
            self._killed.add(rows.start)
            self._waiting.appendleft(rows)
        else:
            message = f"The worker process ended ({death}): a crash, or too little memory."
            deliver(rows, Outcome.failed("crashed", message))

    def _blame_loading(self, death: WorkerDiedError) -> None:
        """One signal may end all workers as they start. More deaths are the model's doing."""
        self._lost_loading += 1
        if not death.is_killed or self._lost_loading > self._size:
            raise _loading_error(f"it ended with {death}") from None

    def _dismiss(self, worker: Worker) -> deque[slice | None]:
        worker.kill()
        return self._sent.pop(worker)

    def _rescue(self, deliver: Deliver) -> None:
        """Deliver what has succeeded. A failure may be the work of Ctrl-C, so it runs again."""
        for worker, sent in self._sent.items():
            # Ctrl-C may have come between an answer and its entry, so an answer names its rows.
            with suppress(Exception):
                while worker.connection.poll():
                    answer = worker.receive()
                    if isinstance(answer, tuple) and not answer[1].failures:
                        deliver(answer[0], answer[1])
            sent.append(None)  # in an unknown state, so it is not kept


def _loading_error(cause: str) -> ModelError:
    return ModelError(f"A worker process could not load the model: {cause}. Use workers=1.")
