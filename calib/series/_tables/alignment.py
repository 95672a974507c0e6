"""Finds columns of fixed widths from the way in which the lines of a file line up."""

import itertools
import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import TypeAlias

from calib.series._tables.asides import NOTE
from calib.series._tables.date_patterns import is_date
from calib.series._tables.layout import SAMPLE_ROWS, typical
from calib.series._tables.spaced import join_dates

Span: TypeAlias = tuple[int, int]  # the first character of a column, and the one after its last

_TO_ZEROS = str.maketrans("123456789", "000000000")
_PACKED_DATE = re.compile(
    r"(?<!\S)(?:1[89]|2[01])\d\d(?: [1-9]|1[012])(?: [1-9]|[12]\d|3[01])(?!\S)"
)
_PHRASE = r"\S+( \S+)*"
_RULER = re.compile(r" *[-=]{2,}( +[-=]+)+ *")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]\d+)?")
_SEVERAL_NUMBERS = re.compile(r"[-+\d.,]+( +[-+\d.,]+)+")
_MARKED_DIGITS = 4
_WIDEST_LINE = 10_000


def has_packed_dates(lines: Sequence[str]) -> bool:
    """Whether the rows have dates like "1975 925", with two characters for month and for day."""
    return _packed_date([row[0] for row in typical([[line] for line in lines])]) is not None


