"""Drops what stands among and below the rows of data: notes, headers, totals and messages."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib._base.notices import warn
from calib._base.types import Bools
from calib.series._source.options import Options, as_list
from calib.series._tables.date_patterns import is_date, match_date
from calib.series._tables.numbers import GAP_WORDS, is_number, means_zero
from calib.series._tables.table import Column, Texts, TextTable
from calib.series._tables.time_columns import is_time_name

NOTE = re.compile(r"```|#(?![A-Z/0]+[!?]$|N/A$|NV$|#+$)")  # but no spreadsheet's error
_TO_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_TOTAL = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt\w*|mean|average|mittel\w*|min(imum)?|max(imum)?)\W*", re.I
)
_STATION_TITLE = re.compile(
    r"(?i:(station|site|gauge|pegel|messstelle)( ?(name|id|no|nr|number))?)(\.?:.*|\.? [A-Z\d].*)"
)
_WORD = re.compile(r"\b(?![AP]M\b|UTC\b|GMT\b)[^\W\d_]{2,}\b")
_MESSAGE = re.compile(r"(?!=)(?=\D*$).*?[^\W\d]{2}[:,]? +[^\W\d]{2}.*")
_MOST_CHARACTERS_SHOWN = 60


@dataclass(frozen=True)
class TableStart:
    """Where a table begins among the first rows of a file."""

    start: int  # the first row of data
    anchor: int  # a column that every row of data fills, with a date if there is one
    names: Sequence[str] = ()
    units: Sequence[str] = ()
    above: Sequence[Sequence[str]] = ()  # all rows before the data
    numeric: Sequence[int] = ()  # the columns of numbers
    is_timed: bool = False  # the rows have dates or years, by which text is told from data
    is_dated: bool = False  # the anchor holds whole dates


def without_notes(table: TextTable, layout: TableStart) -> TextTable:
    """Drop comments, the header where files were glued together, and totals at the end."""
    keep = np.ones(len(table.lines), dtype=bool)
    first, anchor = table.cells[0], table.cells[min(layout.anchor, len(table.cells) - 1)]
    initials = first.astype("U1")
    suspects = (initials == "#") | (initials == "`")
    if layout.names:
        suspects |= initials == layout.names[0][:1]
    for row in np.flatnonzero(suspects):
        is_note = NOTE.match(first[row]) and not is_date(anchor[row])
        keep[row] = not is_note and not _repeats_header(table, int(row), layout)
    for last in np.flatnonzero(keep)[:-10:-1]:
        if is_date(anchor[last]) or not any(_TOTAL.fullmatch(c[last]) for c in (first, anchor)):
            break
        keep[last] = False
    return table.keep(keep)


def undated_rows(cells: Texts) -> Bools:
    """Mark the cells that are neither a date nor a number, judging each shape of cell once."""
    shapes = ("\0".join(cells.tolist()) + "\0").encode().translate(_TO_ZEROS)
    first = shapes[: shapes.index(b"\0") + 1]
    if len(shapes) == len(first) * len(cells) and shapes == first * len(cells):
        return np.full(len(cells), not _is_stamp(first[:-1]))
    each = shapes.split(b"\0")[:-1]
    odd = {shape for shape in set(each) if not _is_stamp(shape)}
    return np.fromiter(map(odd.__contains__, each), bool) if odd else np.zeros(len(cells), bool)


def without_text(
    table: TextTable,
    layout: TableStart,
    suspects: Bools,
    regroup: Callable[[Sequence[str]], list[str]] | None = None,
) -> TextTable:
    """Drop those suspect rows that are text. A row of data stays, to be refused for its fault.

    Args:
        regroup: Turns words into fields, in a table whose separator also splits sentences.
    """
    if not layout.is_timed or not suspects.any() or suspects.all():
        return table
    last = np.flatnonzero(~suspects)[-1]
    above = {tuple(_trimmed(row)) for row in layout.above}
    keep, doubtful, is_footer = np.ones(len(suspects), dtype=bool), [], False
    for row in np.flatnonzero(suspects):
        cells = _trimmed([column[row].strip() for column in table.cells])
        cells = regroup(cells) if regroup else cells
        if tuple(cells) in above:
            keep[row] = False
            continue
        is_footer = row > last and (is_footer or table.lines[row] > table.lines[row - 1] + 1)
        has_values = _has_values(cells, layout, is_loose=regroup is not None)
        # In a footer, a number under a label is no value, unless the label could be a date.
        is_labelled = is_footer and sum(map(str.isdigit, _anchor(cells, layout))) < 4
        if _is_data(cells, layout, has_values and not is_labelled, is_loose=regroup is not None):
            is_footer = False
            continue
        if row < last and _is_other_header(cells, layout):
            raise table.error(
                f"another table begins here, under {_shown(cells)!r}. Its station, names or units "
                "differ from those above. Split the file.",
                row,
            )
        keep[row], is_footer = False, row > last
        if not _is_total(cells, layout) and (row < last or has_values or _has_date(cells)):
            doubtful.append((table.lines[row], _shown(cells)))
    return _skipping(table, keep, doubtful)


def without_messages(table: TextTable, values: Column, options: Options) -> TextTable:
    """Drop dated rows that hold a sentence, such as a logger's message, in place of a value."""
    if options.absent == "zero" or options.counts_tips:  # a lost row would count as dry
        return table
    text = "\0".join(values.cells.tolist())
    if " " not in text or not re.search(r" [^\W\d]{2}", text):
        return table
    codes, cells = pd.factorize(values.cells)
    gaps = GAP_WORDS.union(word.strip().casefold() for word in as_list(options.missing))
    marks = [_is_message(cell.strip()) and cell.strip().casefold() not in gaps for cell in cells]
    messages = np.array(marks, dtype=bool)[codes]
    if 2 * messages.sum() >= len(messages):
        return table
    doubtful = list(zip(values.lines[messages], values.cells[messages], strict=True))
    return _skipping(table, ~messages, doubtful)


