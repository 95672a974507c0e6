"""Imports the Python files that a study names, as they are on disk now."""

import importlib
import importlib.util
import sys
from contextlib import suppress
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from calib._base.errors import ArgumentError, InputError, unknown_name
from calib._base.files import relative_path
from calib._study.calibration.fingerprints import fingerprints_of, local_imports, local_modules
from calib._study.file.paths import locate


@dataclass(frozen=True)
class _Neighbour:
    """A module that a study's file imports. `was_there` if the caller had imported it before."""

    file: Path
    fingerprints: list[str]
    was_there: bool


# Python keeps modules and its search path for the whole process, so these must last as long.
_neighbours: dict[str, _Neighbour] = {}
_added_folders: list[str] = []
_first_imported_by: dict[Path, set[str]] = {}


class Code:
    """The code of the study in `folder`.

    Attributes:
        fingerprints: Those of each file that was read, by its path from that folder.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.fingerprints: dict[str, list[str]] = {}

    def function(self, reference: str) -> Any:
        """Return what a text such as "model.py:simulate" names."""
        file, _, name = reference.rpartition(":")
        if not file.endswith(".py"):
            raise ArgumentError(f'Write function = "model.py:simulate", not {reference!r}.')
        module = self._load(locate(self._folder, file).resolve())
        functions = [key for key, item in vars(module).items() if callable(item)]
        if name not in functions:
            raise unknown_name(f"function in {file}:", name, functions)
        return getattr(module, name)

    def _load(self, path: Path) -> ModuleType:
        if not path.is_file():
            raise ArgumentError(f"There is no file {path}.")
        _search_in(path.parent)
        _forget_stale_neighbours()
        self.fingerprints[relative_path(path, self._folder)] = fingerprints_of(path)
        before = set(sys.modules)
        try:
            module = _execute(path)
        finally:  # also a failed import leaves neighbours behind, which the user then mends
            fresh = _first_imported_by.setdefault(path, set())
            fresh |= set(sys.modules) - before - {_module_name(path)}
            for name, file in (local_imports(path) | local_modules(fresh)).items():
                found = self.fingerprints[relative_path(file, self._folder)] = fingerprints_of(file)
                _neighbours.setdefault(name, _Neighbour(file, found, name in before))
        return module


def _module_name(path: Path) -> str:
    return f"_calib_study_{path.stem}"


def _execute(path: Path) -> ModuleType:
    module = sys.modules[_module_name(path)] = ModuleType(_module_name(path))
    module.__file__ = str(path)
    try:
        # From the source, since cached bytecode misses an edit within the same second.
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    except Exception as error:
        raise InputError(f"{path.name} raised {type(error).__name__}: {error}") from error
    cloudpickle.register_pickle_by_value(module)  # workers could not import it by this name
    return module


def _search_in(folder: Path) -> None:
    """Let a file import its neighbours, ahead of their namesakes beside earlier studies."""
    own = str(folder)
    if own not in sys.path and own not in _added_folders:
        _added_folders.append(own)
    if own in _added_folders:
        earlier = [each for each in sys.path if each in _added_folders and each != own]
        sys.path[:] = [*(each for each in sys.path if each not in _added_folders), own, *earlier]
    importlib.invalidate_caches()


def _forget_stale_neighbours() -> None:
    """Have modules imported anew if one was edited, or if its name now means another file."""
    stale = {name for name, each in _neighbours.items() if _is_stale(name, each)}
    if not stale:
        return
    for name, each in list(_neighbours.items()):
        # The others may hold functions of a stale one. The caller's own may hold its settings.
        if name in stale or not each.was_there:
            sys.modules.pop(name, None)
            del _neighbours[name]
        if name in stale:
            with suppress(OSError):
                Path(importlib.util.cache_from_source(str(each.file))).unlink()


def _is_stale(name: str, neighbour: _Neighbour) -> bool:
    file = neighbour.file
    if not file.is_file() or set(fingerprints_of(file)).isdisjoint(neighbour.fingerprints):
        return True
    spec = None if "." in name or neighbour.was_there else PathFinder.find_spec(name)
    return bool(spec and spec.origin and Path(spec.origin).resolve() != file)
