"""Read and prepare time series. `Reader`, `Record` and `Source` serve authors of readers."""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from calib.series._read import read_series
    from calib.series._repeated import RepeatedReader
    from calib.series._source.record import Reader, Record, Source
    from calib.series._source.text import TextFile
    from calib.series._source.units import unit_conversion

__all__ = [
    "Reader",
    "Record",
    "RepeatedReader",
    "Source",
    "TextFile",
    "read_series",
    "unit_conversion",
]
_HOMES = {
    "Reader": "_source.record",
    "Record": "_source.record",
    "RepeatedReader": "_repeated",
    "Source": "_source.record",
    "TextFile": "_source.text",
    "read_series": "_read",
    "unit_conversion": "_source.units",
}


def __getattr__(name: str) -> object:
    # Names load on first use, so that listing the plug-ins does not import pandas.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
