"""The copy of an input file that a run uses. It reads the user's data, and writes none."""

import hashlib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

import pandas as pd

from calib import InputError
from calib.series import TextFile

from .._external.folder import find
from .._external.scratch import Scratch
from .file import InputFile, Row, with_words
from .series import ReportedSeries

# For each section: the column of a keyword, and that keyword. The file's name is in the last.
_REFERENCES = {
    "RAINGAGE": (4, "FILE", 5),
    "TIMESERIES": (1, "FILE", 2),
    "TEMPERATURE": (0, "FILE", 1),
    "FILE": (0, "USE", 2),
}
_REPORTED = {"subcatchment": "SUBCATCHMENTS", "node": "NODES", "link": "LINKS"}
_LID_REPORT = 8


class RunCopy:
    """Writes private copies. Their lines keep their numbers, for the engine's messages."""

    def __init__(self, file: InputFile, outputs: Collection[ReportedSeries]) -> None:
        self._file, self._outputs = file, list(outputs)
        self._data = {(row, column): _locate(file, row, column) for row, column in _data(file)}
        self._dropped = [row for row in file.rows("REPORT") if row.key() != "AVERAGES"]
        self._dropped += [row for row in file.rows("FILE") if row.key() != "USE"]

    def missing_from(self, folder: Path) -> list[str]:
        """Return the data files that the input file would not find if it lay in a folder."""
        names = dict.fromkeys(row.words[column] for row, column in self._data)
        return [name for name in names if not _on_disk(folder, name).exists()]

    def digest(self) -> str:
        """Return a fingerprint of the input file and of all that it reads."""
        digest = hashlib.sha256("".join(self._file.lines).encode())
        for path in self._data.values():
            digest.update(TextFile(path).content)
        return f"sha256 {digest.hexdigest()[:16]}"

    def pack(self) -> dict[str, bytes]:
        return {str(path): TextFile(path).content for path in set(self._data.values())}

    def unpack(self, packed: Mapping[str, bytes]) -> None:
        """Use these contents in place of the data files, for as long as this object lives."""
        self._scratch = Scratch()
        folder = self._scratch.work
        copies = {name: folder / f"{number}.dat" for number, name in enumerate(packed)}
        for name, path in copies.items():
            path.write_bytes(packed[name])
        self._data = {place: copies[str(path)] for place, path in self._data.items()}

    def write(self, folder: Path, changed: Mapping[int, str], days_later: int = 0) -> Path:
        """Write a copy with changed lines, for a run that starts some days later than the file."""
        lines = list(self._file.lines)
        for number, line in changed.items():
            lines[number] = line
        for row in self._dropped:
            lines[row.line] = "\n"
        for row, words in self._redirections():
            lines[row.line] = with_words(lines[row.line], words)
        for row, first in self._climate_starts() if days_later else ():
            date = first + pd.Timedelta(days=days_later)
            lines[row.line] = with_words(lines[row.line], {2: f"{date:%m/%d/%Y}"})
        text = "".join(lines).replace("\r\n", "\n").replace("\r", "\n").strip("\ufeff\x1a")
        path = folder / "run.inp"
        path.write_bytes("\n".join([text, *self._ending(folder)]).encode(errors="surrogateescape"))
        return path

    def _redirections(self) -> Iterator[tuple[Row, dict[int, str]]]:
        for (row, column), path in self._data.items():
            yield row, {column: f'"{path}"'}
        for row in self._file.rows("LID_USAGE"):
            if row.key(_LID_REPORT):
                yield row, {_LID_REPORT: "*"}

    def _climate_starts(self) -> Iterator[tuple[Row, pd.Timestamp]]:
        """Yield the date at which a climate file is entered. It does not follow a later start."""
        for row in self._file.rows("TEMPERATURE"):
            if row.key() == "FILE":
                given = row.key(2).strip("*") or self._file.option("START_DATE", "1/1/2004")
                yield row, pd.Timestamp(given)

    def _ending(self, folder: Path) -> Iterator[str]:
        yield "[REPORT]"
        yield from (f"{_REPORTED[each.kind]} {_quoted(each.element)}" for each in self._outputs)
        # Without a name, the engine would put these scratch files into the working directory.
        yield "[FILES]"
        used = {row.key(1) for row in self._file.rows("FILE") if row.key() == "USE" and row.key(2)}
        yield from (f'SAVE {k} "{folder / k}"' for k in ("RAINFALL", "RDII") if k not in used)
        yield ""


def _quoted(name: str) -> str:
    return f'"{name}"' if " " in name else name


def _data(file: InputFile) -> Iterator[tuple[Row, int]]:
    for section, (at, keyword, column) in _REFERENCES.items():
        rows = file.rows(section)
        yield from ((row, column) for row in rows if row.key(at) == keyword and row.key(column))


def _on_disk(folder: Path, name: str) -> Path:
    """Most files come from Windows, where names have backslashes and any letter case."""
    return find(folder, name, ignore_case=True)


def _locate(file: InputFile, row: Row, column: int) -> Path:
    try:
        return TextFile(_on_disk(file.path.parent, row.words[column])).path
    except InputError as error:
        raise InputError(f"{file.place(row)}: {error} Names are relative to that file.") from None
