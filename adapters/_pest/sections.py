"""A control file cut into sections, lines and words. PEST++'s external tables become lines too."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from calib import InputError
from calib.series import TextFile

from .._external.numbers import parse_number

_WORD = re.compile(r""""([^"]*)"|'([^']*)'|(\S+)""")
_BEFORE_COMMENT = re.compile(r"""(?:"[^"]*"|'[^']*'|(?<=\S)#|[^#])*""")
_EXTERNAL_COLUMNS = {
    "parameter groups": "pargpnme inctyp derinc",
    "parameter data": "parnme partrans parchglim parval1 parlbnd parubnd pargp scale offset",
    "observation data": "obsnme obsval weight obgnme",
    "model input": "pest_file model_file",
    "model output": "pest_file model_file",
    "prior information": "pilbl equation weight obgnme",
}


class Line(NamedTuple):
    """A line without its comment. Its `words` have lost their quotes."""

    place: str
    text: str
    words: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def require(self, columns: str) -> None:
        if len(self.words) < len(columns.split()):
            raise self.error(f"expected {columns}, but the line reads {self.text!r}.")

    def number(self, index: int, name: str) -> float:
        word = self.words[index] if index < len(self.words) else ""
        if (value := parse_number(word)) is None:
            raise self.error(f"{name} must be a number, not {word!r}.")
        return value


@dataclass
class Sections:
    """The lines under each heading, in lower case without its star, and the ++ lines."""

    path: Path
    lines: dict[str, list[Line]] = field(default_factory=dict)
    options: list[Line] = field(default_factory=list)

    def optional(self, name: str) -> list[Line]:
        return self.lines.get(name, [])

    def required(self, name: str) -> list[Line]:
        if not self.optional(name):
            raise InputError(f"{self.path}: the section '* {name}' is missing or empty.")
        return self.lines[name]


def read_sections(path: Path, find: Callable[[str], Path]) -> Sections:
    """Read a control file. `find` returns the path of a file that it names."""
    sections, heading, lines = Sections(path), "", _lines(path)
    if not ((first := next(lines, None)) and first.words[0].lower() == "pcf"):
        raise InputError(f"{path}: this is no PEST control file, which begins with pcf.")
    for line in lines:
        if line.text.startswith("++"):
            sections.options.append(line)
        elif line.text.startswith("*"):
            heading = " ".join(line.text[1:].lower().split())
            sections.lines.setdefault(heading.removesuffix(" external"), [])
        elif not heading:
            raise line.error("expected a heading such as '* control data'.")
        elif (name := heading.removesuffix(" external")) != heading and name in _EXTERNAL_COLUMNS:
            sections.lines[name] += _external(line, _EXTERNAL_COLUMNS[name].split(), find)
        else:
            sections.lines[name].append(line)
    return sections


def _lines(path: Path) -> Iterator[Line]:
    for number, whole in enumerate(TextFile(path).text.split("\n"), 1):
        if (kept := _BEFORE_COMMENT.match(whole)) and (text := kept[0].strip()):
            words = ["".join(groups) for groups in _WORD.findall(text)]
            yield Line(f"{path}, line {number}", text, words)


def _external(line: Line, columns: list[str], find: Callable[[str], Path]) -> Iterator[Line]:
    """Yield the rows of a CSV file as the lines that would stand in the control file."""
    if options := [word for word in line.words[1:] if word.lower() != "sep=,"]:
        raise line.error(f"{options[0]} is not supported. Give a plain comma-separated file.")
    path = find(line.words[0])
    rows = csv.reader(TextFile(path).text.split("\n"))
    header = [name.strip().lower() for name in next(rows)]
    if missing := [name for name in columns if name not in header]:
        raise InputError(f"{path}, line 1: the column {missing[0]} is missing.")
    for row in filter(any, rows):
        cells, place = dict(zip(header, row, strict=False)), f"{path}, line {rows.line_num}"
        words = [cells.get(name, "").strip() for name in columns]
        yield Line(place, " ".join(words), words)
        if cells.get("partrans", "").strip().lower() == "tied":
            yield Line(place, "", [words[0], cells.get("partied", "").strip()])
