"""Where runs take place: in this process, or on workers."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Protocol, TypeAlias, Union

from calib import _checks
from calib._errors import InputError
from calib._evaluators import Evaluator, Outcome
from calib._types import Floats

if TYPE_CHECKING:
    from distributed import Client

Deliver: TypeAlias = Callable[[slice, Outcome], None]
Workers: TypeAlias = Union[int, str, "Client"]

_ADDRESS = re.compile(r"\w+://\S+|\S+:\d+")


class Executor(Protocol):
    def run(self, values: Floats, deliver: Deliver, method: str = "terms") -> None:
        """Pass all rows to a method of the evaluator, and deliver each part as it finishes."""


class InProcess:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator

    def run(self, values: Floats, deliver: Deliver, method: str = "terms") -> None:
        evaluate = getattr(self._evaluator, method)
        chunk = self._evaluator.chunk if method == "terms" else 1
        for start in range(0, len(values), chunk):
            rows = slice(start, start + chunk)
            deliver(rows, evaluate(values[rows]))


def checked_workers(workers: Workers) -> Workers:
    """Return a number of processes, a scheduler's address or a dask client."""
    if hasattr(workers, "submit") and hasattr(workers, "scheduler_info"):
        return workers
    if _checks.is_number(workers):
        return _checks.whole_number(workers, "workers", 1)
    if isinstance(workers, str) and _ADDRESS.fullmatch(workers):
        return workers
    raise InputError(
        "workers must be a whole number of 1 or more, a dask Client, or a scheduler's address "
        f"such as 'tcp://127.0.0.1:8786', not {workers!r}."
    )


@contextmanager
def open_executor(evaluator: Evaluator, workers: Workers) -> Iterator[Executor]:
    if not isinstance(workers, int):
        from calib._cluster import open_cluster

        with open_cluster(evaluator, workers) as cluster:
            yield cluster
        return
    if workers == 1:
        yield InProcess(evaluator)
        return
    from calib._pool import Pool

    pool = Pool(evaluator, workers)
    try:
        yield pool
    finally:
        pool.close()


def run_once(executor: Executor, values: Floats, method: str = "terms") -> Outcome:
    """Return the outcome of one row of values."""
    outcomes: list[Outcome] = []
    executor.run(values[None], lambda _, outcome: outcomes.append(outcome), method)
    return outcomes[0]
