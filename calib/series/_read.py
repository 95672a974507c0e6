"""Reads one series from one file or several."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from calib._base.errors import InputError, within
from calib._base.registry import lookup, registered
from calib.series._preparing.gaps import without_codes
from calib.series._preparing.prepare import in_unit, on_starts, prepare
from calib.series._preparing.rows import in_order, join
from calib.series._source.options import (
    Absent,
    Decimal,
    Duplicates,
    Kind,
    Missing,
    Options,
    RowTest,
    Stamps,
)
from calib.series._source.record import Reader, Record, Source
from calib.series._source.text import FilePath


class Reading(NamedTuple):
    """One file's sorted record, and how it came about."""

    record: Record
    reader: Reader
    was_in_order: bool


def read_series(
    path: FilePath | Sequence[FilePath],
    *,
    column: str | None = None,
    unit: str | None = None,
    to: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    station: str | None = None,
    separator: str | None = None,
    header_line: int | None = None,
    decimal: Decimal | None = None,
    missing: Missing | None = None,
    time: str | list[str] | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    century: int | None = None,
    timezone: str | None = None,
    to_timezone: str | None = None,
    duplicates: Duplicates | None = None,
    shift: str | None = None,
    stamps: Stamps | None = None,
    step: str | None = None,
    kind: Kind | None = None,
    interval: str | None = None,
    absent: Absent | None = None,
    tip_size: float | None = None,
    fill_gaps: str | None = None,
    member: str | None = None,
    widths: list[int] | None = None,
    where: RowTest | None = None,
    quality: RowTest | None = None,
    keep: float | list[float] | None = None,
) -> "pd.Series[float]":
    """Read a float series with a sorted time index from a table or an agency's export.

    What the file shows is detected. What it leaves open raises an `InputError` that names the
    option to give. Gaps are NaN, and no rows are added unless `step` or `fill_gaps` is given.

    Args:
        path: A file, or several to join.
        column: The column or variable. By default the format's main value, or the only one.
        unit: The unit of the values, if the file does not state it.
        to: The unit to convert to, such as "m3/s" or "mm".
        format: The reader, such as "table" or "usgs". By default it follows from the content.
        encoding: The encoding of a text file.
        sheet: The sheet of a workbook.
        station: The station, in a file that holds several.
        separator: The mark between fields. " " stands for any run of spaces and tabs.
        header_line: The line with the column names, counted from 1; 0 if there is none.
        decimal: The decimal mark. The other mark may then separate thousands.
        missing: Further words or numbers that mark a gap.
        time: The column of stamps; or a date and a time; or year, month, day and so on.
        day_first: Whether 01/02/2024 is the first of February.
        date_format: A `strptime` format, or "serial" for a spreadsheet's day numbers.
        century: The century of the earliest two-digit year, such as 1900.
        timezone: The zone of the stamps, such as "Europe/Zurich" or "+01:00".
        to_timezone: The zone to convert to.
        duplicates: Which value a repeated stamp gets.
        shift: A time to add to every stamp, such as "-1h".
        stamps: Whether a stamp marks the start or the end of its step. "end" moves it to the start.
        step: The regular step to resample to, such as "5min". Volume is kept.
        kind: What a value is: an "amount" per step, a "mean" over it, an "instant" reading,
            the "tips" of a bucket at that moment, or a "cumulative" total.
        interval: The longest time that one row covers. By default the record's regular step.
        absent: Whether a step without a row is a "gap" or "zero", when resampling.
        tip_size: The depth of one tip. It multiplies counts, or stands for each bare stamp.
        fill_gaps: The longest gap to fill: amounts with zero, all else along a straight line.
        member: The file within a zip archive.
        widths: The number of characters in each column, in a table of fixed widths.
        where: The rows to read from a long table, as in `{"parameter": "flow"}`.
        quality: The flags to accept, as in `{"grade": ["A", "B"]}`. Other rows become gaps.
        keep: Numbers that were measured, though they look like codes for gaps.
    """
    keywords = {name: value for name, value in locals().items() if name != "path"}
    return read_record(path, Options(**keywords)).series


def read_for_model(path: FilePath | Sequence[FilePath], options: Options) -> Record:
    """Return a record as models take it, with each stamp at the start of its step."""
    record = read_record(path, options)
    with within(", ".join(map(str, _paths(path)))):
        return on_starts(record) if record.stamps == "end" else record


def read_record(
    path: FilePath | Sequence[FilePath], options: Options, *, is_computed: bool = False
) -> Record:
    """Return the series together with what was found out about it.

    The output of a program `is_computed`: its odd values are results, and no codes for gaps.
    """
    sources = [Source(each, options) for each in _paths(path)]
    records = [read_file(source, is_computed=is_computed).record for source in sources]
    if options.to and not options.unit and len({record.unit for record in records}) > 1:
        for position, source in enumerate(sources):
            with within(source.origin):
                records[position] = in_unit(records[position], options.to)
    record = join(records, sources)
    with within(", ".join(source.origin for source in sources)):
        return prepare(record, options)


def _paths(path: object) -> list[FilePath]:
    paths: list[Any] = list(path) if isinstance(path, list | tuple) else [path]
    if not paths or not all(isinstance(each, str | os.PathLike) for each in paths):
        raise InputError("A series is read from the path of a file, or from a list of paths.")
    return paths


def read_file(source: Source, *, is_computed: bool = False) -> Reading:
    """Read one file with the reader that is asked for, or else with the first that claims it."""
    claims = (name for name, reader in registered("reader").items() if reader.recognises(source))
    name = source.options.format or next(claims, "table")
    reader: Reader = lookup("reader", name)
    record = reader.read(source)
    encoding = {"encoding": source.encoding} if source.encoding else {}
    member = {"member": source.member} if source.member else {}
    record = replace(record, details={**member, "format": name, **encoding, **record.details})
    if not is_computed:
        record = without_codes(record, source)
    record, was_in_order = in_order(record, source)
    return Reading(record, reader, was_in_order)
