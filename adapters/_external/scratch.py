"""The temporary folders of one external model: its runs, its shared inputs, and failed runs."""

import os
import shutil
import stat
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from calib.plugin import RunError

from . import roots
from .folder import SCRATCH_MARK, ModelFolder

_STAMP = 1_000_000_000  # a shared file's time, which any write would replace


class Scratch:
    """Workers on this machine get the same root, and whoever made it clears it in the end."""

    def __init__(self, parent: Path | None = None, keep_failed: int = 0) -> None:
        self._parent, self._keep_failed = parent, keep_failed
        self._root: Path | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_root": self.work.parent}

    @property
    def work(self) -> Path:
        """The folder of all that is temporary."""
        if self._root is None or not (self._root / SCRATCH_MARK).exists():
            self._root, claim = roots.make_root(self._parent)
            weakref.finalize(self, _give_up, self._root, claim, os.getpid())
        (work := self._root / roots.WORK).mkdir(exist_ok=True)
        return work

    def anew(self) -> "Scratch":
        return Scratch(self._parent, self._keep_failed)

    @contextmanager
    def run_folder(self) -> Iterator[Path]:
        with roots.hold(self.work.parent):  # this process may outlive the one that made the root
            folder = Path(tempfile.mkdtemp(prefix="run-", dir=self.work))
            try:
                yield folder
            finally:
                roots.remove(folder)

    def fill(self, folder: Path, source: ModelFolder) -> list["SharedFile"]:
        """Copy the model's files, and return the shared ones, which are linked."""
        shared = []
        for name, is_folder, is_shared in source.entries():
            original, target = source.path / name, folder / name
            if is_folder:
                target.mkdir()
            elif is_shared:
                shared.append(SharedFile(original, self.work / "shared", name))
                shared[-1].link(target)
            else:
                shutil.copyfile(original, target)
                target.chmod(original.stat().st_mode | stat.S_IWUSR)
        return shared

    def keep(self, folder: Path) -> Path | None:
        """Move a failed run's folder to a free place, if there is one."""
        for number in range(1, self._keep_failed + 1):
            place = self.work.parent / f"failed-{number}"
            # Of several workers, only one can rename its folder to this name.
            with suppress(OSError):
                if not place.exists():
                    return folder.rename(place)
        return None


class SharedFile:
    """One read-only copy for all runs. A link to the user's own would let a program change that."""

    def __init__(self, original: Path, store: Path, name: str) -> None:
        self._original, self._name, self._status = original, name, original.stat()
        self._path = store / str(self._status.st_mtime_ns) / name

    def link(self, target: Path) -> None:
        if not self._is_intact(self._path):
            self._copy()
        for link in (os.link, os.symlink):
            with suppress(OSError):
                return link(self._path, target)
        shutil.copy2(self._path, target)
        return None

    def require_unchanged(self, folder: Path) -> None:
        if (folder / self._name).exists() and not self._is_intact(folder / self._name):
            raise RunError(f"The program changed {self._name}. Take it out of shared=.")

    def _is_intact(self, path: Path) -> bool:
        with suppress(FileNotFoundError):
            found = path.stat()
            return (found.st_size, found.st_mtime) == (self._status.st_size, _STAMP)
        return False

    def _copy(self) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        partial = self._path.with_name(f"{self._path.name}.{os.urandom(4).hex()}")
        shutil.copyfile(self._original, partial)
        os.utime(partial, (_STAMP, _STAMP))
        partial.chmod(self._status.st_mode & ~0o222)
        try:
            partial.replace(self._path)
        except PermissionError:  # on Windows, while another worker's run has it open
            if not self._is_intact(self._path):
                raise


def _give_up(root: Path, claim: IO[bytes], owner: int) -> None:
    claim.close()
    if os.getpid() == owner:
        roots.clear(root)
