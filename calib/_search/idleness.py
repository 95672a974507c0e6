"""Notices early that a slow search leaves most of its workers without work."""

from collections.abc import Callable

from calib._base.notices import Notice

_LEAST_WAITS, _LEAST_SECONDS = 3, 2.0
_SLOW_SECONDS = 0.05  # a wait, on average


class IdleWatch:
    """Is told each wait for runs. The first does not count, since workers start during it."""

    def __init__(self, count_workers: Callable[[], int], report: Callable[[Notice], None]) -> None:
        self._count_workers, self._report = count_workers, report
        self._waits: list[tuple[int, float]] | None = None
        self._seconds, self._has_reported = 0.0, False

    def add(self, in_flight: int, seconds: float) -> None:
        if self._waits is None or self._has_reported:
            self._waits = []
            return
        self._waits.append((in_flight, seconds))
        self._seconds += seconds
        if len(self._waits) >= _LEAST_WAITS and self._seconds >= _LEAST_SECONDS:
            if self._seconds > _SLOW_SECONDS * len(self._waits):
                self._judge(self._waits)
            self._waits, self._seconds = [], 0.0

    def _judge(self, waits: list[tuple[int, float]]) -> None:
        workers = self._count_workers()
        busy = sum(min(runs, workers) * seconds for runs, seconds in waits) / self._seconds
        if 2 * busy < workers - 1e-9:
            self._has_reported = True
            self._report(
                Notice(
                    f"The search keeps only about {busy:.0f} of the {workers} workers busy. To use "
                    'them all, start it in a new store with batch="workers", or with --batch '
                    "workers on the command line. That saves time, and costs runs.",
                    code="idle_workers",
                    busy=busy,
                    workers=workers,
                )
            )
