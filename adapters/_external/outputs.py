"""How the files that a program has written become series."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from calib import InputError
from calib.plugin import RunError
from calib.series import RepeatedReader

from .._shared.types import FilePath
from .folder import ModelFolder, digest, find
from .instructions import Instructions

Read = Callable[[Path], Any]


class Outputs(Protocol):
    files: list[str]
    settings: dict[str, Any]

    def read(self, paths: Mapping[str, Path]) -> Any:
        """Return the model's result, given the path of each of `files`."""


class SeriesOutputs:
    """One series, or several by name. Each comes from `read_series` or the user's function."""

    def __init__(self, output: Any, read: Read | None, folder: ModelFolder) -> None:
        self.is_named = isinstance(output, Mapping) and "file" not in output
        given = output if self.is_named else {"": output}
        self.settings = {name: _table(each, read, folder) for name, each in given.items()}
        self.files = list(dict.fromkeys(table["file"] for table in self.settings.values()))
        self._function = read
        self._readers = {
            name: RepeatedReader(**{k: v for k, v in table.items() if k != "file"})
            for name, table in self.settings.items()
        }

    def read(self, paths: Mapping[str, Path]) -> Any:
        series = {name: self._read(name, paths) for name in self.settings}
        return series if self.is_named else series[""]

    def _read(self, name: str, paths: Mapping[str, Path]) -> Any:
        file = self.settings[name]["file"]
        if self._function is None:
            return self._readers[name](paths[file])
        try:
            return self._function(paths[file])
        except Exception as error:
            message = f"Reading {file} raised {type(error).__name__}: {error}"
            raise RunError(message, status="invalid") from error


class InstructedOutputs:
    """The observations of instruction files, as one Series by name."""

    def __init__(self, instructions: Mapping[Any, FilePath], folder: ModelFolder) -> None:
        paths = {find(folder.path, k, folder.ignore_case): v for k, v in instructions.items()}
        self._pairs = [(Instructions(path), folder.name_of(file)) for path, file in paths.items()]
        self.files = list(dict.fromkeys(file for _, file in self._pairs))
        self.settings = {digest(path): folder.name_of(file) for path, file in paths.items()}
        self._index = pd.Index([name for each, _ in self._pairs for name in each.names])
        if self._index.has_duplicates:
            twice = self._index[self._index.duplicated()][0]
            raise InputError(f"Two instruction files read the observation {twice!r}. Rename one.")

    def read(self, paths: Mapping[str, Path]) -> "pd.Series[float]":
        values = {k: v for each, file in self._pairs for k, v in each.read(paths[file]).items()}
        return pd.Series([values[name] for name in self._index], self._index, dtype=float)


def as_outputs(output: Any, read: Read | None, instructions: Any, folder: ModelFolder) -> Outputs:
    if callable(output):
        raise InputError(
            "Give the function as read=, and the file or subfolder that it reads as output=, so "
            "that one from an earlier run is never taken for new."
        )
    if bool(output) == bool(instructions) or (instructions and read):
        raise InputError("Give either output='out.csv' or instructions={'out.ins': 'out.txt'}.")
    if read is not None and not callable(read):
        raise InputError(f"read is a function of the output's path, not {read!r}.")
    if output:
        return SeriesOutputs(output, read, folder)
    if not isinstance(instructions, Mapping):
        raise InputError("instructions names each one's output file: {'out.ins': 'out.txt'}.")
    return InstructedOutputs(instructions, folder)


def read_outputs(outputs: Outputs, folder: Path, ignore_case: bool) -> Any:
    """Read a run's outputs, or raise a `RunError`."""
    try:
        paths = {file: find(folder, file, ignore_case) for file in outputs.files}
        if missing := [file for file, path in paths.items() if not _is_written(path)]:
            raise RunError(f"The program ended without writing {', '.join(missing)}.")
        return outputs.read(paths)
    except InputError as error:
        raise RunError(str(error).replace(f"{folder}{os.sep}", ""), status="invalid") from None


def _is_written(path: Path) -> bool:
    return any(path.iterdir()) if path.is_dir() else path.exists()


def _table(output: Any, read: Read | None, folder: ModelFolder) -> dict[str, Any]:
    options = dict(output) if isinstance(output, Mapping) else {"file": output}
    file = folder.name_of(options.pop("file", None))
    if read is not None and options:
        raise InputError(f"With read=, an output has only a file, and no {', '.join(options)}.")
    return {"file": file, **options}
