"""Runs one program so that nothing of it is left afterwards."""

import atexit
import functools
import os
import secrets
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import psutil

from calib._base.process_trees import MARK, kill_all, kill_group, kill_marked

# What a user, a terminal or a batch system stops a job with. A program's own crash sends none.
STOP_SIGNALS = tuple(
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2", "SIGKILL")
    if hasattr(signal, name)
)
_WINDOWS_CTRL_C = 0xC000013A

# It is told each process group that begins (+) and ends (-). Its input closes when we die.
# If runs were under way, it then becomes the command in its arguments, which needs psutil.
_WATCHDOG = """
import os, signal, sys
for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
    signal.signal(number, signal.SIG_IGN)
groups = set()
for group in map(int, sys.stdin):
    groups.add(group) if group > 0 else groups.discard(-group)
for group in groups:
    try:
        os.killpg(group, signal.SIGKILL)
    except OSError:
        pass
if groups:
    os.execv(sys.executable, [sys.executable, *sys.argv[1:]])
"""
_SWEEP = """
import sys
sys.path[:] = sys.argv[3:]
from calib._base.process_trees import kill_marked
kill_marked(sys.argv[1], float(sys.argv[2]))
"""


def run_program(
    arguments: Sequence[str],
    folder: str | os.PathLike[str],
    *,
    stdin: IO[bytes] | None = None,
    stdout: IO[bytes] | None = None,
    stderr: IO[bytes] | None = None,
    timeout: float | None = None,
) -> int | None:
    """Run a program, and return its exit code, or None if its time ran out.

    The program and all that it has started are ended on a time-out, on Ctrl-C, and when this
    process is killed. No shell is used. One that cannot be started raises an `OSError`.

    Args:
        arguments: The program and its arguments.
        folder: Its working directory.
        stdin, stdout, stderr: Open files. By default, those of this process.
        timeout: The seconds after which it is ended. By default there is no limit.
    """
    mark, has_expired = f"{os.getpid()}-{secrets.token_hex(4)}-", threading.Event()
    process = None

    def expire() -> None:
        has_expired.set()
        _end(process, mark)

    timer = threading.Timer(min(timeout or 0, threading.TIMEOUT_MAX), expire)
    try:
        process = subprocess.Popen(
            arguments,
            cwd=folder,
            env={**os.environ, MARK: mark, "PWD": str(Path(folder).absolute())},
            stdin=stdin,
            stdout=stdout,
            stderr=stderr,
            start_new_session=True,
        )
        with _watched(process.pid):
            if timeout is not None:
                timer.start()
            code = _wait(process)
            kill_group(process.pid)  # what it has left running in the background
    except BaseException:
        _end(process, mark)
        raise
    finally:
        timer.cancel()
        if timer.is_alive():
            timer.join()
    return None if has_expired.is_set() else code


def was_killed(code: int | None) -> bool:
    """Whether a program's exit code says that a signal from outside ended it, and no crash.

    A search repeats such a run once if the model raises `subprocess.CalledProcessError` with
    this code, or another error from that.
    """
    # A shell adds 128, and a Python script that exits with its child's code wraps around.
    return code == _WINDOWS_CTRL_C or any(code in (-n, 128 + n, 256 - n) for n in STOP_SIGNALS)


def _wait(process: "subprocess.Popen[bytes]") -> int:
    # On Windows an endless wait is deaf to Ctrl-C. Elsewhere a limited one polls, which is slow.
    while True:
        with suppress(subprocess.TimeoutExpired):
            return process.wait(0.2 if sys.platform == "win32" else None)


def _end(process: "subprocess.Popen[bytes] | None", mark: str) -> None:
    if process is not None and process.returncode is None:
        with suppress(psutil.Error):
            root = psutil.Process(process.pid)
            kill_all([root, *root.children(recursive=True)])
    kill_marked(mark, psutil.Process().create_time())
    if process is not None:
        kill_group(process.pid)
        process.wait()


@contextmanager
def _watched(group: int) -> Iterator[None]:
    """Have a process group ended if this process is killed, which no `finally` can see to."""
    _tell_watchdog(group)
    try:
        yield
    finally:
        _tell_watchdog(-group)


def _tell_watchdog(group: int) -> None:
    if sys.platform != "win32":
        for _ in range(2):  # one that was killed is replaced
            try:
                _watchdog(os.getpid()).stdin.write(b"%d\n" % group)
                return
            except OSError:
                _watchdog.cache_clear()


@functools.cache
def _watchdog(owner: int) -> Any:
    since, paths = psutil.Process().create_time(), map(str, sys.path)
    sweep = ["-c", _SWEEP, f"{owner}-", str(since), *map(os.path.abspath, paths)]
    process = subprocess.Popen(
        [sys.executable, "-I", "-S", "-c", _WATCHDOG, *sweep],
        bufsize=0,
        cwd="/",
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    atexit.register(_dismiss, process)
    return process


def _dismiss(watchdog: "subprocess.Popen[bytes]") -> None:
    with suppress(subprocess.TimeoutExpired):  # a forked child of ours may keep its input open
        watchdog.communicate(timeout=0.5)
