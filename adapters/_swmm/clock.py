"""The stamps that SWMM reports, and the parts of its period that events need."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import pandas as pd

from calib import InputError

from .engine import Period
from .file import InputFile

Span: TypeAlias = tuple[pd.Timestamp, pd.Timestamp]

_MOST_STEPS = 25_000_000  # 47 years of minutes, which the engine reports for every element
_SECOND = pd.Timedelta(seconds=1)


@dataclass(frozen=True)
class ReportClock:
    """The engine reports at whole steps after its start, from `report_start` on."""

    step: pd.Timedelta
    start: pd.Timestamp
    report_start: pd.Timestamp
    end: pd.Timestamp

    def stamps(self, span: Span | None = None) -> pd.DatetimeIndex:
        start, end = span or (self.start, self.end)
        if (end - start) / self.step > _MOST_STEPS:
            raise InputError(
                f"From {start} to {end}, the engine would report more than the limit of "
                f"{_MOST_STEPS:,} steps. Look for a mistyped year, or lengthen REPORT_STEP."
            )
        stamps = pd.date_range(start + self.step, end, freq=self.step, name="time")
        return stamps if span else stamps[stamps >= self.report_start]

    def period(self, span: Span | None, *, is_longer: bool) -> Period:
        """Return what the engine is to run, with one more second where that is needed.

        The engine rounds the duration down, and so for some dates stops before its last report.
        """
        if span:
            return span[0], span[0], span[1] + _SECOND
        return None, None, self.end + _SECOND if is_longer else None

    def spans(self, windows: Iterable[Span], warmup: pd.Timedelta) -> list[Span]:
        """Return the periods to run for windows in rising order. Those that touch are joined."""
        spans: list[Span] = []
        for first, last in windows:
            # One more step at each end: the start is not reported, and the end cuts a step short.
            start = max(self._on_grid(first - warmup) - self.step, self.start)
            end = min(self._on_grid(last) + self.step, self.end)
            if spans and start <= spans[-1][1]:
                start = spans.pop()[0]
            spans.append((start, end))
        return spans

    def _on_grid(self, stamp: pd.Timestamp) -> pd.Timestamp:
        return stamp - (stamp - self.start) % self.step


def report_step(file: InputFile) -> pd.Timedelta:
    """Return the step that the file gives as hours, or as hours:minutes:seconds."""
    parts = zip(file.option("REPORT_STEP", "0:15").split(":"), (3600, 60, 1), strict=False)
    return pd.Timedelta(seconds=round(sum(float(part) * seconds for part, seconds in parts)))


def require_movable_start(file: InputFile) -> None:
    """Refuse what would happen at the wrong time in a run that starts later."""
    timed = [r for r in file.rows("CONTROL") if "SIMULATION TIME " in _text(r.words)]
    timed += [r for r in file.rows("FILE") if _text(r.words).startswith("USE RUNOFF ")]
    if timed:
        raise InputError(
            f"{file.place(timed[0])} counts time from the start of the simulation, so events "
            "cannot be run on their own. Leave event_warmup out, or change that line."
        )


def _text(words: Iterable[str]) -> str:
    return " ".join(words).upper()
