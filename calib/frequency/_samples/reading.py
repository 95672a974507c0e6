"""Reads whatever holds floods: a flow series, monthly maxima, or peaks with or without dates."""

import re
import unicodedata
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.types import Floats
from calib.series._formats.workbook import any_table
from calib.series._preparing.gaps import blank_out_evident_codes
from calib.series._read import read_record
from calib.series._source.options import Options
from calib.series._source.peaks import PeakCode
from calib.series._source.quantities import Measured
from calib.series._source.record import NoTimeError, Source
from calib.series._source.text import FilePath
from calib.series._source.units import convert, measured_by, unit_in_name, unit_name
from calib.series._tables.numbers import is_number
from calib.series._tables.table import Column, TextTable
from calib.series._tables.values import read_values

_MOST_LISTED = 5
# What is done with the peaks that have a code of each role.
_OUTCOMES = {
    "unfit": "are left out, since they are no floods of the systematic record",
    "bound": "are bounds, not values, but are fitted as if exact, which biases the levels",
    "daily": "are lower than the true peaks, and are fitted as they are",
    "altered": "may not belong with the others or with today's river, and are fitted as they are",
}


class Floods(NamedTuple):
    """`values` are an array if they have no dates. `are_maxima`: known to be no means.

    `threshold` and `years` are what a file of peaks over a threshold states, in `unit`.
    """

    values: Any
    unit: str
    are_maxima: bool = False
    is_over_threshold: bool = False
    threshold: float | None = None
    years: float | None = None

    def sampling(self, threshold: float | str | None, years: float | None) -> dict[str, Any]:
        """Return the threshold and the years to fit with: those given, or else the file's."""
        if not self.is_over_threshold:
            return {"threshold": threshold, "years": years}
        if threshold in (None, "auto"):
            threshold = self.threshold
        years = self.years if years is None else years
        if threshold is None or years is None:
            raise InputError(
                "These are peaks over a threshold, and the file does not state both the threshold "
                "of this column and the record's length. Give --threshold and --years."
            )
        if self.threshold is not None and float(threshold) < self.threshold:
            raise InputError(
                f"The file lists only the peaks over {self.threshold:g}, so the threshold cannot "
                "be lower."
            )
        return {"threshold": threshold, "years": years}


def read_floods(path: FilePath, options: Options) -> Floods:
    try:
        record = read_record(path, options)
    except NoTimeError as error:
        return _undated(Source(path, options), error)
    series, facts = record.series, record.peaks
    unit = options.to or record.unit or options.unit or ""
    if facts is None:
        return Floods(series, unit)
    if options.step and (facts.codes is not None or facts.is_over_threshold):
        raise InputError(f"{path}: these are single peaks, so leave out step=.")
    are_maxima = True
    if facts.delays is not None and not options.step:
        series = _at_occurrence(series, facts.delays)
    if facts.codes is not None:
        series, are_maxima = _as_coded(series, facts.codes)
    threshold = facts.threshold
    if threshold is not None:
        threshold = float(_in_unit(threshold, facts.threshold_unit, options)[0])
    return Floods(series, unit, are_maxima, facts.is_over_threshold, threshold, facts.years)


def _undated(source: Source, refusal: InputError) -> Floods:
    options, is_workbook = source.options, source.container is not None
    table = any_table(source)
    column = _list_in(table, options.column, refusal)
    if options.header_line is None:
        above = [column.name] if is_workbook else source.text.split("\n")
        _check_header(above[: table.lines[0] - 1], source)
    unit = _unit_of(table, column.name)
    values = read_list(table, column, options, measured_by(column.name, options.unit or unit))
    if gaps := np.isnan(values).sum():
        warn(
            f"{source.origin}: rows without a value are left out: {gaps}.",
            code="empty_rows",
            count=gaps,
        )
    return Floods(*_in_unit(values[~np.isnan(values)], unit, options))


def read_list(table: TextTable, column: Column, options: Options, measured: Measured) -> Floats:
    """Return a column without dates, with NaN for its codes for gaps."""
    values, _ = read_values(table, column, options)
    blank_out_evident_codes(values, measured, options, f"{table.origin}: in {column.name!r},")
    return values


