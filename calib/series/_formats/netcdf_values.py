"""Decodes the numbers and times of a netCDF variable after the CF conventions."""

import warnings
from typing import Any

import numpy as np

from calib._base.types import Bools, Floats

_UNWRITTEN = 9.9e36  # the library's fill for floats, also after a change of precision
_OF_NUMBERS = ("_FillValue", "missing_value", "_Unsigned", "scale_factor", "add_offset")


def numbers(variable: Any) -> Floats:
    """Return the unpacked values, with NaN for those that are missing or were never written."""
    values = np.array(_decoded(variable.values, variable.attrs, _OF_NUMBERS), dtype=float)
    values[_is_unwritten(variable) | (np.abs(values) > _UNWRITTEN)] = np.nan
    return values


def is_invalid(variable: Any, values: Floats) -> Bools:
    """Mark the values that lie outside the valid range."""
    attributes = variable.attrs
    stated = np.ravel(attributes.get("valid_range", []))
    limits = stated if len(stated) == 2 else map(attributes.get, ("valid_min", "valid_max"))
    is_outside = np.zeros(len(values), dtype=bool)
    for limit, is_beyond in zip(limits, (np.less, np.greater), strict=True):
        if limit is not None and np.asarray(limit).dtype.kind in "fiu":
            is_outside |= is_beyond(*_comparable(variable, values, np.asarray(limit)))
    return is_outside & ~np.isnan(values)


def times(variable: Any) -> Any:
    """Return the stamps with NaT where there is none, or nothing in an unusual calendar."""
    is_known = ~np.isnan(numbers(variable))
    names = ("units", "calendar", "scale_factor", "add_offset")
    known = _decoded(variable.values[is_known], variable.attrs, names)
    if known.dtype.kind != "M":
        return None
    stamps = np.full(len(is_known), np.datetime64("NaT"), dtype=known.dtype)
    stamps[is_known] = known
    return stamps


def _decoded(stored: Any, attributes: Any, names: tuple[str, ...]) -> Any:
    import xarray

    wanted = {name: attributes[name] for name in names if name in attributes}
    with warnings.catch_warnings():
        # Such as that there are two marks for a gap, which CF allows.
        warnings.simplefilter("ignore", xarray.SerializationWarning)
        return xarray.decode_cf(xarray.Dataset({"values": ("row", stored, wanted)}))[
            "values"
        ].values


def _is_unwritten(variable: Any) -> Bools:
    """Without a fill value of its own, a variable has that of its type, unless that is a byte."""
    from netCDF4 import default_fillvals

    kind = variable.dtype
    if "_FillValue" in variable.attrs or kind.itemsize == 1:
        return np.zeros(variable.shape, dtype=bool)
    return np.asarray(variable.values == kind.type(default_fillvals[kind.str[1:]]))


def _comparable(variable: Any, values: Floats, limit: Any) -> tuple[Any, Any]:
    """A limit applies to the stored numbers, unless its type shows it to be unpacked."""
    stored = variable.values
    if stored.dtype.kind == "f":
        return stored, limit.astype(stored.dtype)
    if limit.dtype.kind == "f":
        return values.astype(limit.dtype), limit
    if str(variable.attrs.get("_Unsigned")).lower() == "true":
        unsigned = f"u{stored.dtype.itemsize}"
        return stored.astype(unsigned), limit.astype(unsigned)
    return stored, limit
