"""Independent peaks over a threshold."""

import bisect
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib._base.notices import warn
from calib.frequency._samples.flow import Flow
from calib.frequency._samples.values import nothing_beyond

_USUAL_RATE = 2.5
_MOST_RATE = 5


@dataclass(frozen=True, eq=False)
class Peaks:
    """Fit them as `fit(peaks.values, "gpd", threshold=peaks.threshold, years=peaks.years)`.

    Attributes:
        values: The peaks by time.
        years: The length of the record without its gaps.
    """

    values: "pd.Series[float]"
    threshold: float
    years: float


def peaks_over_threshold(
    flow: "pd.Series[float]",
    threshold: float | None = None,
    *,
    times_mean: float | None = None,
    per_year: float | None = None,
) -> Peaks:
    """Return the independent peaks above a threshold.

    Two peaks are independent if they are 7 days apart, or if the flow between falls to
    MQ + (smaller peak − MQ)/2, where MQ is the mean flow.

    Args:
        threshold: In the flow's unit.
        times_mean: The threshold as a multiple of MQ, usually 2 to 3.
        per_year: Choose the threshold for so many peaks a year. The default is 2.5.
    """
    if sum(each is not None for each in (threshold, times_mean, per_year)) > 1:
        raise InputError("Give only one of threshold, times_mean and per_year.")
    record = Flow(flow)
    if record.is_monthly:
        raise InputError("Peaks over a threshold need daily or finer flow, not monthly values.")
    if times_mean is not None:
        threshold = checks.positive(times_mean, "times_mean") * record.mean
    if threshold is None:
        threshold = _threshold_for(record, _USUAL_RATE if per_year is None else per_year)
    limit = checks.number(threshold, "threshold")
    places = sorted(itertools.takewhile(lambda p: record.values[p] > limit, _floods(record)))
    if not places:
        raise nothing_beyond(limit, record.values)
    warn_if_frequent(len(places) / record.years)
    return Peaks(record.series.iloc[places], limit, record.years)


def warn_if_frequent(rate: float) -> None:
    if rate > _MOST_RATE:
        warn(
            f"{rate:.1f} peaks a year exceed the threshold. With more than {_MOST_RATE}, many are "
            "no floods: raise it.",
            code="low_threshold",
            rate=rate,
            advised=_MOST_RATE,
        )


def _floods(record: Flow) -> Iterator[int]:
    """Yield the peaks that are independent of all larger floods, largest first."""
    taken: list[int] = []
    for peak in record.peaks.tolist():
        after = bisect.bisect(taken, peak)
        if all(record.are_independent(peak, each) for each in taken[max(after - 1, 0) : after + 1]):
            taken.insert(after, peak)
            yield peak


def _threshold_for(record: Flow, per_year: float) -> float:
    """Return the largest flood that is not among those wanted."""
    wanted = max(1, round(checks.positive(per_year, "per_year") * record.years))
    floods = list(itertools.islice(_floods(record), wanted + 1))
    if len(floods) <= wanted:
        raise InputError(
            f"The flow has only {len(floods)} independent peaks in {record.years:.1f} years. "
            "Ask for fewer a year."
        )
    return float(record.values[floods[-1]])
