"""Runs the SWMM engine on a file, in this process."""

import itertools
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from calib import InputError
from calib.plugin import RunError

# The start, the start of the report, and the end. None keeps that of the file.
Period: TypeAlias = tuple[pd.Timestamp | None, pd.Timestamp | None, pd.Timestamp | None]

_STEPS_BETWEEN_LOOKS_AT_THE_CLOCK = 200
_MOST_ERRORS_SHOWN = 5
_ERROR = re.compile(r"ERROR \d+.*(?:(?<=:)\n.*)?")  # after a colon comes the offending line
# The engine keeps its project in global variables, and a cluster's worker may have threads.
_engine = threading.Lock()


def read_period(file: Path) -> tuple[pd.Timestamp, ...]:
    """Check a file, and return its start, the start of its report, and its end."""
    with _opened(file) as solver:
        return tuple(pd.Timestamp(*solver.simulation_get_datetime(each)) for each in _times())


def run(file: Path, period: Period, deadline: float) -> dict[str, float]:
    """Write the .out file beside `file`, and return the continuity errors in percent."""
    with _opened(file) as solver:
        # Moved only now, since series without dates count from the start in the file.
        for which, stamp in zip(_times(), period, strict=True):
            if stamp is not None:
                solver.simulation_set_datetime(which, *stamp.timetuple()[:6])
        try:
            solver.swmm_start(True)
            _step_to_end(solver, deadline)
        except BaseException:
            with suppress(Exception):  # it would repeat the error
                solver.swmm_end()
            raise
        solver.swmm_end()
        runoff, routing, _ = solver.swmm_get_mass_balance()
    return {"runoff": runoff, "flow routing": routing}


def _step_to_end(solver: Any, deadline: float) -> None:
    # Not swmm_stride, which shortens routing steps and so changes the results.
    steps = iter(solver.swmm_step, 0.0)
    while list(itertools.islice(steps, _STEPS_BETWEEN_LOOKS_AT_THE_CLOCK)):
        if time.monotonic() > deadline:
            raise RunError("SWMM took longer than its timeout.", status="timeout")


@contextmanager
def _opened(file: Path) -> Iterator[Any]:
    solver, report = _solver(), file.with_suffix(".rpt")
    try:
        with _engine:
            try:
                solver.swmm_open(str(file), str(report), str(file.with_suffix(".out")))
                yield solver
            finally:
                solver.swmm_close()
    except RunError:
        raise
    except Exception as error:  # the toolkit has no class of its own
        log = report.read_text("utf-8", errors="replace") if report.exists() else ""
        errors = _ERROR.findall(log)[:_MOST_ERRORS_SHOWN] or [str(error)]
        raise RunError("SWMM: " + "\n".join(" ".join(e.split()) for e in errors)) from None


def _solver() -> Any:
    try:
        from swmm.toolkit import solver
    except ImportError as error:
        raise InputError(
            f"The SWMM engine cannot be loaded ({error}). Run `pip install 'hydrocalib[swmm]'`."
        ) from None
    return solver


def _times() -> tuple[Any, ...]:
    from swmm.toolkit.shared_enum import TimeProperty

    return TimeProperty.START_DATE, TimeProperty.REPORT_DATE, TimeProperty.END_DATE
