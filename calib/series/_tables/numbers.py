"""Turns a column of text into numbers, deciding the decimal mark from all of its rows."""

import re
from collections.abc import Callable, Collection, Iterable

import numpy as np
import pandas as pd

from calib._base.types import Floats
from calib.series._source.quantities import Measured, measured_by_name
from calib.series._tables.table import Column

GAP_WORDS = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "<na>", "null", "none", "missing", "nodata"}
    | {"#n/a", "#nv", "lücke", "luecke", "k.a.", "-", "--", "---", "–", "—", "?", "."}
)
_ZERO_WORDS = re.compile(
    r"dry|zfl|(no|zero) (flow|rain)|nil|zero|trocken|[aà] sec|assec"
    r"|kein (abfluss|durchfluss|niederschlag|regen)",
    re.IGNORECASE,
)
_MARKED_NUMBER = re.compile(r"[<>]=? ?[-+]?[\d.,]+|[-+]?[\d.,]*\d ?[A-Za-z*]+")
_OTHER_MARK = {".": ",", ",": "."}
_GROUP_MARKS = " '’\xa0\u202f\u2009"
_NUMBER = {
    mark: re.compile(
        rf"[-+−]?(?:(?:\d+|[1-9]\d{{0,2}}(?P<group>[{other}{_GROUP_MARKS}])\d{{3}}"
        rf"(?:(?P=group)\d{{3}})*)(?:[{mark}]\d*)?|[{mark}]\d+)"
    )
    for mark, other in _OTHER_MARK.items()
}
# With an exponent there are no thousands, so either mark is the decimal one.
_SCIENTIFIC = re.compile(r"[-+−]?(?:\d+(?:[.,]\d*)?|[.,]\d+)[eEdD][-+]?\d+")
_TO_PYTHON = {
    mark: str.maketrans(f"{mark}−", ".-", other + _GROUP_MARKS)
    for mark, other in _OTHER_MARK.items()
}
_NOT_PLAIN = {mark: re.compile(rf"[^-+0-9eE{mark}\0]") for mark in _OTHER_MARK}
_BLOCK = 2048


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    return bool(_marks_that_fit(text) or _SCIENTIFIC.fullmatch(text))


def means_zero(text: str) -> bool:
    """Whether a word says that there was no flow or no rain."""
    return _ZERO_WORDS.fullmatch(text.strip()) is not None


def evident_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark shown by the first text that can be read in only one way."""
    for text in texts:
        if ("." in text or "," in text) and len(marks := _marks_that_fit(text.strip())) == 1:
            return marks[0]
    return None


def parse_numbers(
    column: Column,
    decimal: str | None,
    last_resort: Callable[[], str | None],
    gap_words: Collection[str] = GAP_WORDS,
) -> Floats:
    """Return the numbers. `last_resort` gives the decimal mark if the column does not show it."""
    codes, distinct = pd.factorize(column.cells)
    texts: list[str] = distinct.tolist()
    mark = decimal or evident_mark(texts) or _unproven_mark(column, texts, last_resort)
    values = np.concatenate(
        [
            _convert(column, texts[start : start + _BLOCK], mark, gap_words)
            for start in range(0, len(texts), _BLOCK)
        ]
    )
    if decimal is None:
        _refuse_lone_thousands(column, texts, values, mark)
    return values[codes]


def _marks_that_fit(text: str) -> list[str]:
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]


def _is_ambiguous(text: str) -> bool:
    return ("." in text or "," in text) and len(_marks_that_fit(text.strip())) == 2


def _unproven_mark(column: Column, texts: list[str], last_resort: Callable[[], str | None]) -> str:
    doubtful = next(filter(_is_ambiguous, texts), None)
    if doubtful is None:
        return "."
    mark = last_resort()
    if mark is None:
        raise _ambiguous(column, doubtful)
    return mark


def _refuse_lone_thousands(column: Column, texts: list[str], values: Floats, mark: str) -> None:
    """Among small numbers, 1,234 is as likely a slip of the mark as a thousand."""
    sizes = np.abs(values)
    if ((sizes >= 100) & (sizes < 1000)).any() or not (sizes < 100).any():
        return
    for position in np.flatnonzero(sizes >= 1000):
        if _OTHER_MARK[mark] in texts[position] and _is_ambiguous(texts[position]):
            raise _ambiguous(column, texts[position])


def _ambiguous(column: Column, text: str) -> Exception:
    whole = float(re.sub("[.,]", "", text).replace("−", "-"))
    return column.error(
        (column.cells == text).argmax(),
        f"could be {whole / 1000:g} or {whole:.0f}. Give decimal=',' or decimal='.'.",
    )


def _convert(column: Column, texts: list[str], mark: str, gap_words: Collection[str]) -> Floats:
    whole = "\0".join(texts)
    if not _NOT_PLAIN[mark].search(whole):
        try:
            values = np.array(whole.replace(mark, ".").split("\0"), dtype=float)
        except ValueError:
            pass
        else:
            if np.isfinite(values).all():
                return values
    return np.array([_number(column, text, mark, gap_words) for text in texts])


def _number(column: Column, cell: str, mark: str, gap_words: Collection[str]) -> float:
    text = cell.strip()
    if text.casefold() in gap_words:
        return np.nan
    if _NUMBER[mark].fullmatch(text):
        value = float(text.translate(_TO_PYTHON[mark]))
    elif _SCIENTIFIC.fullmatch(text):
        value = float(text.translate(str.maketrans(",−dD", ".-ee")))
    else:
        value = np.inf
    if np.isinf(value):
        raise column.error((column.cells == cell).argmax(), _fault(text, mark, column.name))
    return value


def _fault(text: str, mark: str, heading: str) -> str:
    if _marks_that_fit(text) == [_OTHER_MARK[mark]]:
        return f"does not fit the decimal mark {mark!r}. Correct it, or check decimal=."
    if text.startswith("="):
        return "is a formula without a result. Open and save the file in a spreadsheet."
    if means_zero(text) and measured_by_name(heading) is not Measured.STATE:
        return "is not a number. Of flow or rain it means zero, and no gap: write 0 in its place."
    if _MARKED_NUMBER.fullmatch(text):
        return "is not a number, but one with a mark. Move the mark to a column of its own."
    if re.fullmatch(r"[-+]?\d*\.\d+([- ]+\d*\.\d+|\d\.\d+)+", text):
        return "is not a number. If columns of fixed widths have run together, give widths=."
    return "is not a number. Correct it, or list it in missing= if it marks a gap."
