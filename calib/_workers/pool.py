"""Parallel runs on worker processes."""

import functools
import time
from collections import deque
from contextlib import suppress
from multiprocessing.connection import wait
from threading import Event

from calib._base.errors import ModelError
from calib._base.types import Floats
from calib._workers.evaluators import Deliver, Evaluator, Outcome
from calib._workers.jobs import Job, Part, Wait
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
        self._sent: dict[Worker, deque[Part | None]] = {}
        self._waiting: deque[Part] = deque()
        self._depth = 1
        self._lost_loading = 0  # the workers that it has ended since one last loaded the model

    def start(self, values: Floats, deliver: Deliver, method: str = "terms") -> Wait:
        job = Job(values, deliver, method)
        self._waiting.extend(job.parts(self._chunk, self._size))
        self._hand_out()
        return functools.partial(self._wait_for, job)

    def close(self) -> None:
        for worker, sent in self._sent.items():
            if sent:
                worker.kill()
            else:
                give_back(worker)

    def _wait_for(self, job: Job) -> None:
        try:
            # A worker that is still loading the model could not be kept for the next call.
            while job.left or any(None in sent for sent in self._sent.values()):
                if self._stop.is_set():
                    raise KeyboardInterrupt
                self._recruit()
                self._hand_out()
                for worker in self._answering():
                    self._collect(worker)
            self._hand_out()  # the workers go on while the search thinks
        except KeyboardInterrupt:
            self._rescue()
            raise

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

    def _hand_out(self) -> None:
        for depth in range(self._depth if self._waiting else 0):
            for worker, sent in list(self._sent.items()):
                if self._waiting and len(sent) == depth and None not in sent:
                    sent.append(part := self._waiting.popleft())
                    try:
                        worker.send(part.job.method, (id(part), part.values))
                    except WorkerDiedError:
                        self._waiting.appendleft(part)
                        sent.pop()
                        if not sent:  # it died while idle, so no run is to blame
                            self._dismiss(worker)

    def _answering(self) -> list[Worker]:
        busy = [worker for worker, sent in self._sent.items() if sent]
        ready = wait([worker.connection for worker in busy], _LOOK_SECONDS if busy else 0)
        return [worker for worker in busy if worker.connection in ready or not worker.is_alive]

    def _collect(self, worker: Worker) -> None:
        try:
            answer = worker.receive()
        except WorkerDiedError as death:
            culprit, *innocent = self._dismiss(worker)
            self._waiting.extendleft(part for part in innocent if part is not None)
            self._blame(culprit, death)
            return
        if (part := self._sent[worker].popleft()) is None:
            if answer is not None:
                raise _loading_error(answer)
            self._lost_loading = 0
        elif answer is None:
            raise KeyboardInterrupt
        else:
            outcome = answer[1]
            # A second run in line saves a worker the wait for us, but would be stuck behind a
            # slow run, and a whole batch might not fit the pipe.
            self._depth = 2 if outcome.seconds < _QUICK_SECONDS and self._chunk == 1 else 1
            part.deliver(outcome)

    def _blame(self, part: Part | None, death: WorkerDiedError) -> None:
        """Fail the run that killed a worker. Of a batch, run each set alone to find it."""
        if part is None:
            self._blame_loading(death)
            return
        if death.is_killed:
            time.sleep(SPREAD_SECONDS)  # our own signal may be on its way
        if len(part) > 1:
            self._waiting.extend(part.singly())
        elif death.is_killed and not part.is_suspect:
            part.is_suspect = True
            self._waiting.appendleft(part)
        else:
            message = f"The worker process ended ({death}): a crash, or too little memory."
            part.deliver(Outcome.failed("crashed", message))

    def _blame_loading(self, death: WorkerDiedError) -> None:
        """One signal may end all workers as they start. More deaths are the model's doing."""
        self._lost_loading += 1
        if not death.is_killed or self._lost_loading > self._size:
            raise _loading_error(f"it ended with {death}") from None

    def _dismiss(self, worker: Worker) -> deque[Part | None]:
        worker.kill()
        return self._sent.pop(worker)

    def _rescue(self) -> None:
        """Deliver what has succeeded. A failure may be the work of Ctrl-C, so it runs again."""
        for worker, sent in self._sent.items():
            # Ctrl-C may have come between an answer and its entry, so an answer names its part.
            parts = {id(part): part for part in sent if part is not None}
            with suppress(Exception):
                while worker.connection.poll():
                    answer = worker.receive()
                    if isinstance(answer, tuple) and not answer[1].failures:
                        parts[answer[0]].deliver(answer[1])
            sent.append(None)  # in an unknown state, so it is not kept


def _loading_error(cause: str) -> ModelError:
    return ModelError(f"A worker process could not load the model: {cause}. Use workers=1.")
