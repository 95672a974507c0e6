"""A place in a model's output file, which only moves as PEST's instructions tell it to."""

import re

from calib import InputError
from calib.series import TextFile

from .._shared.types import FilePath

_WORD, _EMPTY_CELL = re.compile(r"[^ \t,]+"), re.compile(r",[ \t]*,")
_BLANKS, _COMMAS = re.compile(r"[ \t]+(?=[^ \t])"), re.compile(r",+(?=[^ \t,])")


class Cursor:
    """Columns count bytes from 1, as in PEST. A move that fails raises an `InputError`."""

    def __init__(self, path: FilePath) -> None:
        file = TextFile(path)
        text = file.text
        self._is_utf8 = file.encoding.startswith("utf-8")
        self._lines = self._by_bytes(text).removesuffix("\n").split("\n") if text else []
        self.number, self.line = 0, ""
        self._column = 0  # the last one that has been passed

    def advance(self, lines: int) -> None:
        if self.number + lines > len(self._lines):
            raise InputError(f"the file ends after {len(self._lines)} line(s)")
        self.number += lines
        self.line, self._column = self._lines[self.number - 1], 0

    def seek(self, markers: list[str]) -> None:
        """Go to the next line that holds all these texts in this order, and pass them."""
        start = self.number
        while self.number < len(self._lines):
            self.advance(1)
            if all(self._passes(marker) for marker in markers):
                return
        self.number, self.line = start, ""
        raise InputError(f"no further line holds {' and then '.join(map(repr, markers))}")

    def pass_marker(self, marker: str) -> None:
        if not self._passes(marker):
            raise InputError(f"{marker!r} does not follow column {self._column}")

    def pass_whitespace(self) -> None:
        """Go to the next field. Commas part fields only where no blanks do, and PEST gives up."""
        found = _BLANKS.search(self.line, self._column) or _COMMAS.search(self.line, self._column)
        if found is None:
            raise InputError(f"no further field follows column {self._column}")
        self._column = found.end()

    def tab(self, column: int) -> None:
        if column > len(self.line):
            raise InputError(f"the line ends before column {column}")
        self._column = column

    def fixed(self, first: int, last: int) -> str:
        self._column = last
        return self.line[first - 1 : last].strip()

    def semi_fixed(self, first: int, last: int) -> str:
        """Return the first word not yet passed that reaches into these columns."""
        for word in _WORD.finditer(self.line):
            if word.end() >= max(first, self._column + 1) and word.start() < last:
                self._column = word.end()
                return word[0]
        return ""

    def free(self, until: str) -> str:
        """Return the next word, which also ends where the marker `until` begins."""
        if (word := _WORD.search(self.line, self._column)) is None:
            return ""
        # An empty cell after a marker's comma must not yield its neighbour's number.
        if self._column and _EMPTY_CELL.match(self.line, self._column - 1):
            return ""
        stop = self.line.find(self._by_bytes(until), word.start() + 1) if until else -1
        self._column = word.end() if stop < 0 else min(stop, word.end())
        return self.line[word.start() : self._column]

    def _passes(self, marker: str) -> bool:
        marker = self._by_bytes(marker)
        if (place := self.line.find(marker, self._column)) >= 0:
            self._column = place + len(marker)
        return place >= 0

    def _by_bytes(self, text: str) -> str:
        return text.encode().decode("latin-1") if self._is_utf8 and not text.isascii() else text
