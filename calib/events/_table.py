"""Reading the columns of an event table, which need not come from `detect`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calib._base.errors import InputError, unknown_name
from calib._base.types import Floats

_MOSTLY = 0.5


def require_table(table: object) -> None:
    """Refuse anything but a DataFrame with rows."""
    if not isinstance(table, pd.DataFrame):
        raise InputError("The events must be a DataFrame, as calib.events.detect returns.")
    if table.empty:
        raise InputError("The table holds no events.")


def attribute_values(table: pd.DataFrame, attributes: Sequence[str]) -> Floats:
    """Return an array with a row per event and a column per attribute."""
    if isinstance(attributes, str) or not np.iterable(attributes) or not len(attributes):
        raise InputError(f"attributes must be a list of column names, not {attributes!r}.")
    return np.column_stack([_numbers(table, name) for name in attributes])


def optional_column(table: pd.DataFrame, name: str) -> Floats:
    """Return a column as numbers, or NaN if the table lacks it."""
    return _numbers(table, name) if name in table else np.full(len(table), np.nan)


def why_unusable(table: pd.DataFrame) -> "pd.Series[str]":
    """Return why each event cannot be calibrated or validated on, or '' if it can.

    A check whose columns the table lacks is passed.
    """
    peak, mean = optional_column(table, "peak_flow"), optional_column(table, "mean_flow")
    faults = {
        "a gap in the rain": optional_column(table, "rain_gap") > 0,
        "mostly missing flow": optional_column(table, "missing_share") > _MOSTLY,
        "constant flow": np.isclose(peak, mean, rtol=1e-9, atol=0),
        "no positive flow volume": mean <= 0,
    }
    return pd.Series(np.select(list(faults.values()), list(faults), ""), table.index, dtype=str)


def _numbers(table: pd.DataFrame, name: str) -> Floats:
    if name not in table:
        raise unknown_name("attribute", name, table.select_dtypes("number").columns)
    if not pd.api.types.is_numeric_dtype(column := table[name].infer_objects()):
        raise InputError(f"The table must have one column {name!r}, of numbers only.")
    values = column.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isinf(values), np.nan, values)
