"""Where runs take place: in this process, or on workers."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol, TypeAlias

from calib._evaluators import Evaluator, Outcome
from calib._types import Floats

Deliver: TypeAlias = Callable[[slice, Outcome], None]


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


@contextmanager
def open_executor(evaluator: Evaluator, workers: int) -> Iterator[Executor]:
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
