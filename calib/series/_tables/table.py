"""Cells of text that remember the line that they came from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from calib._base.errors import InputError
from calib._base.types import Bools, Ints
from calib.series._source.names import choose, find, folded

Texts: TypeAlias = NDArray[np.object_]

MOST_COLUMNS = 2**14  # as on a sheet
MOST_CELLS = 500_000_000
_SAMPLE_SIZE = 200
_MOST_CHARACTERS_SHOWN = 60


@dataclass(frozen=True)
class Column:
    """One column of a table."""

    name: str
    cells: Texts
    lines: Ints
    origin: str

    def error(self, row: int | np.integer, message: str) -> InputError:
        """Return an error whose message goes on from the quoted cell."""
        cell = self.cells[row].strip()
        shown = cell[:_MOST_CHARACTERS_SHOWN] + ("…" if cell[_MOST_CHARACTERS_SHOWN:] else "")
        return InputError(
            f"{self.origin}, line {self.lines[row]}: {shown!r} in column {self.name!r} {message}"
        )

    def sample(self) -> list[str]:
        """Return some filled cells from all over the column."""
        cells = _spread(self.cells)
        if (cells == "").any():
            cells = _spread(self.cells[self.cells != ""])
        return [cell.strip() for cell in cells if not cell.isspace()]

    def mostly(self, fits: Callable[[str], object]) -> bool:
        """Whether at least half of a sample of the filled cells fit."""
        sample = self.sample()
        return bool(sample) and 2 * sum(bool(fits(cell)) for cell in sample) >= len(sample)

    def mapped(self, change: Callable[[str], str]) -> "Column":
        """Return the column with each cell changed, working out equal cells once."""
        codes, distinct = pd.factorize(self.cells)
        return replace(self, cells=np.array([change(cell) for cell in distinct], object)[codes])


@dataclass(frozen=True)
class TextTable:
    """The rows of data of a file or a sheet."""

    origin: str
    names: Sequence[str]
    cells: Sequence[Texts]
    lines: Ints
    decimal: str | None = None  # settles numbers like 1.234 where nothing else does
    units: Mapping[str, str] = field(default_factory=dict)
    details: Mapping[str, str] = field(default_factory=dict)
    ends_abruptly: bool = False  # the last row has no line end
    separator: str | None = None  # between fields, where it had to be found out
    title: str = ""  # the lines above the data

    def __getitem__(self, key: int | str) -> Column:
        position = key if isinstance(key, int) else self.position(key)
        return Column(self.names[position], self.cells[position], self.lines, self.origin)

    def __contains__(self, name: str) -> bool:
        return folded(name) in map(folded, self.names)

    @property
    def has_header(self) -> bool:
        return list(self.names) != numbered(len(self.names))

    def position(self, name: str) -> int:
        return find(name, self.names, "column", self.origin)

    def noting(self, name: str, text: str) -> "TextTable":
        """Return the table with one more detail of how it was read."""
        return replace(self, details={**self.details, name: text})

    def columns(self) -> list[Column]:
        return [self[position] for position in range(len(self.names))]

    def error(self, message: str, row: int | np.integer | None = None) -> InputError:
        line = "" if row is None else f", line {self.lines[row]}"
        return InputError(f"{self.origin}{line}: {message}")

    def keep(self, rows: Bools) -> "TextTable":
        """Return the table with only the marked rows."""
        if rows.all():
            return self
        if not rows.any():
            raise self.error("there are no rows of data.")
        return replace(
            self,
            cells=[cells[rows] for cells in self.cells],
            lines=self.lines[rows],
            ends_abruptly=self.ends_abruptly and bool(rows[-1]),
        )

    def named(self, names: Sequence[str]) -> "TextTable":
        """Return the table with these columns. Cells beyond them must be empty."""
        for cells in self.cells[len(names) :]:
            for row in np.flatnonzero(cells != ""):
                if cells[row].strip():
                    raise self.error(
                        f"this row has more than the {len(names)} fields of the header. Look for "
                        "a decimal comma or a stray separator, or give separator= or header_line=.",
                        row,
                    )
        empty = np.full(len(self.lines), "", dtype=object)
        kept = [*self.cells, *[empty] * len(names)][: len(names)]
        return replace(self, names=[name.strip() for name in names], cells=kept)

    def of_station(self, key: int | str, wanted: str | None) -> "TextTable":
        """Return the rows of the wanted station, or of the only one."""
        codes, stations = pd.factorize(self[key].cells)
        return self.keep(codes == choose(wanted, list(stations), "station", self.origin))


def from_rows(origin: str, rows: Sequence[Sequence[str]], lines: Iterable[int]) -> TextTable:
    """Return a table with numbered columns, filling up short rows."""
    if not rows:
        raise InputError(f"{origin}: there are no rows of data.")
    width = max(1, *map(len, rows))
    require_bearable(origin, len(rows), width)
    cells = [
        np.array([row[position] if position < len(row) else "" for row in rows], dtype=object)
        for position in range(width)
    ]
    return TextTable(origin, numbered(width), cells, np.fromiter(lines, np.int64))


def numbered(width: int) -> list[str]:
    """Return the names of columns that have none."""
    return [str(position + 1) for position in range(width)]


def require_bearable(origin: str, rows: int, width: int) -> None:
    """Refuse a table that would fill the memory."""
    if rows * width > MOST_CELLS or width > MOST_COLUMNS:
        raise InputError(
            f"{origin}: {rows:,} rows of up to {width:,} fields exceed the limit of "
            f"{MOST_CELLS:,} cells or {MOST_COLUMNS:,} columns. Split the file, or remove columns."
        )


def joined(columns: Sequence[Column], marks: Iterable[str]) -> Column:
    """Return one column made of several, with a mark before each but the first."""
    cells = columns[0].cells
    for mark, column in zip(marks, columns[1:], strict=False):
        cells = cells + mark + column.cells
    return replace(columns[0], name=" + ".join(column.name for column in columns), cells=cells)


def _spread(cells: Texts) -> Texts:
    """Pick cells in pairs, so that a stride of whole days does not show only midnights."""
    starts = np.arange(0, len(cells), max(2, 2 * len(cells) // _SAMPLE_SIZE))
    rows = np.add.outer(starts, (0, 1)).ravel()
    return cells[rows[rows < len(cells)]]
