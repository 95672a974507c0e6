"""Brings the rows of records into one zone and one order, each stamp once."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.types import Bools
from calib.series._source.options import Options
from calib.series._source.record import Record, Source
from calib.series._source.units import parse_unit
from calib.series._source.zones import common_zone, is_same_clock, localize, parse_zone

Place: TypeAlias = Callable[[int], str]  # names the file and line of a row

_LONGEST_SEAM = pd.Timedelta(days=28)


def in_order(record: Record, source: Source) -> tuple[Record, bool]:
    """Sort a record, put it in the zone asked for and settle repeated stamps.

    Returns:
        The record, and whether the file had its rows in this order.
    """
    _require_honoured(record, source)
    series, lines = _checked(record, source), record.lines
    details = dict(record.details)
    is_reversed = _runs_backwards(pd.DatetimeIndex(series.index))
    if is_reversed:
        series, lines = series.iloc[::-1], None if lines is None else lines[::-1]
        details["order"] = "newest first"

    def place(row: int) -> str:
        return source.origin if lines is None else f"{source.origin}, line {lines[row]}"

    series = series.set_axis(_zoned(pd.DatetimeIndex(series.index), record, source, place))
    is_sorted = series.index.is_monotonic_increasing
    if not is_sorted:
        details["order"] = "unsorted"
    series = _each_stamp_once(series, record, source.options, place, in_one_file=True)
    return replace(
        record, series=series, lines=None, details=details
    ), is_sorted and not is_reversed


def join(records: Sequence[Record], sources: Sequence[Source]) -> Record:
    """Return one record from several. Where they overlap, they must agree."""
    first = records[0]
    if len(records) == 1:
        return first
    for record, source in zip(records, sources, strict=True):
        _require_alike(record, first, source, sources[0])
    zone = common_zone([pd.DatetimeIndex(each.series.index) for each in records], sources[0].origin)
    parts = [each.series.tz_convert(zone) if zone else each.series for each in records]
    ends = np.cumsum([len(part) for part in parts])

    def place(row: int) -> str:
        return str(sources[int(np.searchsorted(ends, row, side="right"))].path)

    if first.absent != "gap" or sources[0].options.counts_tips:
        _warn_of_dry_seams(parts, sources)
    series = _each_stamp_once(pd.concat(parts), first, sources[0].options, place, in_one_file=False)
    series.name = first.series.name
    return replace(first, series=series, peaks=None)


def _require_honoured(record: Record, source: Source) -> None:
    """A reader that honours one of these options reports it among its details."""
    for name in ("where", "quality", "widths"):
        if getattr(source.options, name) and name not in record.details:
            raise source.error(
                f"{name}= does not apply to the format {record.details['format']!r}. Leave it out."
            )


def _checked(record: Record, source: Source) -> "pd.Series[float]":
    series = record.series
    if not isinstance(series.index, pd.DatetimeIndex) or series.index.hasnans or series.empty:
        raise source.error("there are no rows, or some have no time stamp.")
    return series.astype(float).set_axis(series.index.as_unit("us").rename("time"))


def _runs_backwards(index: pd.DatetimeIndex) -> bool:
    if index.is_monotonic_increasing:
        return False
    return bool((index[1:] < index[:-1]).sum() > (index[1:] > index[:-1]).sum())


def _zoned(
    index: pd.DatetimeIndex, record: Record, source: Source, place: Place
) -> pd.DatetimeIndex:
    own, wanted = source.options.timezone, source.options.to_timezone
    if index.tz is None and (own or wanted):
        if not (own := own or record.timezone):
            raise source.error("to_timezone= needs the zone of the stamps. Give it with timezone=.")
        index = localize(index, own, place)
        if record.timezone not in (None, own) and not is_same_clock(index, str(record.timezone)):
            warn(
                f"{source.origin}: the stamps are read in {own}, though the format states "
                f"{record.timezone}, so all times move. To convert them, give to_timezone= alone.",
                code="timezone_overridden",
                file=source.origin,
                zone=own,
                stated_zone=record.timezone,
            )
    return index.tz_convert(parse_zone(zone)) if (zone := wanted or own) else index


def _each_stamp_once(
    series: "pd.Series[float]", record: Record, options: Options, place: Place, *, in_one_file: bool
) -> "pd.Series[float]":
    if series.index.is_monotonic_increasing and series.index.is_unique:
        return series
    rule = options.duplicates or ("sum" if options.counts_tips and in_one_file else None)
    adds_up = in_one_file and not _is_rate(record, options)
    if in_one_file and not options.counts_tips:
        _object_if_stacked(series, options, place)
    if rule is None:
        _require_copies(series, place, in_one_file=in_one_file, adds_up=adds_up)
    elif rule == "sum" and _is_rate(record, options) and not series.index.is_unique:
        warn(
            f"{place(int(series.index.duplicated().argmax()))}: duplicates='sum' adds up readings "
            "that are no amounts. Give 'first', 'last' or 'mean', unless they are partial flows.",
            code="rates_added",
            count=series.index.duplicated().sum(),
        )
    groups = series.groupby(level=0)
    return groups.sum(min_count=1) if rule == "sum" else groups.agg(rule or "first")


def _is_rate(record: Record, options: Options) -> bool:
    """Whether the values are known to be flows, intensities or readings, which do not add up."""
    unit = parse_unit(options.unit or record.unit or "")
    is_per_time = unit is not None and unit.seconds is not None
    return is_per_time or (options.kind or record.kind) in ("mean", "instant", "cumulative")


def _contradictions(series: "pd.Series[float]") -> Bools:
    """Mark the values that differ from the first one of their stamp."""
    differs = series.notna() & (series != series.groupby(level=0).transform("first"))
    return np.asarray(differs, dtype=bool)


def _object_if_stacked(series: "pd.Series[float]", options: Options, place: Place) -> None:
    """Where the time runs over much of the record again, no rule for repeated stamps is right."""
    if series.index.is_monotonic_increasing:
        return
    differs = _contradictions(series)
    if differs.sum() < max(3, len(series) / 4):
        return
    stamps = series.index[differs]
    if stamps.max() - stamps.min() < pd.Timedelta(hours=1):  # as when the clock goes back
        return
    text = (
        f"{place(int(differs.argmax()))}: the time starts over, and {differs.sum()} of "
        f"{len(series)} rows repeat a stamp with another value. The file holds several series, or "
        "its stamps lack a part such as AM and PM. Choose rows with where=, name all columns of "
        "the time in time=, or split the file."
    )
    if options.duplicates is None:
        raise InputError(text)
    warn(text, code="mixed_series", count=differs.sum())


def _require_copies(
    series: "pd.Series[float]", place: Place, *, in_one_file: bool, adds_up: bool
) -> None:
    """Refuse stamps that have two values."""
    known, differs = series.notna().to_numpy(), _contradictions(series)
    adding = (
        " If the rows are parts of one amount, as tips of a rain gauge are, give duplicates='sum'."
        if adds_up
        else ""
    )
    if differs.any():
        row = int(differs.argmax())
        earlier = int((known & (series.index == series.index[row])).argmax())
        raise InputError(
            f"{place(row)}: the stamp {series.index[row]} is repeated with different values: "
            f"{series.iloc[row]:g} here, {series.iloc[earlier]:g} in {place(earlier)}. If the "
            "clock went back, give timezone=; if another column has the time of day, time=. "
            f"If one thing was recorded twice, give duplicates='first', 'last' or 'mean'.{adding}"
        )
    copies = series.index.duplicated()
    if in_one_file and copies.any():
        warn(
            f"{place(int(copies.argmax()))}: a repeated row is read once ({copies.sum()} in all). "
            f"Give duplicates='first' to confirm, or timezone= if the clock went back.{adding}",
            code="repeated_rows",
            first=series.index[copies][0],
            count=copies.sum(),
        )


def _require_alike(record: Record, first: Record, source: Source, first_source: Source) -> None:
    zones = [pd.DatetimeIndex(each.series.index).tz for each in (record, first)]
    if (zones[0] is None) != (zones[1] is None):
        raise source.error(
            f"only one of this and {first_source.origin} has a zone. Give timezone=."
        )
    if zones[0] is None and len({record.timezone, first.timezone} - {None}) > 1:
        raise source.error(
            f"the zone is {record.timezone} here and {first.timezone} in {first_source.origin}. "
            "Give to_timezone=, such as 'UTC', to bring both to one clock."
        )
    for trait, fix in (("unit", "to= or unit="), ("stamps", "stamps="), ("absent", "absent=")):
        mine, theirs = getattr(record, trait), getattr(first, trait)
        if mine != theirs and getattr(source.options, trait) is None:
            raise source.error(
                f"{trait} is {mine!r} here and {theirs!r} in {first_source.origin}. Give {fix}."
            )


def _warn_of_dry_seams(parts: Sequence["pd.Series[float]"], sources: Sequence[Source]) -> None:
    """Between files of wet rows only, a lost file would look like a dry spell."""
    spans = sorted((part.index[0], part.index[-1], n) for n, part in enumerate(parts))
    for (_, end, _), (start, _, n) in itertools.pairwise(spans):
        if start - end > _LONGEST_SEAM:
            warn(
                f"{sources[n].path}: the time from {end} to {start}, between files, counts as dry.",
                code="dry_between_files",
                file=sources[n].path,
                start=end,
                end=start,
            )
