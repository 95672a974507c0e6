"""Assembles the subcommands, and turns errors into one message and an exit code."""

import io
import signal
import sys
import threading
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
    """A batch system ends a job with SIGTERM, which would leave the runs' folders behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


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
