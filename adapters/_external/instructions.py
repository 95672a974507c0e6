"""PEST's instruction files: where the numbers stand in a model's output file."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from calib import InputError
from calib.series import TextFile

from .._shared.types import FilePath
from .cursor import Cursor
from .numbers import parse_number

_DUMMY = "dum"
_HEADER = re.compile(r"\s*[pj]if\s+([^a-z0-9\s!\[\]():&])\s*", re.IGNORECASE)
_FORMS = {
    "advance": re.compile(r"l(?P<first>0*[1-9]\d*)"),
    "whitespace": re.compile(r"w"),
    "tab": re.compile(r"t(?P<first>0*[1-9]\d*)"),
    "fixed": re.compile(r"\[(?P<name>.+)\](?P<first>0*[1-9]\d*):(?P<last>\d+)"),
    "semi-fixed": re.compile(r"\((?P<name>.+)\)(?P<first>0*[1-9]\d*):(?P<last>\d+)"),
    "free": re.compile(r"!(?P<name>[^!]+)!"),
}


class _Item(NamedTuple):
    """One instruction, as `written` on a `line`. An observation has a name, a marker a text."""

    kind: str
    written: str
    line: int
    name: str = ""
    marker: str = ""
    first: int = 0
    last: int = 0


class Instructions:
    """A parsed instruction file.

    Attributes:
        names: Its observations in lower case, in the order read, without the dummies.
    """

    def __init__(self, path: FilePath) -> None:
        self._file = Path(path).name
        self._lines = _parse(TextFile(path).text, path)
        self.names = _observation_names(self._lines, path)

    def read(self, output: FilePath) -> dict[str, float]:
        """Return the observations' values, or raise an `InputError` that names file and line."""
        cursor, values = Cursor(output), dict[str, float]()
        for items in self._lines:
            markers = [i.marker for i in itertools.takewhile(lambda item: item.marker, items)]
            item = items[0]
            try:
                if markers:
                    cursor.seek(markers)
                for item, following in itertools.pairwise([*items[len(markers) :], items[0]]):
                    text = _follow(item, "" if following is items[0] else following.marker, cursor)
                    if item.name not in ("", _DUMMY):
                        values[item.name] = _as_number(text)
            except InputError as error:
                raise self._error(error, item, cursor, Path(output).name) from None
        return values

    def _error(self, cause: InputError, item: _Item, cursor: Cursor, output: str) -> InputError:
        shown = f" The line reads {cursor.line[:200]!r}." if cursor.line else ""
        return InputError(
            f"{output}, line {max(cursor.number, 1)}: {cause}, for the instruction {item.written} "
            f"in {self._file}, line {item.line}.{shown}"
        )


def _follow(item: _Item, next_marker: str, cursor: Cursor) -> str:
    """Move the cursor, and return the text of an observation."""
    match item.kind:
        case "advance":
            cursor.advance(item.first)
        case "marker":
            cursor.pass_marker(item.marker)
        case "whitespace":
            cursor.pass_whitespace()
        case "tab":
            cursor.tab(item.first)
        case "fixed":
            return cursor.fixed(item.first, item.last)
        case "semi-fixed":
            return cursor.semi_fixed(item.first, item.last)
        case "free":
            return cursor.free(next_marker)
    return ""


def _as_number(text: str) -> float:
    if (value := parse_number(text)) is None:
        raise InputError(f"{text!r} is no finite number" if text else "there is no number")
    return value


def _parse(text: str, path: FilePath) -> list[list[_Item]]:
    """Return the items for each line of output, with continuations joined."""
    first, *rest = text.split("\n")
    if not (header := _HEADER.fullmatch(first)):
        raise InputError(
            f"{path}, line 1: an instruction file begins with pif, a space and the character "
            f"that encloses its markers, such as 'pif ~', not with {first[:40]!r}."
        )
    lines: list[list[_Item]] = []
    for number, line in enumerate(rest, 2):
        goes_on = bool(lines) and line.lstrip().startswith("&")
        try:
            items = list(_items(line.lstrip()[goes_on:], header[1], number))
            if items and not goes_on and items[0].kind not in ("advance", "marker"):
                raise InputError("a line begins with a line advance such as l1, a marker, or &.")
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        if goes_on:
            lines[-1] += items
        elif items:
            lines.append(items)
    return lines


def _items(line: str, delimiter: str, number: int) -> Iterator[_Item]:
    pieces = line.split(delimiter)
    if len(pieces) % 2 == 0 or not all(pieces[1::2]):
        raise InputError(f"a marker needs some text between two {delimiter}.")
    for index, piece in enumerate(pieces):
        if index % 2:
            yield _Item("marker", f"{delimiter}{piece}{delimiter}", number, marker=piece)
        else:
            yield from (_item(word, number) for word in piece.split())


def _item(word: str, number: int) -> _Item:
    for kind, form in _FORMS.items():
        if found := form.fullmatch(word.lower()):
            parts = found.groupdict()
            first, last = int(parts.get("first", 0)), int(parts.get("last", 0))
            if "last" in parts and last < first:
                raise InputError(f"the columns of {word} are reversed.")
            return _Item(kind, word, number, parts.get("name", ""), first=first, last=last)
    raise InputError(
        f"{word!r} is no instruction. Write l2, w, t15, !name!, [name]1:8, (name)1:8 or a marker."
    )


def _observation_names(lines: list[list[_Item]], path: FilePath) -> tuple[str, ...]:
    seen: dict[str, int] = {}
    for item in itertools.chain.from_iterable(lines):
        if item.name in seen:
            raise InputError(
                f"{path}, line {item.line}: the observation {item.name!r} is already read on "
                f"line {seen[item.name]}. Give each a name of its own."
            )
        if item.name not in ("", _DUMMY):
            seen[item.name] = item.line
    return tuple(seen)
