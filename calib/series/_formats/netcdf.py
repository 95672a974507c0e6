"""netCDF files with a time coordinate after the CF conventions."""

from typing import Any

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib.series._source.names import choose, choose_column
from calib.series._source.record import NoTimeError, Record, Source
from calib.series._source.units import unit_name
from calib.series._tables.values import blank_out_codes

MOST_VALUES = 100_000_000
_UNWRITTEN = 9.9e36  # the library fills cells that were never written with about 9.97e36


def read(source: Source) -> Record:
    import xarray

    # The C library reads the lost end of a cut-off classic file as zeros, and scipy refuses it.
    is_classic = source.first_bytes.startswith((b"CDF\x01", b"CDF\x02"))
    try:
        with (
            source.path.open("rb") as file,
            xarray.open_dataset(
                file if is_classic else source.path,
                engine="scipy" if is_classic else "netcdf4",
                decode_timedelta=False,
            ) as dataset,
        ):
            return _record(source, *_variable(source, dataset))
    except InputError:
        raise
    except (OSError, ValueError, TypeError, IndexError, RuntimeError) as error:
        raise source.error(f"this netCDF file is cut off or cannot be decoded: {error}") from None


def _variable(source: Source, dataset: Any) -> tuple[Any, Any]:
    """Return the wanted variable and its time coordinate."""
    axes = [v for v in dataset.variables.values() if v.dtype.kind == "M" and v.ndim == 1]
    pairs = {
        str(name): (variable, axis)
        for axis in sorted(axes, key=lambda axis: getattr(axis, "name", None) == axis.dims[0])
        for name, variable in dataset.data_vars.items()
        if variable.dtype.kind in "fiu" and axis.dims[0] in variable.dims
    }
    if not pairs:
        raise NoTimeError(
            f"{source.path}: this is not a time series: "
            "no variable has a time coordinate in the usual calendar."
        )
    names = list(pairs)
    return pairs[names[choose_column(source.options.column, names, source.path)]]


def _at_station(source: Source, variable: Any, time: str) -> Any:
    variable = variable.isel(
        {d: 0 for d, size in variable.sizes.items() if size == 1 and d != time}
    )
    others = [dimension for dimension in variable.dims if dimension != time]
    if len(others) > 1:
        raise source.error(f"{variable.name!r} is a grid, not a series. Pick a cell with xarray.")
    if not others:
        return variable
    along = [each for each in variable.coords.values() if each.dims == (others[0],)]
    labels = next((each for each in along if each.dtype.kind in "OSU"), variable[others[0]])
    names = [n.decode() if isinstance(n, bytes) else str(n) for n in labels.values.tolist()]
    return variable.isel({others[0]: choose(source.options.station, names, "station", source.path)})


def _record(source: Source, variable: Any, axis: Any) -> Record:
    if not 0 < axis.size <= MOST_VALUES:
        raise source.error(f"a series must have 1 to {MOST_VALUES:,} values, not {axis.size:,}.")
    values = np.array(_at_station(source, variable, axis.dims[0]).values, dtype=float)
    values[np.abs(values) > _UNWRITTEN] = np.nan
    blank_out_codes(values, source.options)
    stamps = pd.DatetimeIndex(axis.values).round("ms")  # fractions of days are inexact
    return Record(
        pd.Series(values, index=stamps, name=str(variable.name)),
        unit=unit_name(str(variable.attrs.get("units", ""))),
        timezone="UTC",
    )
