"""Read and prepare time series. `Reader`, `Record` and `Source` serve authors of readers."""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from calib.series._read import read_series
    from calib.series._source.record import Reader, Record, Source

__all__ = ["Reader", "Record", "Source", "read_series"]


def __getattr__(name: str) -> object:
    # Names load on first use, so that listing the plug-ins does not import pandas.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "_read" if name == "read_series" else "_source.record"
    return getattr(_importlib.import_module(f"{__name__}.{home}"), name)


def __dir__() -> list[str]:
    return __all__
