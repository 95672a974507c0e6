"""Finds the data and their header among titles, notes and totals."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

from calib._base.errors import InputError
from calib.series._source.units import parse_unit
from calib.series._tables.asides import NOTE, TableStart, undated_rows, without_notes, without_text
from calib.series._tables.date_parts import is_year
from calib.series._tables.date_patterns import is_date
from calib.series._tables.numbers import GAP_WORDS, is_number
from calib.series._tables.table import TextTable, numbered
from calib.series._tables.time_columns import is_time_name

Rows: TypeAlias = Sequence[Sequence[str]]

SAMPLE_ROWS = 1000
_TYPICAL_ROWS = 60
_MOST_HEADER_ROWS = 8
_OTHER_UNITS = re.compile(
    r"[\[(].*[\])]|°.?|%|-|units?|einheit|[ymdhjts:./ -]{8,}"
    r"|deg ?[cft]|volts?|[hk]pa|mbar|psi|m/s|ft/s|k?w/m\^?2|rn",
    re.IGNORECASE,
)
# What the first cell of a row says that the others are.
_UNITS_LABEL = re.compile(r"(units?|einheit|unités?|ts):?", re.IGNORECASE)
_NAMES_LABEL = re.compile(r"(\w+ )?(label|quantity|parameter|variable|channel):?", re.IGNORECASE)
_STARTS_WITH_DATE = re.compile(r'[ "]*\d+[-/.]\d\d?[-/.]\d')
_STAMP_LIKE = re.compile(
    r"^\W*\w*\d|\d[-/.]\d\d?[-/.]\d|\d:\d\d|\d{8}|\d{4}([ ,;\t]+\d\d?){2}|\d[- ][^\W\d]{3}[- ]\d{4}"
)
_FIELD_TYPES = re.compile(r"(?=.*s)\d+[sdn]( \d+[sdn])+")  # of a USGS file that was saved anew
_RULE = re.compile(r"[-=#`]*")  # a blank line, or one drawn under the header


def typical(rows: Rows) -> Rows:
    """Return rows that are most likely data: the last ones that have digits, above any footer."""
    likely = [row for row in rows if re.search(r"\d", "".join(row)) and not NOTE.match(row[0])]
    stamped = [bool(_STAMP_LIKE.search(" ".join(row))) for row in likely]
    runs = [n for n in range(3, len(likely) + 1) if all(stamped[n - 3 : n])]
    if runs:
        end = runs[-1]
        begin_with_dates = all(_STARTS_WITH_DATE.match(row[0]) for row in likely[end - 3 : end])
        if begin_with_dates or sum(stamped) > len(likely) - end:
            likely = likely[:end]
    return likely[-min(_TYPICAL_ROWS, max(2, len(likely) // 2)) :]


def find_layout(rows: Rows, origin: str, header_line: int | None) -> TableStart:
    """Return the layout shown by the first rows of a file."""
    if header_line is not None and header_line > len(rows):
        raise InputError(f"{origin}: header_line={header_line} lies beyond the top of the file.")
    body = typical(rows[header_line or 0 :])
    anchor, dated = _anchor(body, origin)
    numeric = _columns_of(is_number, body)
    if header_line is None:
        start = _first_data_row(rows, body, anchor, dated)
        above = [row for row in rows[:start] if not _RULE.fullmatch("".join(row))]
        names, units = _header(above, anchor)
    elif header_line:
        names, (start, units) = rows[header_line - 1], _below_names(rows, header_line, anchor)
    else:
        start, names, units = 0, (), ()
    is_timed = dated or is_time_name(_cell(names, anchor)) or _has_date_parts(body, numeric)
    return TableStart(start, anchor, names, units, rows[:start], numeric, is_timed, dated)


def apply_layout(table: TextTable, layout: TableStart) -> TextTable:
    """Return the table with its names and units, and without notes, totals and other text."""
    table = without_notes(table, layout)
    if layout.is_timed and layout.anchor < len(table.cells):
        table = without_text(table, layout, undated_rows(table.cells[layout.anchor]))
    return with_header(table, layout)


def with_header(table: TextTable, layout: TableStart) -> TextTable:
    """Return the table with its names, units and title."""
    names = [name.lstrip("#").strip() for name in layout.names]
    if len(names) < len(table.cells) and sum(map(bool, names)) < 2:  # a title
        is_header = any(names) and is_time_name(names[0])
        names = names if is_header else numbered(len(table.cells))
    table = table.named(names)
    title = "\n".join(" ".join(row) for row in layout.above)
    return replace(table, units=dict(zip(table.names, layout.units, strict=False)), title=title)


def _header(above: Rows, anchor: int) -> tuple[Sequence[str], Sequence[str]]:
    """Return the names and the units among the rows above the data."""
    if not above:
        return (), ()
    if len(above) > 1 and _FIELD_TYPES.fullmatch(" ".join(filter(None, above[-1]))):
        above = above[:-1]
    block = above[-_MOST_HEADER_ROWS:]
    if len(block) > 1 and _are_units(block[-1], anchor) and sum(map(bool, block[-2])) > 1:
        return block[-2], block[-1]
    if is_time_name(_cell(block[-1], anchor)):
        return block[-1], ()
    found = _header_with_more_rows(block, anchor) or _labelled_header(block, anchor)
    return found or (block[-1], ())


def _header_with_more_rows(block: Rows, anchor: int) -> tuple[Sequence[str], Sequence[str]] | None:
    """Names, and below them the units among rows that say nothing of the time."""
    for position in reversed(range(len(block) - 1)):
        names, below = block[position], block[position + 1 :]
        if is_time_name(_cell(names, anchor)) and _are_names(names, anchor):
            units = [row for row in below if _are_units(row, anchor)]
            is_header = units and not any(_cell(row, anchor) for row in below if row not in units)
            return (names, units[0]) if is_header else None
    return None


def _labelled_header(block: Rows, anchor: int) -> tuple[Sequence[str], Sequence[str]] | None:
    """Rows whose first cells say what they hold, such as "Label", "Units" and "Resolution"."""
    names = [row for row in block if _NAMES_LABEL.fullmatch(_cell(row, anchor))]
    units = [row for row in block if _UNITS_LABEL.fullmatch(_cell(row, anchor))]
    has_settings = 2 * sum(map(is_number, block[-1])) >= len(block[-1]) - 1
    is_header = (
        not has_settings and _are_names(block[-1], anchor) and block[-1] not in (*names, *units)
    )
    if not (names and units) or is_header or len(names[-1]) != len(block[-1]):
        return None
    if len(set(names[-1])) < len(names[-1]):  # one quantity at several sites
        for row in block:
            pairs = [f"{a} {b}" for a, b in zip(row, names[-1], strict=False)]
            if len(set(pairs[1:])) == len(names[-1]) - 1 and _are_names(row, anchor):
                return [names[-1][0], *pairs[1:]], units[0]
    return names[-1], units[0]


def _below_names(rows: Rows, header_line: int, anchor: int) -> tuple[int, Sequence[str]]:
    """Return the first row of data and the units, if rows with those follow the names."""
    below = rows[header_line : header_line + _MOST_HEADER_ROWS]
    extra = list(
        itertools.takewhile(
            lambda row: not re.search(r"\d", _cell(row, 0) + _cell(row, anchor)), below
        )
    )
    units = [row for row in extra if _are_units(row, anchor)]
    return (header_line + len(extra), units[0]) if units else (header_line, ())


def _are_names(row: Sequence[str], anchor: int) -> bool:
    others = [cell for position, cell in enumerate(row) if cell and position != anchor]
    return any(not is_number(cell) and not is_date(cell) for cell in others)


def _columns_of(fits: Callable[[str], bool], body: Rows) -> list[int]:
    """Return the columns in which any of the rows has a cell that fits."""
    return sorted({n for row in body for n, cell in enumerate(row) if fits(cell)})


def _has_date_parts(body: Rows, numeric: Sequence[int]) -> bool:
    """A lone column of numbers is a list of values, even if they look like years."""
    years = Counter(n for row in body for n, cell in enumerate(row) if is_year(cell))
    return len(numeric) > 1 and any(2 * count > len(body) for count in years.values())


def _cell(row: Sequence[str], position: int) -> str:
    return row[position] if position < len(row) else ""


def _anchor(body: Rows, origin: str) -> tuple[int, bool]:
    """Return the first column of dates, or else of numbers, and whether it holds dates."""
    for fits in (is_date, is_number):
        counts = Counter(n for row in body for n, cell in enumerate(row) if fits(cell))
        usual = [position for position, count in counts.items() if 2 * count >= len(body)]
        if usual:
            return min(usual), fits is is_date
    raise InputError(
        f"{origin}: there are no rows of data, or their dates and numbers are not recognised. "
        "If there are, give separator=, header_line= and date_format=."
    )


def _first_data_row(rows: Rows, body: Rows, anchor: int, dated: bool) -> int:
    counts = Counter(n for row in body for n, cell in enumerate(row) if is_number(cell))
    numeric = [position for position, count in counts.items() if 2 * count > len(body)]
    fits = is_date if dated else is_number
    anchored = [n for n, row in enumerate(rows) if fits(_cell(row, anchor))]
    anchored = _below_periods(rows, anchored, body) if dated else anchored
    sure = (
        n for n in anchored if _is_clean(rows[n], numeric, anchor) or _is_headed(rows, n, anchor)
    )
    start = next(sure, anchored[0])
    # A faulty first row must be reported later, not mistaken for the header.
    for position in reversed(range(start)):
        if _is_faulty_data(rows, position, anchor) or _begin_alike(rows[position], rows[start]):
            start = position
        elif any(rows[position]):
            break
    return start


def _below_periods(rows: Rows, anchored: list[int], body: Rows) -> list[int]:
    """Skip a small table of periods, such as a station's history, above the data's own header."""

    def dates(row: Sequence[str]) -> list[int]:
        return _columns_of(is_date, [row])

    usual = dates(body[-1])
    first = next((n for n in anchored if dates(rows[n]) == usual), anchored[0])
    above = [n for n in anchored if n < first]
    if not above or first - above[-1] < 3 or any(rows[first - 2]) or not any(rows[first - 1]):
        return anchored
    return anchored[len(above) :] if all(len(dates(rows[n])) == 2 for n in above) else anchored


def _is_clean(row: Sequence[str], numeric: Sequence[int], anchor: int) -> bool:
    cells = [_cell(row, position) for position in numeric if position != anchor]
    fine = all(is_number(cell) or cell.casefold() in GAP_WORDS for cell in cells)
    return fine and (not cells or any(cells))


def _is_headed(rows: Rows, position: int, anchor: int) -> bool:
    return position > 0 and is_time_name(_cell(rows[position - 1], anchor))


def _is_faulty_data(rows: Rows, position: int, anchor: int) -> bool:
    row = rows[position]
    cell = _cell(row, anchor)
    if not any(row) or NOTE.match(row[0]):
        return False
    if is_date(cell) or is_number(cell):
        return True
    is_mistyped = 2 * sum(map(str.isdigit, cell)) > len(cell)
    return any(map(is_number, row)) and (is_mistyped or _is_headed(rows, position, anchor))


def _begin_alike(row: Sequence[str], data: Sequence[str]) -> bool:
    """Whether the first cells differ in their digits only, as dates of any format do."""
    shapes = [re.sub(r"\d+", "0", _cell(each, 0)) for each in (row, data)]
    return shapes[0] == shapes[1] and shapes[0].count("0") > 1


def _are_units(row: Sequence[str], anchor: int) -> bool:
    others = [cell for position, cell in enumerate(row) if cell and position != anchor]
    units = [cell for cell in others if parse_unit(cell) or _OTHER_UNITS.fullmatch(cell)]
    is_labelled = bool(units) and _UNITS_LABEL.fullmatch(_cell(row, anchor)) is not None
    are_most = bool(units) and 2 * len(units) >= len(others)
    return is_labelled or (are_most and not is_time_name(_cell(row, anchor)))
