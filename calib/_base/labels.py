"""Series in other containers than pandas': xarray's, and tables with a column of times."""

import copy
import re
import sys
import warnings
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from calib._base.errors import InputError

ISO_DATE = re.compile(r"\s*\d{4}-\d\d-\d\d")
_OTHER_DATE = re.compile(r"\s*\d{1,4}([./-])\w{1,3}\1\d{1,4}(\s|$)")
_TIME_NAMES = ("time", "date", "datetime", "timestamp")


def time_indexed(data: Any) -> Any:
    """Return a `DataArray`, a `Dataset` or a table with a time column as pandas with that index.

    A `DataArray` over time gives a Series. One with a second dimension, a `Dataset` and a table
    give a DataFrame, with a column per series. Anything else is returned as it is.
    """
    if isinstance(data, pd.Series):
        return _from_levels(data) if isinstance(data.index, pd.MultiIndex) else data
    if is_xarray(data):
        return _from_dataset(data) if isinstance(data, Mapping) else _from_array(data)
    if isinstance(data, np.ndarray) and data.dtype.names:
        data = pd.DataFrame(data)
    if isinstance(data, pd.DataFrame):
        return _from_table(data)
    return _from_columns(data) if isinstance(data, Mapping) else data


def one_series(data: Any) -> Any:
    """Like `time_indexed`, but a table of one series over time gives that series."""
    data = time_indexed(data)
    if isinstance(data, pd.DataFrame) and isinstance(data.index, pd.DatetimeIndex):
        return data.iloc[:, 0] if data.shape[1] == 1 else data
    return data


def has_stamps(series: object) -> bool:
    return isinstance(getattr(series, "index", None), pd.DatetimeIndex)


def as_stamps(labels: "pd.Index[Any]") -> pd.DatetimeIndex | None:
    """Return the times that an index of periods, dates or ISO text stands for."""
    try:
        return _stamps(labels, labels.name) if _holds_times(labels) else None
    except InputError:
        return None


def written_dates(labels: "pd.Index[Any]", among: "pd.Index[Any]") -> pd.DatetimeIndex | None:
    """Return the times of text such as "31.01.2020", where only one order of day and month fits.

    If both can be read, an order fits whose times are all `among` these.
    """
    if not (isinstance(labels[0], str) and _holds_times(labels)):
        return None
    readings = []
    for day_first in [False] if labels[0].strip()[:4].isdigit() else [False, True]:
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            readings.append(pd.DatetimeIndex(pd.to_datetime(labels, dayfirst=day_first)))
    readings = [each for each in readings if each.isin(among).all()] or readings
    if not readings or not readings[0].equals(readings[-1]):
        raise _needs_a_guess(labels.name or "index", labels[0])
    return readings[0]


def is_xarray(data: object) -> bool:
    # Whoever holds such an object has imported xarray, which others should not wait for.
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(data, xarray.DataArray | xarray.Dataset)


def detached(data: Any) -> Any:
    """Return series as a copy, which stays as it is when their maker fills its arrays anew."""
    try:
        return copy.deepcopy(data)
    except (TypeError, RuntimeError):  # a handle on a file, or the like
        return data


def _from_array(array: Any) -> Any:
    axes = {name: each for name, each in array.coords.items() if each.ndim == 1}
    # A coordinate of one value beside longer ones tells when the model was started, or the like.
    axes = {name: each for name, each in axes.items() if each.size > 1} or axes
    found = _time_among({name: each.to_index() for name, each in axes.items()})
    if found is None:
        return array
    name, stamps = found
    along = axes[name].dims[0]
    array = array.squeeze([d for d in array.dims if d != along and array.sizes[d] == 1])
    if array.ndim == 1:
        return pd.Series(array.to_numpy(), stamps, name=array.name)
    if array.ndim > 2:
        raise InputError(
            f"The DataArray has the dimensions {', '.join(map(str, array.dims))}. Select one "
            "series over time, or one for each gauge."
        )
    array = array.transpose(along, ...)
    return pd.DataFrame(array.to_numpy(), stamps, array[array.dims[1]].to_numpy())


