"""The top folders of scratch space. One whose processes were killed is cleared by a later start.

Whoever uses a folder holds a lock on its mark, which the system gives up when the process dies.
Unlike a process's number, that cannot be mistaken after a restart or from another container.
"""

import os
import shutil
import socket
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import IO

from .folder import SCRATCH_MARK

WORK = "work"
_PREFIX = "calib-"


def make_root(parent: Path | None) -> tuple[Path, IO[bytes]]:
    """Return a new folder, and the open file that keeps others from clearing it."""
    parent = parent or Path(tempfile.gettempdir())
    parent.mkdir(parents=True, exist_ok=True)
    _clear_abandoned(parent.resolve())
    root = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent)).resolve()
    (root / SCRATCH_MARK).touch()
    claim = hold(root)
    (root / SCRATCH_MARK).write_bytes(_signature(root))  # only now, or it would look abandoned
    return root, claim


def hold(root: Path) -> IO[bytes]:
    """Return an open file that says, until it is closed, that the folder is in use."""
    claim = (root / SCRATCH_MARK).open("rb")
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError):  # on a disk without locks, nobody gets the one for clearing either
            fcntl.flock(claim, fcntl.LOCK_SH)
    return claim


def clear(root: Path) -> None:
    """Remove what is temporary. Failed runs' folders stay, and so does all that is not ours."""
    remove(root / WORK)
    with suppress(OSError):
        if [each.name for each in root.iterdir()] == [SCRATCH_MARK]:
            remove(root)


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists() and not folder.is_symlink():  # something in it is read-only
        with suppress(OSError):
            folder.chmod(stat.S_IRWXU)
            for parent, folders, files in os.walk(folder):
                names = folders + files if os.name == "nt" else folders
                for name in names:
                    if not (path := Path(parent, name)).is_symlink():
                        path.chmod(stat.S_IRWXU)
        shutil.rmtree(folder, ignore_errors=True)


def _clear_abandoned(parent: Path) -> None:
    for root in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):  # in use, or another's
            mark = root / SCRATCH_MARK
            if _is_own(root) and mark.is_file() and mark.read_bytes() == _signature(root):
                _clear_unless_held(root, mark)


def _clear_unless_held(root: Path, mark: Path) -> None:
    if sys.platform == "win32":
        mark.rename(moved := mark.with_suffix(".free"))  # refused while anybody has it open
        moved.rename(mark)
    else:
        import fcntl

        with mark.open("r+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    clear(root)


def _is_own(root: Path) -> bool:
    status = root.lstat()
    is_ours = sys.platform == "win32" or status.st_uid == os.getuid()
    return is_ours and stat.S_ISDIR(status.st_mode)


def _signature(root: Path) -> bytes:
    """A user's copy has another path. A shared disk may not show another machine's locks."""
    return os.fsencode(f"{socket.gethostname()}\n{root}\n")
