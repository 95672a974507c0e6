"""Arrays and series as bytes: little-endian 64-bit numbers, with their axis described in JSON."""

import json
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base.timeaxis import instants
from calib._base.types import Floats, Ints


def pack(values: ArrayLike) -> bytes:
    return np.asarray(values, dtype="<f8").tobytes()


def pack_rows(table: Floats) -> list[bytearray]:
    """Return each row's bytes. SQLite's driver takes a bytearray by a far shorter way."""
    data, size = bytearray(pack(table)), 8 * table.shape[1]
    return [data[row * size : (row + 1) * size] for row in range(len(table))]


def unpack(data: bytes) -> Floats:
    return np.frombuffer(data, dtype="<f8").astype(float)


def pack_ranges(rows: Ints) -> list[list[int]]:
    """Return rising positions as [start, stop) pairs."""
    stretches = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    return [[int(each[0]), int(each[-1]) + 1] for each in stretches if each.size]


def unpack_ranges(ranges: list[list[int]]) -> Ints:
    return np.concatenate([np.arange(0), *(np.arange(start, stop) for start, stop in ranges)])


def pack_series(series: "pd.Series[float]") -> tuple[str, bytes, bytes]:
    index, axis = series.index, None
    if isinstance(index, pd.DatetimeIndex):
        axis = {"unit": index.unit, "zone": _zone_name(index)}
    stamps = instants(index).astype("<i8").tobytes()
    return json.dumps(axis), stamps, pack(series.to_numpy(dtype=float))


def unpack_series(axis_json: str, stamps: bytes, data: bytes) -> "pd.Series[float]":
    axis, ticks = json.loads(axis_json), np.frombuffer(stamps, dtype="<i8")
    if axis is None:
        return pd.Series(unpack(data), index=pd.RangeIndex(len(ticks)))
    index = pd.DatetimeIndex(ticks.astype(f"datetime64[{axis['unit']}]"))
    if axis["zone"] is not None:
        index = index.tz_localize("UTC").tz_convert(axis["zone"])
    return pd.Series(unpack(data), index=index)


def _zone_name(index: pd.DatetimeIndex) -> str | None:
    """Return a name that pandas reads back. A zone without one keeps its instants, in UTC."""
    if index.tz is None:
        return None
    try:
        index[:1].tz_convert(str(index.tz))
    except (KeyError, ValueError, OSError):
        return "UTC"
    return str(index.tz)


def as_plain(data: object) -> Any:
    """Return data as JSON holds them. Any other object is represented by its type."""

    def convert(item: Any) -> Any:
        return item.tolist() if hasattr(item, "tolist") else f"<{type(item).__name__}>"

    return json.loads(json.dumps(data, default=convert))
