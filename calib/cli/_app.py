"""Assembles the subcommands, and turns errors into one message and an exit code."""

import io
import math
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import typer

from calib._base.errors import CalibError
from calib.cli._demo import demo
from calib.cli._design import design
from calib.cli._events import events
from calib.cli._flood import flood
from calib.cli._init import init
from calib.cli._inspect import inspect
from calib.cli._longterm import longterm
from calib.cli._lowflow import lowflow
from calib.cli._output import print_problem
from calib.cli._plugins import plugins
from calib.cli._run import run
from calib.cli._status import report, status

_BAD_INPUT = 2
_CLEANING_SECONDS = 2

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


_COMMANDS = (
    demo,
    init,
    run,
    status,
    report,
    longterm,
    events,
    flood,
    design,
    lowflow,
    inspect,
    plugins,
)
for command in _COMMANDS:
    app.command()(command)


@app.callback()
def _root() -> None:
    """Calibrate hydrological models. Start with `calib demo`."""


@contextmanager
def _termination_as_ctrl_c() -> Iterator[None]:
    """Save and clear up when a batch system ends the job, or the terminal is closed."""
    last = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal last
        if time.monotonic() - last > _CLEANING_SECONDS:  # they often come in pairs
            last = time.monotonic()
            raise KeyboardInterrupt

    before = {}
    if threading.current_thread() is threading.main_thread():
        before[signal.SIGTERM] = signal.signal(signal.SIGTERM, interrupt)
        # Under nohup it is ignored, and must stay so.
        if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
            before[signal.SIGHUP] = signal.signal(signal.SIGHUP, interrupt)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a narrow code page must not crash us
    with warnings.catch_warnings(), _termination_as_ctrl_c():
        warnings.showwarning = lambda message, *_, **__: print_problem("Warning", message)
        try:
            app(arguments, prog_name="calib")
        except (CalibError, OSError) as error:
            print_problem("Error", error)
            sys.exit(_BAD_INPUT)
