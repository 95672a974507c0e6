"""Bands of simulations, and how well they hold the observations.

A `BandKind` that is listed in `band_kinds.KINDS` is found by `Result.band`, kept by the store, and
shown by the command line and the report wherever its `why_not` returns None.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib._base.types import Floats, Ints
from calib._base.windows import ScoredEvents
from calib._results.front import Front
from calib._results.simulations import Simulations


@dataclass(frozen=True, eq=False)
class Band:
    """The range of many simulations at each observed step.

    Attributes:
        table: The columns observed, lower, median and upper; and rank, the share of
            simulations below the observation, with ties counting half.
        level: The share of simulations between lower and upper, by weight if they have weights.
        members: The number of simulations.
        kind, label: Its name for `Result.band`, and for readers.
    """

    table: pd.DataFrame = field(repr=False)
    level: float
    members: int
    kind: str = "pareto"
    label: str = field(default="Pareto", repr=False)

    @property
    def coverage(self) -> float:
        """The share of observations inside the band."""
        table = self.table
        return float(table["observed"].between(table["lower"], table["upper"]).mean())

    @property
    def aril(self) -> float:
        """The average relative interval length: the mean of width / observed, where that is > 0."""
        table = self.table[self.table["observed"] > 0]
        return float(((table["upper"] - table["lower"]) / table["observed"]).mean())


class Members(NamedTuple):
    """The runs whose simulations make a band. Without weights they count alike."""

    runs: list[int]
    weights: Floats | None = None


@dataclass(frozen=True)
class BandKind:
    """One way to make a band from the runs of a result.

    Attributes:
        label: Stands before the word "band" in tables and legends.
        meaning: What the report says of it.
        why_not: Returns None if a result has this band, and otherwise the error's text.
        members: Picks at most so many runs, or its default number. It must be repeatable.
        disturb: Adds an error model. It takes the members' runs, their simulations as
            (member, row), the gauge's place, and the rows of that gauge's observations.
    """

    name: str
    label: str
    meaning: str
    why_not: Callable[[Front], str | None]
    members: Callable[[Front, int | None], Members]
    disturb: Callable[[Front, Ints, Floats, int, Ints], Floats] | None = None

    def band(
        self,
        front: Front,
        simulations: Simulations,
        events: ScoredEvents | None,
        gauge: str | None,
        level: float,
        members: int | None,
    ) -> Band:
        """Return the band of `Result.band`."""
        record, level = simulations.record, checks.number(level, "level", 0, 1)
        if reason := self.why_not(front):
            raise InputError(reason)
        place = record.place_of(gauge)
        count = None if members is None else checks.whole_number(members, "members", 2)
        rows = np.sort(simulations.scoring(events).rows[place])
        if not len(rows):
            raise InputError(f"The gauge {gauge!r} has none of these events. Give it some.")
        offset = sum(len(each.observed) for each in record.gauges[:place])
        runs, weights = self.members(front, count)
        simulated, is_whole = simulations.ensemble(runs, offset + rows)
        if self.disturb is not None:
            simulated = self.disturb(front, np.array(runs)[is_whole], simulated, place, rows)
        observed = record.gauges[place].observed.iloc[rows]
        table = band_table(
            simulated, observed, level, None if weights is None else weights[is_whole]
        )
        return Band(table, level, len(simulated), self.name, self.label)


def band_table(
    simulated: Floats, observed: "pd.Series[float]", level: float, weights: Floats | None = None
) -> pd.DataFrame:
    """Return the table of a band from `simulated`, an array (member, step)."""
    shares, values = [(1 - level) / 2, 0.5, (1 + level) / 2], observed.to_numpy()
    if weights is None:
        lower, median, upper = np.quantile(simulated, shares, axis=0)
    else:
        lower, median, upper = np.quantile(
            simulated, shares, axis=0, weights=weights, method="inverted_cdf"
        )
    below, up_to = (np.average(x, 0, weights) for x in (simulated < values, simulated <= values))
    columns = {"observed": values, "lower": lower, "median": median, "upper": upper}
    return pd.DataFrame(columns | {"rank": (below + up_to) / 2}, observed.index)
