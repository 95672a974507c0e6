"""The layouts of NCDC's rain records, each brought into one table with a row for each entry."""

import re
from collections.abc import Iterator
from dataclasses import replace

from calib.series._source.record import Source
from calib.series._tables.delimited import below_header
from calib.series._tables.fixed import fixed_table
from calib.series._tables.table import TextTable, from_rows

FLAG, QUALITY = "Measurement Flag", "Quality Flag"

_TAPE_DAY = re.compile(
    r"(?:\d{4})?(?:HPD|15M)(?P<station>\d{6})\d\d(?P<element>\w{4})H[IT]"
    r"(?P<year>\d{4})(?P<month>\d\d)00(?P<day>\d\d)(?P<count>\d{3})"
)
_TAPE_ENTRY = re.compile(r"(\d\d)(\d\d)([ 0]\d{5})(.)(.)")
_LISTED_DAY = re.compile(
    r"(?P<station>\d{6})[ ,](?:.{30}[ ,])?\d\d[ ,](?P<element>\w{4})[ ,]H[IT]"
    r"[ ,](?P<year>\d{4})[ ,](?P<month>\d\d)[ ,](?P<day>\d\d)"
)
_LISTED_ENTRY = re.compile(r"[ ,](\d\d)(\d\d)[ ,]([ 0]\d{5})[ ,](.)[ ,](.)")
_HEADER = re.compile(r"COOPID|[-, ]*$")
_HOUR_OF_THE_TOTAL = "25"
_GAUGE_WEIGHT = "QGAG"  # listed beside the rain of 15 minutes


def export_table(source: Source) -> TextTable:
    """Return an export of Climate Data Online, as CSV or as text under a line of dashes."""
    lines = source.text.lstrip("\n").split("\n")
    header_line = source.text.count("\n") + 2 - len(lines)
    if len(lines) < 2 or not lines[1].startswith("--"):
        separator = max(",;\t", key=lines[0].count)
        return replace(below_header(source, '"?STATION', separator), decimal=".")
    widths = [len(dashes) for dashes in re.findall(r"-+ *", lines[1].rstrip() + " ")]
    names = [cells[0] for cells in fixed_table(source.origin, lines[:1], widths, 1).cells]
    table = fixed_table(source.origin, lines[2:], widths, header_line + 2).named(names)
    return replace(table, decimal=".", ends_abruptly=bool(lines[-1]))


def archive_table(source: Source) -> TextTable:
    """Return the entries of TD-3240 or TD-3260, whose lines hold a day each."""
    rows, numbers, element = [], [], ""
    for number, line in enumerate(source.text.split("\n"), 1):
        if _HEADER.match(line):
            continue
        day = _TAPE_DAY.match(line) or _LISTED_DAY.match(line)
        if day is None:
            raise source.error(f"{line[:30]!r} is no station, element, unit and date.", number)
        if day["element"] == _GAUGE_WEIGHT:
            continue
        if day["element"] != (element := element or day["element"]):
            raise source.error(f"{day['element']} follows {element}. Keep one in a file.", number)
        date = f"{day['year']}-{day['month']}-{day['day']}"
        for hour, minute, value, flag, quality in _entries(source, day, number):
            if hour != _HOUR_OF_THE_TOTAL:
                stamp = f"{date} {hour}:{minute}"
                rows.append((day["station"], stamp, value.strip(), flag.strip(), quality.strip()))
                numbers.append(number)
    table = from_rows(source.origin, rows, numbers)
    return replace(table.named(["STATION", "DATE", element, FLAG, QUALITY]), decimal=".")


def _entries(source: Source, day: re.Match[str], number: int) -> Iterator[tuple[str, ...]]:
    rest = day.string[day.end() :].rstrip()
    if day.re is _TAPE_DAY:
        pattern, width, count = _TAPE_ENTRY, 12, int(day["count"])
    else:
        pattern, width, count = _LISTED_ENTRY, 16, max(1, -(-len(rest) // 16))
    for start in range(0, count * width, width):
        entry = pattern.fullmatch(rest[start : start + width].ljust(width))
        if entry is None:
            raise source.error(
                f"entry {start // width + 1} of this row is cut off, or is no time and depth.",
                number,
            )
        yield entry.groups()
