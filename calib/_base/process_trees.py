"""Ends a process together with all that it has started."""

import os
import signal
import sys
from contextlib import suppress

import psutil

# Programs inherit "<pid of their starter>-<run>-" under this name. It still tells whose they
# are once they have left their parent and their process group.
MARK = "CALIB_RUN"


def kill_tree(pid: int) -> None:
    """End what a process has started, and then the process."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        if pid != os.getpid():
            process.suspend()  # or it could start another program meanwhile
        try:
            kill_all(process.children(recursive=True))
            kill_marked(f"{pid}-", process.create_time())
        finally:
            process.kill()


def kill_all(processes: list[psutil.Process]) -> None:
    """End these processes, and the process groups that they lead."""
    for process in processes:
        with suppress(psutil.Error):
            if process.is_running():
                kill_group(process.pid)
                process.kill()


def kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def kill_marked(prefix: str, since: float) -> None:
    """End the processes whose mark begins so, among those created since that time."""
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if process.create_time() >= since and process.environ().get(MARK, "").startswith(
                prefix
            ):
                kill_all([*process.children(recursive=True), process])
