"""What the events say together: the runoff regression, correlations and main factors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.types import Bools, Floats
from calib.events._table import attribute_values, optional_column, require_table

_FEWEST_EVENTS = 3
_TOLERATED_MISSING_SHARE = 0.1
_NOT_ATTRIBUTES = ("event", "missing_share", "tail_time")


@dataclass(frozen=True)
class Regression:
    """Runoff = runoff_coefficient × (rain − initial_loss), in mm, fitted to `count` events."""

    runoff_coefficient: float
    initial_loss: float
    r_squared: float
    count: int


def regression(
    table: pd.DataFrame, *, rain: str = "rain_depth", runoff: str = "runoff_depth"
) -> Regression:
    """Fit runoff depth to rain depth by least squares. `rain` and `runoff` name the columns.

    Events with a gap in the rain, or over 10 % of the flow missing, are left out.
    """
    require_table(table)
    depths = attribute_values(table, [rain, runoff])
    if np.isnan(depths[:, 1]).all():
        raise InputError("The events have no runoff depth. Set area_ha when detecting them.")
    rain_depth, runoff_depth = _complete_rows(table, depths, "The runoff regression").T
    covariance = np.cov(rain_depth, runoff_depth)
    if not (_varies(rain_depth) and _varies(runoff_depth) and covariance[0, 1] > 0):
        raise InputError(
            "Runoff does not grow with rain in these events, so they give no runoff regression. "
            "It needs storms of different depths, and the flow that they cause."
        )
    slope = covariance[0, 1] / covariance[0, 0]
    return Regression(
        runoff_coefficient=float(slope),
        initial_loss=float(rain_depth.mean() - runoff_depth.mean() / slope),
        r_squared=float(slope * covariance[0, 1] / covariance[1, 1]),
        count=len(rain_depth),
    )


def event_coefficients(table: pd.DataFrame) -> "pd.Series[float]":
    """Return runoff / (rain − initial loss) for each event, and NaN where that has no meaning."""
    try:
        initial_loss = max(0.0, regression(table).initial_loss)
    except InputError:
        return pd.Series(np.nan, table.index)
    effective = table["rain_depth"] - initial_loss
    return table["runoff_depth"] / effective.where((effective > 0) & ~table["rain_gap"])


def correlations(table: pd.DataFrame, *, attributes: Sequence[str] | None = None) -> pd.DataFrame:
    """Return Pearson's correlations of the attributes; by default of all that vary."""
    require_table(table)
    names = _varying_attributes(table) if attributes is None else attributes
    values = _complete_rows(table, attribute_values(table, names), "A correlation")
    for name, column in zip(names, values.T, strict=True):
        if not _varies(column):
            raise InputError(f"{name!r} is the same in all events. Leave it out of attributes.")
    # Scaled, because the squares of a flow that has all but dried up would underflow.
    return pd.DataFrame(values / np.abs(values).max(axis=0), columns=list(names)).corr()


def main_factors(table: pd.DataFrame, *, attributes: Sequence[str] | None = None) -> pd.DataFrame:
    """Return the principal components that explain at least as much as a single attribute.

    A row per factor holds `explained`, its share of the variance, and then its correlation with
    each attribute. The strongest of these is made positive.
    """
    matrix = correlations(table, attributes=attributes)
    variances, vectors = np.linalg.eigh(matrix.to_numpy())
    main = np.flatnonzero(variances >= 1 - 1e-9)[::-1]
    loadings = (vectors[:, main] * np.sqrt(variances[main])).T
    loadings *= np.sign([row[np.abs(row).argmax()] for row in loadings])[:, None]
    factors = pd.DataFrame(loadings, pd.RangeIndex(1, len(main) + 1, name="factor"), matrix.columns)
    factors.insert(0, "explained", variances[main] / len(matrix))
    return factors


def _varying_attributes(table: pd.DataFrame) -> list[str]:
    numbers = table[well_measured(table)].select_dtypes("number", exclude="timedelta")
    names = [
        name
        for name in numbers.columns
        if name not in _NOT_ATTRIBUTES and _varies(numbers[name].dropna().to_numpy(dtype=float))
    ]
    if not names:
        raise InputError("No attribute varies among the events without gaps. Use more events.")
    return names


def _complete_rows(table: pd.DataFrame, values: Floats, purpose: str) -> Floats:
    rows: Floats = values[well_measured(table) & np.isfinite(values).all(axis=1)]
    if len(rows) < _FEWEST_EVENTS:
        raise InputError(
            f"{purpose} needs {_FEWEST_EVENTS} events without gaps, and the table has {len(rows)}. "
            "Use a longer record, or lower min_depth or min_intensity."
        )
    return rows


def well_measured(table: pd.DataFrame) -> Bools:
    rain_gap = optional_column(table, "rain_gap") > 0
    return ~(rain_gap | (optional_column(table, "missing_share") > _TOLERATED_MISSING_SHARE))


def _varies(values: Floats) -> bool:
    return len(values) > 1 and bool(np.ptp(values) > 1e-9 * np.abs(values).max())