def data_lines(lines: Sequence[str]) -> list[bool]:
    """Mark the lines that have digits where nearly all rows of data have their first ones."""
    rows = [row[0][:_WIDEST_LINE] for row in typical([[line] for line in lines[:SAMPLE_ROWS]])]
    counts = Counter(n for row in rows for n, letter in enumerate(row) if letter.isdigit())
    steady = sorted(n for n, count in counts.items() if count >= 0.8 * len(rows))[:_MARKED_DIGITS]
    needed = max(1, len(steady) - len(steady) // 4)
    marks = [
        sum(line[n : n + 1].isdigit() for n in steady) >= needed and not NOTE.match(line)
        for line in lines
    ]
    # A lone line of digits above the table, such as a station's number, is a title.
    pairs = (n for n in range(len(marks) - 1) if marks[n] and marks[n + 1])
    first = next(pairs, 0)
    while first > 1 and marks[first - 2] and not lines[first - 1].strip():
        first -= 2
    return [False] * first + marks[first:]


def ruled_spans(above: Sequence[str], rows: Sequence[str]) -> list[Span] | None:
    """Return the columns that a line such as "----- ---" marks, if the rows keep within them."""
    ruler = next((line for line in above[::-1] if line.strip()), "")
    if not _RULER.fullmatch(ruler):
        return None
    spans = [match.span() for match in re.finditer(r"\S+", ruler)]
    filled = _filled_spans({row.translate(_TO_ZEROS) for row in rows})
    is_within = all(any(a <= start and stop <= b for a, b in spans) for start, stop in filled)
    return spans if is_within else None


def find_spans(above: Sequence[str], rows: Sequence[str]) -> list[Span] | None:
    """Return the columns of the rows, or nothing unless they plainly line up."""
    # Rows that differ only in their digits are looked at once.
    examples = list({row.translate(_TO_ZEROS): row for row in rows}.values())
    header = next((line for line in above[::-1] if line.strip()), "")
    date = _packed_date(rows[:SAMPLE_ROWS])
    is_padded = any("   " in line for line in (header.strip(), *examples))
    if any("\t" in row or len(row) > _WIDEST_LINE for row in examples) or not (is_padded or date):
        return None
    spans = _filled_spans(examples)
    if date:
        start, stop = date
        if any(a < start < b or a < stop < b for a, b in spans):
            return None
        parts = [(start, start + 4), (start + 4, start + 6), (start + 6, stop)]
        spans = sorted(parts + [(a, b) for a, b in spans if b <= start or a >= stop])
    else:
        spans = _with_phrases_joined(spans, examples, header)
    columns = [_unglued(span, examples) for span in spans]
    if not all(columns):
        return None
    spans = [span for each in columns for span in each]
    # A value that has slipped in its line would make a column of its own.
    numeric = [span for span in spans if any(map(_NUMBER.fullmatch, _cells(examples, span)))]
    is_whole = any(all(row[a:b].strip() for a, b in numeric) for row in examples)
    return spans if len(spans) > 1 and (is_whole or all(headings(header, spans))) else None


def headings(line: str, spans: Sequence[Span]) -> list[str]:
    """Return what a line above the data says of each column. Headings may overhang theirs."""
    for pattern in (_PHRASE, r"\S+( [\[(][^\])]*[\])])?"):
        found = list(re.finditer(pattern, line))
        if len(found) == len(spans) and all(
            _column_under(match.span(), spans) in (None, n) for n, match in enumerate(found)
        ):
            return [match[0] for match in found]
    cells = [""] * len(spans)
    for phrase in re.finditer(_PHRASE, line):
        words = list(re.compile(r"\S+").finditer(line, *phrase.span()))
        columns = [_column_under(word.span(), spans) for word in words]
        column = next((each for each in columns if each is not None), None)
        for word, own in zip(words, columns, strict=True):
            column = column if own is None else own
            if column is not None:
                cells[column] = f"{cells[column]} {word[0]}".strip()
    return cells


def _column_under(word: Span, spans: Sequence[Span]) -> int | None:
    overlaps = [min(word[1], stop) - max(word[0], start) for start, stop in spans]
    return overlaps.index(max(overlaps)) if max(overlaps) > 0 else None


def _cells(rows: Sequence[str], span: Span) -> list[str]:
    return [cell for row in rows if (cell := row[span[0] : span[1]].strip())]


def _filled_spans(rows: Collection[str]) -> list[Span]:
    """Return the stretches between the positions that are blank in every row."""
    letters = itertools.zip_longest(*rows, fillvalue=" ")
    mask = "".join(" " if set(each) == {" "} else "x" for each in letters)
    return [match.span() for match in re.finditer("x+", mask)]


def _packed_date(rows: Sequence[str]) -> Span | None:
    """Return where all rows have a packed date. "1975 925" could also be a year and its value."""
    first = _PACKED_DATE.search(rows[0]) if len(rows) > 1 else None
    if first is None:
        return None
    matches = [match[0] for row in rows if (match := _PACKED_DATE.match(row, first.start()))]
    is_glued = any(len(each.split()) == 2 for each in matches)
    is_daily = 2 * len({each[:4] for each in matches}) <= len(matches)
    may_be_day_of_year = all(re.fullmatch(r"\d{4} [123]\d\d", each) for each in matches)
    is_packed = is_glued and is_daily and not may_be_day_of_year
    return first.span() if is_packed and len(matches) >= 0.9 * len(rows) else None


def _with_phrases_joined(spans: Sequence[Span], rows: Sequence[str], header: str) -> list[Span]:
    """Join the words of a date, and those of a name, into one column each."""
    joined: list[Span] = []
    position = 0
    while position < len(spans):
        words = [rows[0][start:stop].strip() for start, stop in spans[position:]]
        first = join_dates(list(itertools.takewhile(bool, words)) or [""])[0]
        count = max(1, len(first.split()) - len(words[0].split()) + 1) if is_date(first) else 1
        span = (spans[position][0], spans[position + count - 1][1])
        if joined and _continues_name(joined[-1], span, rows, header):
            span = (joined.pop()[0], span[1])
        joined.append(span)
        position += count
    return joined


def _continues_name(before: Span, span: Span, rows: Sequence[str], header: str) -> bool:
    """Whether text follows text after one space, and has no heading of its own."""
    is_text = all(cell[0].isalpha() for each in (before, span) for cell in _cells(rows, each))
    found = re.finditer(_PHRASE if "  " in header.strip() else r"\S+", header)
    has_heading = any(span[0] <= heading.start() < span[1] for heading in found)
    return span[0] == before[1] + 1 and is_text and not has_heading


def _unglued(span: Span, rows: Sequence[str]) -> list[Span]:
    """Split a stretch in which long numbers touch, or return nothing if its numbers are astray."""
    start, stop = span
    cells = [row[start:stop].ljust(stop - start) for row in rows]
    several = [c for c in cells if _SEVERAL_NUMBERS.fullmatch(c.strip()) and not is_date(c.strip())]
    if not several:
        return [span]
    pattern = max(several, key=lambda cell: len(cell.split()))
    cuts = [0, *(match.end() for match in re.finditer(r"\S+", pattern))]
    pieces = list(itertools.pairwise(cuts))
    for cell in cells:
        for a, b in pieces:
            piece = cell[a:b]
            is_alike = _NUMBER.fullmatch(piece.lstrip()) and piece.find(".") == pattern[a:b].find(
                "."
            )
            is_word = piece.strip().isalpha() and piece[-1] != " "
            if piece.strip() and not (is_alike or is_word):
                return []
    return [(start + a, start + b) for a, b in pieces] if cuts[-1] == stop - start else []
