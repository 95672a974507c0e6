"""Tells an outage, such as a full disk, from parameters at which a model fails."""

import math
from collections.abc import Callable, Sequence

from calib._base.notices import Notice
from calib._store.runs import Archive, Runs
from calib._workers.evaluators import INFINITE, Failure, Outcome

OUTAGE = "outage"  # the status of its runs, which a continued search makes anew

_LEAST_STREAK, _MOST_STREAK = 10, 100
_LEAST_AT_END = 3
_CHANCE = 1e-7  # of a streak that draws a test, if runs fail at random as often as they have

Repeat = Callable[[Sequence[int]], list[Outcome]]


class OutageError(Exception):
    """The runs with these `numbers` failed, though not because of their parameters."""

    def __init__(self, numbers: list[int], is_over: bool) -> None:
        self.numbers, self.is_over = numbers, is_over

    def mark(self, runs: Runs) -> list[int]:
        """Give its runs their status, also those that were under way. Return their numbers."""
        later = [number for number in runs.failures if number > self.numbers[-1]]
        numbers = self.numbers + ([] if self.is_over else later)
        for number in numbers:
            runs.failures[number] = Failure(OUTAGE, runs.failures[number].message)
        return numbers

    def notice(self, archive: Archive) -> Notice:
        first = self.numbers[0]
        proof = "one of them now works" if self.is_over else "so do parameters that worked before"
        again = "with the same store, which makes those runs anew" if archive.folder else "anew"
        return Notice(
            f"The search has stopped at an outage: {len(self.numbers)} runs in a row failed, and "
            f"{proof}. The result is only the best so far. Mend the cause, and then calibrate "
            f"{again}. Run {first} said: {archive.runs.failures[first].message}",
            code="outage",
            failed=len(self.numbers),
            first=first,
        )


class OutageWatch:
    """Follows the runs in the order asked, and tests a streak of failures by repeating runs."""

    def __init__(self, archive: Archive, repeat: Repeat) -> None:
        self._runs, self._repeat = archive.runs, repeat
        self._is_sampler = archive.kind.purpose == "posterior"
        self._streak: list[int] = []
        self._seen = self._failed = 0  # before the streak
        self._tested = 0  # the streak's length when it was last found to be innocent

    def follow(self, numbers: range, *, are_new: bool) -> None:
        """Raise `OutageError` if these runs hold an outage, or prolong a streak into one."""
        if not self._runs.failures:
            self._seen += len(numbers)
            return
        for number in numbers:
            failure = self._runs.failures.get(number)
            if failure is None:
                self._test_if_long(are_new)
                self._seen += len(self._streak) + 1
                self._failed += len(self._streak)
                self._streak, self._tested = [], 0
            elif not (self._is_sampler and failure == INFINITE):
                self._streak.append(number)
        self._test_if_long(are_new)

    def conclude(self) -> None:
        """Raise `OutageError` if the search's end is the work of one that had only just begun."""
        if len(self._streak) >= max(_LEAST_AT_END, self._tested + 1) and self._is_down():
            raise OutageError(self._streak, is_over=False)

    def _test_if_long(self, are_new: bool) -> None:
        share = (self._failed + 1) / (self._seen + 2)
        unlikely = min(max(math.log(_CHANCE) / math.log(share), _LEAST_STREAK), _MOST_STREAK)
        if len(self._streak) < max(unlikely, 2 * self._tested):
            return
        if are_new and self._is_down():
            raise OutageError(self._streak, is_over=False)
        if are_new and not self._repeat([self._streak[len(self._streak) // 2]])[0].failures:
            raise OutageError(self._streak, is_over=True)
        self._tested = len(self._streak)

    def _is_down(self) -> bool:
        """Two runs must fail, so that a model that fails now and then is not taken for down."""
        worked = self._runs.succeeded
        return all(self._repeat([number])[0].failures for number in worked[[-1, 0]].tolist())