def _list_in(table: TextTable, name: str | None, refusal: InputError) -> Column:
    """Return the named column, the only one with digits, or the only row."""
    if name is not None:
        return table[name]
    if len(table.lines) == 1:
        cells = np.concatenate(table.cells)
        return Column("1", cells, np.repeat(table.lines, len(cells)), table.origin)
    filled = [each for each in table.columns() if re.search(r"\d", "".join(each.sample()))]
    if len(filled) != 1:
        raise InputError(
            f"{refusal} A list of peaks has one value a line, or needs column=. If its commas are "
            "decimal marks, give separator=';' and decimal=','."
        )
    return filled[0]


def _check_header(lines: list[str], source: Source) -> None:
    """Without dates, a mistyped value looks like a header, and what lies above it like a title."""
    for number, line in enumerate(lines, 1):
        words = unicodedata.normalize("NFKC", line).strip(' \t,;"').split()
        if len(words) == 1 and is_number(words[0]):
            raise source.error(
                f"{line.strip()!r} looks like a value, but the list seems to begin on line "
                f"{len(lines) + 1}. Mend the lines above that, or give header_line=.",
                number,
            )
    if lines and any(map(is_number, lines[-1].split())):
        warn(
            f"{source.origin}: {lines[-1].strip()!r} is read as the header, and not as a value.",
            code="doubtful_header",
            header=lines[-1].strip(),
        )


def _unit_of(table: TextTable, name: str) -> str | None:
    return unit_name(table.units.get(name)) or unit_in_name(name)


def _in_unit(values: Any, stated: str | None, options: Options) -> tuple[Any, str]:
    unit = options.unit or stated
    if options.to is None:
        return values, unit or ""
    if unit is None:
        raise InputError("The list does not state its unit, so it cannot be converted. Give unit=.")
    return convert(values, unit, options.to, None), options.to


def _at_occurrence(series: "pd.Series[float]", delays: "pd.Series[Any]") -> "pd.Series[float]":
    """Stamp the maxima of periods with the time of each peak."""
    # The record has been sorted and has each stamp once, but its clock may have changed.
    timed = series.set_axis(series.index + delays.groupby(level=0).first().to_numpy()).dropna()
    return timed if timed.index.is_monotonic_increasing and timed.index.is_unique else series


def _as_coded(
    series: "pd.Series[float]", codes: "pd.Series[Any]"
) -> tuple["pd.Series[float]", bool]:
    """Return the peaks that belong in the sample, and whether all are instantaneous."""
    rows = codes.groupby(level=0).sum()
    marks = {
        code: rows.map(lambda row, code=code: code in row).to_numpy() for code in set(rows.sum())
    }
    is_left_out = np.zeros(len(series), dtype=bool)
    for code, marked in marks.items():
        if code.role in ("historic", "unfit"):
            is_left_out |= marked
    for role in ("historic", *_OUTCOMES):
        shown = is_left_out if role in ("historic", "unfit") else ~is_left_out & series.notna()
        coded = {code: series[marks[code] & shown] for code in sorted(marks) if code.role == role}
        _warn_of_codes(role, {code: peaks for code, peaks in coded.items() if len(peaks)})
    has_means = any(marks[code][~is_left_out].any() for code in marks if code.role == "daily")
    return series[~is_left_out], not has_means


def _warn_of_codes(role: str, coded: dict[PeakCode, "pd.Series[float]"]) -> None:
    if not coded:
        return
    if role == "historic":
        peaks = pd.concat(coded.values())
        warn(
            "Historic peaks are left out, since they are no annual maxima of the record: "
            f"{_listed(peaks)}.",
            code="historic_peaks_left_out",
            peaks=peaks,
        )
        return
    parts = (
        f"{len(peaks)} with code {code.code} ({code.meaning}: {_listed(peaks)})"
        for code, peaks in coded.items()
    )
    warn(
        f"Some peaks {_OUTCOMES[role]}: {'; '.join(parts)}.",
        code="coded_peaks",
        role=role,
        counts={code.code: len(peaks) for code, peaks in coded.items()},
    )


def _listed(peaks: "pd.Series[float]") -> str:
    years = pd.DatetimeIndex(peaks.index).year
    if len(peaks) > _MOST_LISTED:
        return f"from {years[0]} to {years[-1]}"
    values = ("no value" if np.isnan(peak) else f"{peak:g}" for peak in peaks)
    return ", ".join(f"{value} in {year}" for value, year in zip(values, years, strict=True))
