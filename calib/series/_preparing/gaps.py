"""Turns the codes in a record into gaps, and says so."""

from dataclasses import replace

import numpy as np
import pandas as pd

from calib._base.notices import warn
from calib._base.types import Floats
from calib.series._source.gap_codes import find_codes
from calib.series._source.legends import traces_in_legend
from calib.series._source.options import Options
from calib.series._source.quantities import Measured
from calib.series._source.record import Record, Source
from calib.series._source.units import measured_by

_CODES = "codes for gaps"
_NOISE_SHARE = 0.01  # of the peak: a meter may read that far below zero when nothing flows


def without_codes(record: Record, source: Source) -> Record:
    """Return the record with NaN for its codes for gaps, and 0 for those for a trace of rain."""
    measured, options = measured_in(record, source.options), source.options
    values, details = np.array(record.series, dtype=np.float64), dict(record.details)
    if stated := _stated_traces(record, measured, source):
        values[np.isin(values, stated)] = 0
        details["traces of rain"] = _spelt(stated)
    subject = f"{source.origin}: in {record.series.name!r},"
    if gaps := blank_out_evident_codes(values, measured, options, subject):
        details[_CODES] = ", ".join(filter(None, [details.get(_CODES), _spelt(gaps)]))
    series = pd.Series(values, record.series.index, name=record.series.name, copy=False)
    return replace(record, series=series, details=details)


def blank_out_evident_codes(
    values: Floats, measured: Measured, options: Options, subject: str
) -> list[float]:
    """Replace the codes in place, and warn of each. Return those for gaps."""
    found = find_codes(values, measured, options.kept)
    for code in found.gaps:
        marks, text = values == code, _spelt([code])
        values[marks] = np.nan
        warn(
            f"{subject} {text} stands apart from all other values, and is read as a gap "
            f"({marks.sum()} in all). Confirm that with missing={text}, or give keep={text} if "
            "it was measured.",
            code="gap_code",
            value=code,
            count=marks.sum(),
        )
    for code in found.traces:
        marks, text = values == code, _spelt([code])
        values[marks] = 0
        warn(
            f"{subject} {text} is scattered as traces of rain are, and is read as 0 "
            f"({marks.sum()} in all). Only if the file's source says that it marks gaps, give "
            f"missing={text}.",
            code="trace_code",
            value=code,
            count=marks.sum(),
        )
    for code in found.doubtful:
        text = _spelt([code])
        warn(
            f"{subject} {text} is read as a value. If it marks gaps, give missing={text}, and "
            f"else keep={text}.",
            code="doubtful_gap_code",
            value=code,
        )
    return found.gaps


def warn_of_codes(series: "pd.Series[float]", measured: Measured, subject: str) -> None:
    """Warn of what the reader would not take for a value, in a series that came another way."""
    values = np.asarray(series, dtype=np.float64)
    found = find_codes(values, measured)
    codes = [*found.gaps, *found.traces, *found.doubtful]
    if measured is Measured.FLOW:
        _warn_of_negative_flow(series[~np.isin(values, codes)], subject)
    for code in codes:
        marks, text = values == code, _spelt([code])
        warn(
            f"{subject} holds {text}, which looks like a code but counts as a value "
            f"({marks.sum()} in all, the first at {series.index[marks.argmax()]}). If it marks "
            f"gaps, make them NaN, as with series.mask(series == {text}).",
            code="doubtful_gap_code",
            value=code,
            count=marks.sum(),
        )


def _warn_of_negative_flow(series: "pd.Series[float]", subject: str) -> None:
    negative = series[series < 0]
    if negative.empty or -negative.min() <= _NOISE_SHARE * series.max():
        return
    warn(
        f"{subject} is a flow, but {len(negative)} of its values are negative, down to "
        f"{negative.min():g} and the first at {negative.index[0]}. They count as measured. Unless "
        "the water ran backwards, make them NaN, as with series.mask(series < 0).",
        code="negative_flow",
        count=len(negative),
        first=negative.index[0],
    )


def measured_in(record: Record, options: Options) -> Measured:
    if options.counts_tips or record.kind in ("amount", "tips"):
        return Measured.RAIN
    named = measured_by(record.series.name, options.unit or record.unit)
    return Measured.RAIN if named is Measured.UNKNOWN and options.kind == "amount" else named


def _stated_traces(record: Record, measured: Measured, source: Source) -> list[float]:
    """Return the codes that the file explains, if they are this column's only negative values."""
    negative = set(record.series[record.series < 0].tolist())
    blanked = set(filter(None, record.details.get(_CODES, "").split(", ")))
    if not (negative or blanked) or measured in (Measured.FLOW, Measured.STATE):
        return []
    stated = traces_in_legend(source.head, str(record.series.name)) - set(source.options.kept)
    for code in sorted(stated):
        if f"{code:g}" in blanked:
            warn(
                f"{source.origin}: the file's notes say that {code:g} is a trace of rain and no "
                "gap. Take it out of missing=, and it is read as 0.",
                code="trace_as_gap",
                value=code,
            )
    return sorted(negative) if negative <= stated else []


def _spelt(codes: list[float]) -> str:
    """Spell numbers in full, so that an option which repeats them matches."""
    return ", ".join(repr(float(code)).removesuffix(".0") for code in codes)
