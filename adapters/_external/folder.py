"""The user's model folder, which is only ever read."""

import copy
import fnmatch
import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, TypeAlias

from calib import InputError

from .._shared.types import FilePath

Packed: TypeAlias = dict[str, tuple[bytes | None, int]]

_NEVER = (".git", ".svn", ".hg", "__pycache__", ".ipynb_checkpoints", ".DS_Store")
SCRATCH_MARK = ".calib-scratch"
# The folders that hold one of these are a store, a Python environment, or other runs.
_MARKS = ("runs.sqlite", "pyvenv.cfg", SCRATCH_MARK)
_STUDY = re.compile(rb"(?m)^\s*\[objectives\]")


class FolderEntry(NamedTuple):
    """A file or subfolder, named by its path from the folder, with forward slashes."""

    name: str
    is_folder: bool
    is_shared: bool


class ModelFolder:
    """Says which files a run gets. Those in `fresh` are the runs' own to write."""

    def __init__(
        self, path: FilePath, shared: Iterable[FilePath], exclude: Iterable[str], ignore_case: bool
    ) -> None:
        self.path, self.ignore_case = Path(path).expanduser().resolve(), ignore_case
        if not self.path.is_dir():
            raise InputError(f"There is no folder {self.path}. Give the model's as directory=.")
        self._exclude = [str(each).replace("\\", "/").rstrip("/") for each in exclude]
        self._shared = [self.name_of(each) for each in shared]
        self.fresh: set[str] = set()
        for pattern in self._shared:
            if not any(self._matches(entry.name, [pattern]) for entry in self.entries()):
                raise InputError(f"shared names {pattern!r}, but {self.path} holds no such file.")

    def name_of(self, path: FilePath) -> str:
        """Return the name of a file that lies in the folder, or will lie in a run's."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"Expected the name of a file in the model's folder, not {path!r}.")
        name = self.relative(find(self.path, path, self.ignore_case))
        if name in (None, "."):
            raise InputError(
                f"{os.fspath(path)!r} is not inside {self.path}, so runs would have it in common. "
                "Give a path from that folder, or a directory= that holds it."
            )
        return str(name)

    def relative(self, path: Path) -> str | None:
        """Return a path's name in the folder, or None if it lies elsewhere."""
        for each in (
            Path(os.path.normpath(path)),
            path.parent.resolve() / path.name,
            path.resolve(),
        ):
            if each.is_relative_to(self.path) and ".." not in each.parts:
                return each.relative_to(self.path).as_posix()
        return None

    def leaves_out(self, name: str) -> bool:
        """Whether the name, or a folder above it, is no part of the model."""
        path = PurePosixPath(name)
        names = [str(each) for each in (path, *path.parents) if each.name]
        return any(self._is_excluded(each) or _is_marked(self.path / each) for each in names)

    def entries(self) -> list[FolderEntry]:
        """Return what a run starts with, each folder before its content."""
        return list(self._walk("", False, (self.path,)))

    def fingerprints(self) -> dict[str, str]:
        """Return a digest of each file. A study file's budget may change without harm."""
        names = [entry.name for entry in self.entries() if not entry.is_folder]
        try:
            return {n: digest(self.path / n) for n in names if not _is_study(self.path / n)}
        except OSError as error:
            raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None

    def pack(self) -> Packed:
        paths = {entry.name: self.path / entry.name for entry in self.entries()}
        return {
            name: (None if path.is_dir() else path.read_bytes(), path.stat().st_mode)
            for name, path in paths.items()
        }

    def unpacked(self, packed: Packed, path: Path) -> "ModelFolder":
        """Return the same folder at another path."""
        path.mkdir()
        for name, (content, mode) in packed.items():
            if content is None:
                (path / name).mkdir()
            else:
                (path / name).write_bytes(content)
                (path / name).chmod(mode)
        moved = copy.copy(self)
        moved.path = path
        return moved

    def _walk(self, prefix: str, is_shared: bool, above: tuple[Path, ...]) -> Iterator[FolderEntry]:
        fresh = {name.lower() for name in self.fresh} if self.ignore_case else self.fresh
        for item in sorted(os.scandir(self.path / prefix), key=lambda each: each.name):
            name = prefix + item.name
            is_fresh = (name.lower() if self.ignore_case else name) in fresh
            if self._is_excluded(name) or (item.is_dir() and _is_marked(Path(item))):
                continue
            shares = is_shared or self._matches(name, self._shared)
            if item.is_file() and not is_fresh:
                yield FolderEntry(name, False, shares)
            elif item.is_dir() and (real := Path(item).resolve()) not in above:
                yield FolderEntry(name, True, shares)
                if not is_fresh:
                    yield from self._walk(f"{name}/", shares, (*above, real))

    def _is_excluded(self, name: str) -> bool:
        return name.rpartition("/")[2] in _NEVER or self._matches(name, self._exclude)

    def _matches(self, name: str, patterns: list[str]) -> bool:
        if self.ignore_case:
            name, patterns = name.lower(), [pattern.lower() for pattern in patterns]
        return any(name == each or fnmatch.fnmatchcase(name, each) for each in patterns)


def find(folder: Path, name: FilePath, ignore_case: bool) -> Path:
    """Return a path in a folder. If asked, each part takes the spelling of one that exists."""
    given = Path(os.fspath(name).replace("\\", "/"))
    if not ignore_case or (folder / given).exists():
        return folder / given
    for part in given.parts:
        if not (folder / part).exists() and folder.is_dir():
            alike = sorted(e.name for e in folder.iterdir() if e.name.lower() == part.lower())
            if len(alike) > 1:
                raise InputError(f"{part!r} could be {' or '.join(alike)} in {folder}. Keep one.")
            part = alike[0] if alike else part
        folder /= part
    return folder


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _is_marked(folder: Path) -> bool:
    return any((folder / mark).exists() for mark in _MARKS)


def _is_study(path: Path) -> bool:
    return path.suffix == ".toml" and bool(_STUDY.search(path.read_bytes()))


def advice_on_stray_files(stored: Mapping[str, Any], present: Mapping[str, Any]) -> str:
    """Compare a program's settings with a stored run's, and advise if its folder has grown."""
    before = stored.get("file")
    if isinstance(before, dict) and present["file"].keys() > before.keys():
        return "Move new files that the model does not read out of its folder, or exclude them."
    return ""
