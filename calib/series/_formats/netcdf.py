"""netCDF files with a time coordinate after the CF conventions, in all layouts of stations."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.types import Floats
from calib.series._formats.netcdf_values import is_invalid, numbers, times
from calib.series._source.names import choose, choose_column
from calib.series._source.record import NoTimeError, Record, Source
from calib.series._source.units import unit_name
from calib.series._tables.values import blank_out_codes

MOST_VALUES = 100_000_000
_OF_A_RAGGED_ARRAY = {"sample_dimension", "instance_dimension"}


def read(source: Source) -> Record:
    try:
        with _opened(source) as dataset:
            return _record(source, dataset)
    except InputError:
        raise
    except (OSError, ValueError, TypeError, IndexError, RuntimeError, OverflowError) as error:
        raise source.error(f"this netCDF file is cut off or cannot be decoded: {error}") from None


def _opened(source: Source) -> Any:
    import netCDF4
    import xarray

    as_stored: dict[str, Any] = dict.fromkeys(
        ("mask_and_scale", "decode_times", "decode_timedelta"), False
    )
    # The C library reads the lost end of a cut-off classic file as zeros, and scipy refuses it.
    if source.first_bytes.startswith((b"CDF\x01", b"CDF\x02")):
        return xarray.open_dataset(io.BytesIO(source.content), engine="scipy", **as_stored)
    store: Any = xarray.backends.NetCDF4DataStore
    return xarray.open_dataset(store(netCDF4.Dataset("file", memory=source.content)), **as_stored)


def _record(source: Source, dataset: Any) -> Record:
    name, time = _names(source, dataset)
    if not 0 < dataset[time].size <= MOST_VALUES:
        size = dataset[time].size
        raise source.error(f"a series must have 1 to {MOST_VALUES:,} values, not {size:,}.")
    dataset = dataset.isel(_rows_of_station(source, dataset, dataset[name], dataset[time]))
    stamps = times(dataset[time])
    if stamps is None:
        raise _no_time(source)
    values = _values(source, dataset[name])
    # An incomplete array pads its shorter stations with rows that have neither time nor value.
    is_row = ~(np.isnat(stamps) & np.isnan(values))
    index = pd.DatetimeIndex(stamps[is_row]).round("ms")  # fractions of days are inexact
    record = Record(
        pd.Series(values[is_row], index=index, name=name),
        unit=unit_name(str(dataset[name].attrs.get("units", ""))),
        timezone=_zone(source, dataset[time]),
    )
    return _with_its_steps(record, dataset, dataset[name], dataset[time])


def _no_time(source: Source) -> NoTimeError:
    return NoTimeError(
        f"{source.origin}: this is not a time series: "
        "no variable has a time coordinate in the usual calendar."
    )


def _names(source: Source, dataset: Any) -> tuple[str, str]:
    """Return the names of the wanted variable and of its time coordinate."""
    variables = {n: v for n, v in dataset.variables.items() if v.dtype.kind in "fiu" and v.ndim}
    bounds = {each.attrs.get("bounds") for each in variables.values()}
    dated = [n for n, v in variables.items() if " since " in str(v.attrs.get("units"))]
    # Profiles and trajectories have times in two dimensions too, but are no series at a station.
    most = 2 if str(dataset.attrs.get("featureType", "timeSeries")).lower() == "timeseries" else 1
    axes = [name for name in dated if name not in bounds and variables[name].ndim <= most]
    measured = [
        name
        for name in dataset.data_vars
        if name in variables
        and name not in {*dated, *bounds}
        and not _OF_A_RAGGED_ARRAY & set(variables[name].attrs)
    ]
    pairs = {
        str(name): str(axis)
        for axis in sorted(axes, key=lambda axis: _rank(axis, variables[axis]))
        for name in measured
        if set(variables[axis].dims) <= set(variables[name].dims)
    }
    if not pairs:
        raise _no_time(source)
    name = list(pairs)[choose_column(source.options.column, list(pairs), source.origin)]
    return name, pairs[name]


def _rank(name: str, axis: Any) -> tuple[bool, bool]:
    """Of several times that fit a variable, the highest in rank is that of its values."""
    return axis.dims == (name,), "time" in (name, axis.attrs.get("standard_name"))


def _rows_of_station(source: Source, dataset: Any, variable: Any, axis: Any) -> dict[str, Any]:
    """Return what to select along each dimension, so that one station's series remains."""
    time = _time_dimension(dataset, axis)
    single = {d: 0 for d, size in variable.sizes.items() if size == 1 and d != time}
    others = [d for d in variable.dims if d != time and d not in single]
    ragged = _ragged_rows(source, dataset, time)
    if len(others) + len(ragged) > 1:
        raise source.error(f"{variable.name!r} is a grid, not a series. Pick a cell with xarray.")
    return single | ragged | {each: _station(source, dataset, each) for each in others}


