"""Takes the numbers out of a column of dates.

Cells that differ only in their digits share a shape. Each shape is matched once, and its digits
are then read by position for all its cells at once.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from calib._base.types import Ints
from calib.series._tables.date_patterns import LONGEST_DATE, MONTHS, ZONE_HOURS, match_date
from calib.series._tables.table import Column

Numbers: TypeAlias = NDArray[np.int32]
Fields: TypeAlias = dict[str, Numbers]
_Letters: TypeAlias = NDArray[np.uint8]

_BLOCK_ROWS = 2**14  # small enough for the processor's cache
_NUMBERS = ("year", "short_year", "month", "day", "left", "right", "hour", "minute", "second")


def date_fields(column: Column) -> Fields:
    """Return the fields that occur. They are 0 in rows without them, and "has_" fields tell."""
    fields: Fields = defaultdict(lambda: np.zeros(len(column.cells), dtype=np.int32))
    for start in range(0, len(column.cells), _BLOCK_ROWS):
        letters = _letters(column.cells[start : start + _BLOCK_ROWS].tolist())
        for shape, rows in _shapes(letters):
            match = match_date(shape)
            if match is None or re.fullmatch(r"\s*0000[-/]0000\s*", shape):
                raise column.error(
                    start + np.arange(len(letters))[rows][0],
                    "is not a date. Correct or delete the row, or give time= or date_format=.",
                )
            for name, values in _read(match, letters[rows]):
                fields[name][start : start + _BLOCK_ROWS][rows] = values
    return dict(fields)


def _letters(cells: list[str]) -> _Letters:
    """Return a row of Latin-1 bytes for each cell, filled up with zeros."""
    content = ("\0".join(cells) + "\0").replace("\u202f", " ").encode("latin-1", "replace")
    letters, width = np.frombuffer(content, np.uint8), len(cells[0]) + 1
    if len(letters) == len(cells) * width and not letters[width - 1 :: width].any():
        return letters.reshape(-1, width)
    width = min(max(map(len, cells)), LONGEST_DATE) + 1
    return np.array(content.split(b"\0")[:-1], f"S{width}").view(np.uint8).reshape(-1, width)


def _shapes(letters: _Letters) -> Iterator[tuple[str, Ints | slice]]:
    """Yield each shape with its rows, in the order of their first rows."""
    digits = letters - np.uint8(ord("0"))
    masked = letters - digits * (digits < 10)
    shapes = masked.view(f"S{letters.shape[1]}").ravel()
    if (masked[1:] == masked[:-1]).all():
        yield shapes[0].decode("latin-1"), slice(None)
        return
    starts = np.flatnonzero(np.r_[True, shapes[1:] != shapes[:-1]])
    known: dict[bytes, int] = {}
    runs = [known.setdefault(shape, len(known)) for shape in shapes[starts].tolist()]
    codes = np.repeat(runs, np.diff(starts, append=len(shapes)))
    for shape, code in known.items():
        yield shape.decode("latin-1"), np.flatnonzero(codes == code)


def _read(match: re.Match[str], letters: _Letters) -> Iterator[tuple[str, Numbers | int]]:
    found = {name: text.lower() for name, text in match.groupdict().items() if text}
    numbers = {name: _number(letters, *match.span(name)) for name in _NUMBERS if name in found}
    if "half" in found:
        hour = numbers["hour"]
        numbers["hour"] = np.where(hour > 12, hour, hour % 12 + 12 * (found["half"] == "p"))
    yield from numbers.items()
    yield from _marks(found)
    if "fraction" in found:
        start, stop = (
            match.start("fraction"),
            min(match.end("fraction"), match.start("fraction") + 6),
        )
        yield "microsecond", _number(letters, start, stop) * 10 ** (6 - (stop - start))
    if "zone" in found or "sign" in found:
        yield "has_offset", 1
        yield "offset", _offset(match, letters)


def _marks(found: dict[str, str]) -> Iterator[tuple[str, int]]:
    if "name" in found:
        yield "month", MONTHS[found["name"]]
    if "short_year" in found:
        yield "has_short_year", 1
    if "mark" in found:
        yield "has_open_order", 1
        yield "has_dots", int(found["mark"] == ".")
    elif "day" not in found:
        yield "has_no_day", 1
        yield "day", 1
        if len(found) == 1:
            yield "has_no_month", 1
            yield "month", 1


def _offset(match: re.Match[str], letters: _Letters) -> Numbers:
    """Return the minutes ahead of UTC."""
    hours, minutes = (_number(letters, *match.span(f"offset_{n}")) for n in ("hour", "minute"))
    sign = -1 if match["sign"] == "-" else 1
    return sign * (60 * hours + minutes) + 60 * ZONE_HOURS[(match["zone"] or "z").lower()]


def _number(letters: _Letters, start: int, stop: int) -> Numbers:
    number = np.zeros(len(letters), dtype=np.int32)
    for position in range(start, stop):
        number = 10 * number + (letters[:, position] - ord("0"))
    return number
