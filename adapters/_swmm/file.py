"""A SWMM input file as rows of words, which can be changed without touching anything else."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from calib import InputError
from calib.series import TextFile

from .._shared.types import FilePath

# The engine knows a section by these first letters of its name.
NODES = ("JUNC", "OUTFALL", "DIVIDER", "STORAGE")
LINKS = ("CONDUIT", "PUMP", "ORIFICE", "WEIR", "OUTLET")
_SECTIONS = (
    *(*NODES, *LINKS, "SUBCATCHMENT", "SUBAREA", "INFIL", "XSECT", "LOSS", "LID_CONTROL"),
    *("LID_USAGE", "OPTION", "REPORT", "FILE", "RAINGAGE", "TIMESERIES", "TEMPERATURE"),
    *("CONTROL", "POLLUTANT", "TAG"),
)
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_WORD = re.compile(r'"[^"\r\n]*"?|[^ \t\r\n\ufeff\x1a]+')


class Row(NamedTuple):
    """The words of a line, without quotes and comment. Lines count from 0."""

    line: int
    words: tuple[str, ...]

    def key(self, column: int = 0) -> str:
        """Return a word as the engine compares it, or "" beyond the end of the row."""
        return self.words[column].upper() if column < len(self.words) else ""


class InputFile:
    """The lines of a file, with their own line ends, and the rows of the sections that matter."""

    def __init__(self, path: FilePath) -> None:
        file = TextFile(path)
        self.path, self.encoding = file.path.absolute(), file.encoding
        self.lines: list[str] = _LINE.findall(file.content.decode(self.encoding))
        self._rows = _rows_by_section(self.lines)
        if not self.rows("SUBCATCHMENT", *NODES):
            raise InputError(f"{path} has no subcatchment or node. Give a SWMM input file (.inp).")

    def rows(self, *sections: str) -> list[Row]:
        return [row for section in sections for row in self._rows.get(section, ())]

    def option(self, name: str, default: str) -> str:
        given = [row.key(1) for row in self.rows("OPTION") if row.key() == name and row.key(1)]
        return given[-1] if given else default

    def place(self, row: Row) -> str:
        return f"{self.path.name}, line {row.line + 1}"


def with_words(line: str, words: Mapping[int, str]) -> str:
    """Return a line with other words in some columns. Those beyond its end are appended."""
    spans = [word.span() for word in _WORD.finditer(line.partition(";")[0])]
    end = spans[-1][1]
    added = "".join(f" {words[column]}" for column in sorted(words) if column >= len(spans))
    line = line[:end] + added + line[end:]
    for column in sorted((each for each in words if each < len(spans)), reverse=True):
        start, end = spans[column]
        line = line[:start] + words[column] + line[end:]
    return line


def _rows_by_section(lines: list[str]) -> dict[str, list[Row]]:
    rows, section = defaultdict(list), None
    for number, line in enumerate(lines):
        if section == "TIMESERIES" and "[" not in line and "FILE" not in line.upper():
            continue  # often nearly all of the file
        words = _WORD.findall(line.partition(";")[0])
        if words and words[0].startswith("["):
            heading = words[0][1:].upper()
            section = next((name for name in _SECTIONS if heading.startswith(name)), None)
        elif words and section:
            rows[section].append(Row(number, tuple(word.strip('"') for word in words)))
    return dict(rows)
