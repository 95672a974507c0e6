"""Tables whose columns have fixed widths."""

import itertools
from collections.abc import Sequence

import numpy as np

from calib._base.errors import InputError
from calib.series._tables.table import TextTable, numbered, require_bearable


def fixed_table(
    origin: str, lines: Sequence[str], widths: Sequence[int], first_line: int
) -> TextTable:
    """Return the lines that are not blank, cut into numbered columns without padding.

    A short line has empty cells, and what lies beyond the last column is left out.
    """
    require_bearable(origin, len(lines), len(widths))
    numbers = [number for number, line in enumerate(lines, first_line) if line.strip()]
    if not numbers:
        raise InputError(f"{origin}: there are no rows of data.")
    filled = [lines[number - first_line] for number in numbers]
    cells = [
        np.array([line[start:stop].strip() for line in filled], dtype=object)
        for start, stop in itertools.pairwise([0, *itertools.accumulate(widths)])
    ]
    return TextTable(origin, numbered(len(widths)), cells, np.array(numbers, dtype=np.int64))