def _from_dataset(dataset: Any) -> Any:
    flat = {name: each.to_index() for name, each in dataset.coords.items() if each.ndim == 1}
    if _time_among(flat) is None:
        columns = {name: each.to_numpy() for name, each in dataset.items() if each.ndim == 1}
        if (found := _time_among(columns)) is None:
            return dataset
        dataset = dataset.set_coords(found[0])
    # Other variables describe the series: a map projection, an area, the bounds of each step.
    numbers = {
        name: _from_array(each) for name, each in dataset.items() if each.dtype.kind in "fiu"
    }
    series = {name: each for name, each in numbers.items() if isinstance(each, pd.Series)}
    tables = [each for each in numbers.values() if isinstance(each, pd.DataFrame)]
    if not series and len(tables) == 1:
        return tables[0]
    return pd.DataFrame(series) if series else dataset


def _from_table(table: pd.DataFrame) -> pd.DataFrame:
    if isinstance(table.index, pd.DatetimeIndex):
        return table
    if isinstance(table.index, pd.MultiIndex):
        return _from_levels(table)  # type: ignore[no-any-return]
    if (found := _time_among(dict(table.items()))) is None:
        return table
    return table.drop(columns=found[0]).set_axis(found[1])


def _from_levels(data: Any) -> Any:
    """Drop the levels beside the time that have one value only, such as the station's name."""
    index = data.index
    varying = [level for level in range(index.nlevels) if len(index.unique(level)) > 1]
    if len(varying) == 1 and isinstance(index.levels[varying[0]], pd.DatetimeIndex):
        return data.set_axis(index.get_level_values(varying[0]))
    return data


def _from_columns(columns: Mapping[Any, Any]) -> Any:
    flat = {
        name: each
        for name, each in columns.items()
        if isinstance(each, list) or getattr(each, "ndim", None) == 1
    }
    # A list of another length, such as the dates of the peaks, stamps nothing.
    lengths = Counter(map(len, flat.values()))
    paired = {k: v for k, v in flat.items() if lengths[len(v)] > 1 or _is_time_name(k)}
    if (found := _time_among(paired)) is None:
        return columns
    name, stamps = found
    bare = {key: each for key, each in flat.items() if key != name and not has_stamps(each)}
    if bare and lengths[len(stamps)] == 1:
        raise InputError(f"{name!r} has {len(stamps)} times, and no series has as many values.")
    stamped = {k: pd.Series(v).set_axis(stamps) for k, v in bare.items() if len(v) == len(stamps)}
    return {key: stamped.get(key, each) for key, each in columns.items() if key != name}


def _is_time_name(name: object) -> bool:
    return str(name).casefold() in _TIME_NAMES


def _time_among(columns: Mapping[Any, Any]) -> tuple[Any, pd.DatetimeIndex] | None:
    """Return the name and the stamps of the column that holds the times, if there is one."""
    names = [name for name, values in columns.items() if _holds_times(values)]
    if len(names) > 1:
        usual = [name for name in names if _is_time_name(name)]
        if len(usual) != 1:
            raise InputError(
                f"Several columns hold times: {', '.join(map(str, names))}. Make the one that "
                "stamps the values the index."
            )
        names = usual
    return (names[0], _stamps(columns[names[0]], names[0])) if names else None


def _holds_times(values: Any) -> bool:
    kind = getattr(getattr(values, "dtype", None), "kind", "O")
    if kind not in "OUT":
        return kind == "M"
    first = next(iter(values), None) if getattr(values, "ndim", 1) == 1 else None
    if isinstance(first, str):
        return bool(ISO_DATE.match(first) or _OTHER_DATE.match(first))
    return isinstance(first, date | np.datetime64 | pd.Period) or hasattr(first, "calendar")


def _stamps(values: Any, name: object) -> pd.DatetimeIndex:
    index = values if isinstance(values, pd.Index) else pd.Index(values)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return index.rename(name)
    # A climate model's dates have calendars of their own, and reach pandas as text.
    texts = index.map(str)
    try:
        if ISO_DATE.match(texts[0]):
            return pd.DatetimeIndex(pd.to_datetime(texts, format="ISO8601"), name=name)
    except ValueError:
        pass
    raise _needs_a_guess(name, texts[0])


def _needs_a_guess(name: object, example: str) -> InputError:
    return InputError(
        f"The times in {name!r}, such as {example!r}, cannot all be read without a guess. "
        "Convert them with pandas.to_datetime."
    )
