"""Bands of simulations, and how well they hold the observations."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from calib import _checks
from calib._errors import InputError
from calib._front import Front
from calib._simulations import Simulations
from calib._types import Floats
from calib._windows import Events


@dataclass(frozen=True, eq=False)
class Band:
    """The range of many simulations at each observed step.

    Attributes:
        table: The columns observed, lower, median and upper; and rank, the share of
            simulations below the observation, with ties counting half.
        level: The share of simulations between lower and upper.
        members: The number of simulations.
    """

    table: pd.DataFrame = field(repr=False)
    level: float
    members: int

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


def band_of(simulated: Floats, observed: "pd.Series[float]", level: float) -> Band:
    """Return the band of `simulated`, an array (member, step)."""
    lower, median, upper = np.quantile(simulated, [(1 - level) / 2, 0.5, (1 + level) / 2], axis=0)
    values = observed.to_numpy()
    rank = ((simulated < values).mean(axis=0) + (simulated <= values).mean(axis=0)) / 2
    columns = {"observed": values, "lower": lower, "median": median, "upper": upper, "rank": rank}
    return Band(pd.DataFrame(columns, observed.index), level, len(simulated))


def pareto_band(
    front: Front,
    simulations: Simulations,
    events: Events | None,
    gauge: str | None,
    level: float,
    members: int | None,
) -> Band:
    """Return the band of `Result.band`."""
    record, level = simulations.record, _checks.number(level, "level", 0, 1)
    if len(front.objectives.names) == 1:
        raise InputError(
            "A Pareto band needs several objectives, and this search had one. Calibrate on "
            "several events or metrics with optimizer='amalgam'."
        )
    place = record.place_of(gauge)
    count = None if members is None else _checks.whole_number(members, "members", 2)
    rows = np.sort(simulations.scoring(events).rows[place])
    offset = sum(len(each.observed) for each in record.gauges[:place])
    simulated = simulations.ensemble(front.band_members(count), offset + rows)
    return band_of(simulated, record.gauges[place].observed.iloc[rows], level)
