"""The MD format of German rain records (also .REG and .DAT of HYSTEM-EXTRAN).

A line holds a station (5 characters), a stamp (14), a flag (1) and values of 5 characters each.
"""

import datetime
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from calib.series._source.names import choose_column
from calib.series._source.record import Record, Source
from calib.series._source.units import unit_name
from calib.series._tables.table import from_rows
from calib.series._tables.values import read_values

_VALUES_PER_LINE = {2: 10, 3: 10, 720: 2, 1440: 10}  # by the step in minutes; else 12
_DAY = 1440
_GAP = "-9999"


def read(source: Source) -> Record:
    lines = source.text.split("\n")
    name = lines[0][20:50].strip() or lines[0][:5].strip() or "rain"
    choose_column(source.options.column, [name], source.origin)
    minutes, exponent = _step_and_exponent(source, lines)
    rows = list(_rows(source, _data_lines(source, lines), minutes))
    table = from_rows(source.origin, [row[2:] for row in rows], (row[0] for row in rows))
    table = replace(table.named([name]), decimal=".")
    counts, details = read_values(table, table[0], source.options, [_GAP])
    values = counts / 10.0**-exponent if exponent < 0 else counts * 10.0**exponent
    series = pd.Series(values, index=pd.DatetimeIndex([row[1] for row in rows]), name=name)
    unit = unit_name(lines[1][68:78].upper().replace(" ", "").removesuffix("/IB"))
    record = Record(
        series, table.lines, unit, interval=pd.Timedelta(minutes=minutes), details=details
    )
    if lines[1][63:68].strip() not in ("N", ""):  # N is rain, and Q is flow
        return record
    return replace(
        record, unit=unit or "mm", kind=None if "/" in (unit or "") else "amount", absent="zero"
    )


def _step_and_exponent(source: Source, lines: list[str]) -> tuple[int, int]:
    try:
        minutes, exponent = int(lines[1][20:25]), int(lines[1][25:30])
    except (ValueError, IndexError):
        minutes = exponent = 0
    if not 0 < minutes <= _DAY or abs(exponent) > 9:
        raise source.error("columns 21 to 30 must hold the step and the power of ten.", 2)
    return minutes, exponent


def _data_lines(source: Source, lines: list[str]) -> dict[int, str]:
    """Return the lines between the header, whose dates are zero, and the end mark."""
    end = next((n for n, line in enumerate(lines) if line[19:20] == "E"), None)
    if end is None:
        last = source.text.rstrip().count("\n") + 1
        raise source.error("the file is cut off: the end mark E in column 20 is missing.", last)
    for number, line in enumerate(lines[end + 1 :], end + 2):
        if line.strip():
            raise source.error("more follows the end mark. Keep one series per file.", number)
    numbered = enumerate(lines[:end], 1)
    return {number: line for number, line in numbered if line[5:13].strip(" 0")}


def _rows(
    source: Source, lines: dict[int, str], minutes: int
) -> Iterator[tuple[int, datetime.datetime, str]]:
    step = datetime.timedelta(minutes=minutes)
    lines_per_day = Counter(line[5:13] for line in lines.values())
    for number, line in lines.items():
        try:
            start = datetime.datetime.strptime(line[5:19].replace(" ", "0"), "%d%m%Y%H%M%S")
            is_whole_day = lines_per_day[line[5:13]] == 1 and start.time() == datetime.time()
            cells = _cells(line, minutes, is_whole_day)
        except ValueError:
            raise source.error(
                f"{line[:20]!r} is no station, date and known flag.", number
            ) from None
        yield from ((number, start + n * step, cell) for n, cell in enumerate(cells))


def _cells(line: str, minutes: int, is_whole_day: bool) -> list[str]:
    count, values = _VALUES_PER_LINE.get(minutes, 12), line[20:].rstrip()
    match line[19:20].strip():
        case "" | "S":
            cells = [values[n : n + 5] for n in range(0, len(values), 5)]
            # Days come in three lines a month, the last of varying length.
            return cells if minutes == _DAY else (cells + [""] * count)[:count]
        case "K":
            return [values] * count
        case "N":
            return ["0"]
        case "A":  # alone in its day, it must not leave the rest of that day looking dry
            return [_GAP] * (max(count, _DAY // minutes) if is_whole_day else count)
    raise ValueError(line)
