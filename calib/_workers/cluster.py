"""Parallel runs on a dask.distributed cluster, as the controller sees them."""

import functools
import queue
import time
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from typing import Any
from uuid import uuid4

from calib._base.errors import CalibError, InputError
from calib._base.notices import warn
from calib._base.types import Floats
from calib._workers import cluster_host
from calib._workers.evaluators import Deliver, Evaluator, Outcome
from calib._workers.jobs import Job, Part, Wait
from calib._workers.shipment import ship
from calib._workers.surroundings import Surroundings

try:
    import distributed
except ImportError:
    raise InputError("A cluster needs dask: pip install 'hydrocalib[cluster]'.") from None

_LOOK_SECONDS = 0.5
_PATIENCE_SECONDS = 60


class Cluster:
    """Submits a task for each run. dask itself runs those of a lost worker again."""

    def __init__(self, evaluator: Evaluator, client: Any) -> None:
        self._client, self._chunk = client, evaluator.chunk
        (model, state), surroundings = ship((evaluator, evaluator.pack())), _shared_with(client)
        self.state = replace(state, shares_files=surroundings is not None)
        self._parcel = cluster_host.Parcel.of(model, self.state, surroundings)
        self._sent: Any = None
        self._has_warned = False
        self._pending: dict[str, tuple[Any, Part]] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._suspects: deque[Part] = deque()

    def start(self, values: Floats, deliver: Deliver, method: str = "terms") -> Wait:
        job = Job(values, deliver, method)
        for part in job.parts(self._chunk, max(self._threads(), 1) if self._chunk > 1 else 1):
            self._begin(part)
        return functools.partial(self._wait_for, job)

    def close(self) -> None:
        """End the runs that are under way, and clear the workers."""
        self._sent = None
        with suppress(Exception):  # a cluster that is gone has nothing left to end
            if self._client.status == "running":
                self._client.cancel([future for future, _ in self._pending.values()])
                self._client.run(cluster_host.dismiss, self._parcel.name, on_error="ignore")

    def _wait_for(self, job: Job) -> None:
        while job.left:
            # dask blames all that a worker held when it died, so each suspect gets a turn alone.
            if not self._pending:
                self._begin(self._suspects.popleft())
            future, part = self._pending.pop(self._next().key)
            if (outcomes := _result(future)) is not None:
                for rows, outcome in outcomes:
                    part.deliver(outcome, rows)
            elif part.is_suspect:
                message = "Each worker that took this run was lost: too little memory or time."
                part.deliver(Outcome.failed("crashed", message))
            else:
                self._suspects.extend(replace(each, is_suspect=True) for each in part.singly())

    def _begin(self, part: Part) -> None:
        future = self._submit(cluster_host.evaluate, self._send(), part.job.method, part.values)
        self._pending[future.key] = future, part
        future.add_done_callback(self._finished.put)

    def _send(self) -> Any:
        """Return the model as a task. Unlike scattered data, that outlives the last worker."""
        if self._sent is None or self._sent.status in ("error", "cancelled"):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent = self._submit(cluster_host.receive, self._parcel)
        return self._sent

    def _submit(self, function: Any, *arguments: Any) -> Any:
        if self._client.status != "running":
            raise _lost_error()
        key = f"calib_{function.__name__}-{uuid4().hex}"
        return self._client.submit(function, *arguments, key=key)

    def _next(self) -> Any:
        asked = time.monotonic()
        while True:
            with suppress(queue.Empty):
                return self._finished.get(timeout=_LOOK_SECONDS)
            if self._client.status != "running":
                raise _lost_error()
            if not self._has_warned and time.monotonic() - asked > _PATIENCE_SECONDS:
                asked, self._has_warned = time.monotonic(), not self._threads()
                if self._has_warned:
                    warn(
                        "The cluster has no workers. The search waits until one joins.",
                        code="no_workers",
                    )

    def _threads(self) -> int:
        return int(sum(self._client.nthreads().values()))


@contextmanager
def open_cluster(evaluator: Evaluator, workers: Any) -> Iterator[Cluster]:
    with _client_of(workers) as client, closing(Cluster(evaluator, client)) as cluster:
        yield cluster


def count_slots(workers: Any) -> int:
    """Return how many runs a cluster can make at once just now."""
    with _client_of(workers) as client:
        return int(sum(client.nthreads().values()))


@contextmanager
def _client_of(workers: Any) -> Iterator[Any]:
    """Use a client and leave it open, or connect to a scheduler for this long."""
    client = _connect(workers) if isinstance(workers, str) else workers
    try:
        if client.status != "running" or client.asynchronous:
            raise InputError("The dask client is closed or asynchronous. Make a new Client(...).")
        yield client
    finally:
        if client is not workers:
            client.close()


def _shared_with(client: Any) -> Surroundings | None:
    """Return ours for a cluster that this process has started. Others keep their own."""
    if not isinstance(client.cluster, distributed.LocalCluster):
        return None
    here, given = Surroundings.here(), client.cluster.new_spec["options"].get("env") or {}
    return replace(here, environment=here.environment | {k: str(v) for k, v in given.items()})


def _connect(address: str) -> Any:
    try:
        return distributed.Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No dask scheduler answers at {address}: {error}. Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None


def _result(future: Any) -> list[tuple[slice, Outcome]] | None:
    try:
        outcomes: list[tuple[slice, Outcome]] | None = future.result()
    except distributed.KilledWorker:
        return None
    except CalibError:
        raise
    except Exception as error:
        if future.status == "error":
            raise cluster_host.loading_error(error) from error
        raise _lost_error() from error
    if outcomes is None:
        raise KeyboardInterrupt
    return outcomes


def _lost_error() -> CalibError:
    return CalibError(
        "The connection to the dask scheduler was lost. With a store, all finished runs are kept: "
        "call again to continue."
    )
