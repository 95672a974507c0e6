"""What a file says about values that are flood peaks."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import pandas as pd


class PeakCode(NamedTuple):
    """An agency's mark on a peak, with what it means for a sample of annual maxima."""

    code: str
    meaning: str
    role: Literal["historic", "unfit", "bound", "daily", "altered"]


@dataclass(frozen=True, eq=False)
class PeakFacts:
    """The values are maxima, not means. Series here have the rows and stamps of the record.

    Attributes:
        codes: A tuple of `PeakCode` for each row.
        delays: The time from the stamp of each row, which starts a period, to its peak.
        is_over_threshold: Whether the rows are all peaks above a level, and not one a period.
        threshold: That level, in `threshold_unit`.
        years: The length of such a record without its gaps.
    """

    codes: "pd.Series | None" = None
    delays: "pd.Series[pd.Timedelta] | None" = None
    is_over_threshold: bool = False
    threshold: float | None = None
    threshold_unit: str | None = None
    years: float | None = None