def _time_dimension(dataset: Any, axis: Any) -> str:
    """Where each station has its own times, the other dimension is the one with the names."""
    named = {v.dims[0] for v in dataset.variables.values() if _is_label(v)}
    return str(next((d for d in reversed(axis.dims) if d not in named), axis.dims[-1]))


def _is_label(variable: Any) -> bool:
    return bool(
        variable.ndim == 1 and ("cf_role" in variable.attrs or variable.dtype.kind in "OSU")
    )


def _ragged_rows(source: Source, dataset: Any, time: str) -> dict[str, Any]:
    """Stations share one dimension, one after the other or with an index for each row."""
    for variable in dataset.variables.values():
        if variable.attrs.get("sample_dimension") == time:
            n = _station(source, dataset, variable.dims[0])
            ends = np.r_[0, np.nan_to_num(numbers(variable)).cumsum()].astype(int)
            if (np.diff(ends) < 0).any() or ends[-1] > dataset.sizes[time]:
                raise source.error(f"the stations' counts of rows do not fit {time!r}.")
            return {time: slice(ends[n], ends[n + 1])}
        if variable.dims == (time,) and (stations := variable.attrs.get("instance_dimension")):
            if stations not in dataset.sizes:
                raise source.error(f"the dimension {stations!r} of the stations is missing.")
            return {time: np.flatnonzero(numbers(variable) == _station(source, dataset, stations))}
    return {}


def _station(source: Source, dataset: Any, dimension: str) -> int:
    """Return the position of the wanted station, by its identifier, its name or its number."""
    labels = [
        dataset[name]
        for name, each in dataset.variables.items()
        if each.dims == (dimension,) and _is_label(each)
    ]
    labels.sort(key=lambda each: ("cf_role" not in each.attrs, each.name not in dataset.coords))
    choices = [_texts(each) for each in (*labels, dataset[dimension])]
    wanted = source.options.station
    names = next((each for each in choices if str(wanted) in each), choices[0])
    return choose(wanted, names, "station", source.origin)


def _texts(labels: Any) -> list[str]:
    items = labels.values.tolist()
    return [(n.decode(errors="replace") if isinstance(n, bytes) else str(n)).strip() for n in items]


def _values(source: Source, variable: Any) -> Floats:
    values = numbers(variable)
    if (invalid := is_invalid(variable, values)).any():
        warn(
            f"{source.origin}: values outside the valid range that {variable.name!r} states are "
            f"read as gaps: {invalid.sum()}, such as {values[invalid][0]:g}.",
            code="invalid_values",
            file=source.origin,
            count=invalid.sum(),
        )
        values[invalid] = np.nan
    if len(values):
        blank_out_codes(values, source.options)
    return values


def _zone(source: Source, axis: Any) -> str:
    """UTC is only CF's default, and many files that name no zone hold local time."""
    names_zone = re.search(r":\d\d(\.\d*)? *(Z|UTC|GMT|[-+]\d[\d:]*)$", axis.attrs["units"].strip())
    return "UTC" if names_zone else source.options.timezone or "UTC"


def _with_its_steps(record: Record, dataset: Any, variable: Any, axis: Any) -> Record:
    """The bounds of the time tell whether a sum or a mean is stamped at the end of its step."""
    method = re.search(
        rf"(time|{re.escape(axis.name)}): (sum|mean)", str(variable.attrs.get("cell_methods"))
    )
    bounds = dataset.variables.get(axis.attrs.get("bounds"))
    if method is None or bounds is None or bounds.shape != (len(record.series), 2):
        return record
    starts, ends = bounds.values.T
    if not np.array_equal(ends, axis.values):
        return record
    first = pd.DatetimeIndex(times(axis.copy(data=starts))).round("ms")
    steps = (pd.DatetimeIndex(record.series.index) - first).unique()
    if len(steps) > 1 or steps[0] <= pd.Timedelta(0):
        return record
    return replace(record, stamps="end", interval=steps[0])