def _skipping(table: TextTable, keep: Bools, doubtful: Sequence[tuple[int, str]]) -> TextTable:
    if doubtful:
        line, text = doubtful[0]
        warn(
            f"{table.origin}, line {line}: {text!r} is skipped as text ({len(doubtful)} in all). "
            "Check that it neither holds data nor changes the meaning of the rows.",
            code="text_skipped",
            file=table.origin,
            line=line,
            count=len(doubtful),
        )
    if keep.all():
        return table
    count = (~keep).sum() + int(table.details.get("rows of text skipped", 0))
    return table.keep(keep).noting("rows of text skipped", str(count))


def _repeats_header(table: TextTable, row: int, layout: TableStart) -> bool:
    pairs = zip(table.cells, layout.names, strict=False)
    return bool(layout.names) and all(cells[row].strip() == name for cells, name in pairs)


def _is_stamp(shape: bytes) -> bool:
    text = shape.decode().strip()
    return is_number(text) or match_date(text) is not None


def _trimmed(cells: Sequence[str]) -> list[str]:
    filled = [position for position, cell in enumerate(cells) if cell]
    return list(cells[: filled[-1] + 1]) if filled else []


def _shown(cells: Sequence[str]) -> str:
    text = " ".join(filter(None, cells))
    return text[:_MOST_CHARACTERS_SHOWN] + ("…" if text[_MOST_CHARACTERS_SHOWN:] else "")


def _anchor(cells: Sequence[str], layout: TableStart) -> str:
    return cells[layout.anchor] if layout.anchor < len(cells) else ""


def _has_date(cells: Sequence[str]) -> bool:
    return bool(cells) and (is_date(cells[0]) or is_date(cells[0].partition(" ")[0]))


def _is_message(text: str) -> bool:
    return _MESSAGE.fullmatch(text) is not None and not means_zero(text)


def _is_total(cells: Sequence[str], layout: TableStart) -> bool:
    return any(_TOTAL.fullmatch(cell) for cell in (*cells[:1], _anchor(cells, layout)))


def _has_values(cells: Sequence[str], layout: TableStart, *, is_loose: bool) -> bool:
    """Whether numbers stand where the data have them. A sentence may hit one such place."""
    if is_loose and 2 * sum(is_number(cell) or is_date(cell) for cell in cells) < len(cells):
        return False
    return any(is_number(cells[n]) for n in layout.numeric if n < len(cells))


def _is_data(cells: Sequence[str], layout: TableStart, has_values: bool, *, is_loose: bool) -> bool:
    anchor = _anchor(cells, layout)
    if is_loose and is_date(anchor):
        return not _is_message(" ".join(cells[layout.anchor + 1 :]))
    if _is_total(cells, layout):
        return False
    # A row with too many or too few fields has its date in another place.
    has_both = layout.is_dated and any(map(is_date, cells)) and any(map(is_number, cells))
    is_shifted = has_both and (is_loose or not _WORD.search(anchor))
    return has_values or is_shifted or _is_mistyped(anchor)


def _is_mistyped(cell: str) -> bool:
    """Whether a cell is more like a date than like a sentence or a labelled date."""
    if re.match(r"=[^= ]", cell):  # a formula without its result
        return True
    words = _WORD.findall(cell)
    if len(words) > 1 or sum(map(str.isdigit, cell)) < 4:
        return False
    return (
        not words or not cell.startswith(words[0]) or not is_date(cell[len(words[0]) :].strip(": "))
    )


def _is_other_header(cells: Sequence[str], layout: TableStart) -> bool:
    anchor = _anchor(cells, layout)
    if _STATION_TITLE.fullmatch(" ".join(filter(None, cells))):
        return True
    if sum(map(bool, cells)) < 2 and anchor:
        return False
    if layout.units and anchor == _anchor(layout.units, layout):
        return len(cells) == len(_trimmed(layout.units)) and not any(map(_is_message, cells))
    is_named = is_time_name(anchor) or (anchor and anchor == _anchor(layout.names, layout))
    return bool(is_named) and not any(map(is_date, cells))
