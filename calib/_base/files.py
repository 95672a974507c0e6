"""Files: writing one so that it is whole or absent, and naming one from another folder."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from calib._base.errors import InputError


class WriteError(InputError, OSError):
    """A file could not be written. `reason` says why."""

    reason = ""


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` once the block has succeeded.

    What the system refuses, such as a full disk, raises an `InputError` and leaves nothing behind.
    """
    path = Path(path).expanduser()
    try:
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Give the name of a file.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=path.parent) as folder:
            yield (temporary := Path(folder, path.name))
            temporary.replace(path)
    except OSError as error:
        reason = error.reason if isinstance(error, WriteError) else error.strerror or str(error)
        failure = WriteError(
            f"Cannot write {path}: {reason}. Check that the folder may be written to and that "
            "its disk has room, or give another path."
        )
        failure.reason = reason
        raise failure from None


def relative_path(file: Path, folder: Path) -> str:
    """Return the way from a folder to a file, which holds when both are moved together."""
    try:
        located = file.absolute().parent.resolve() / file.name
        return Path(os.path.relpath(located, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.absolute().as_posix()
