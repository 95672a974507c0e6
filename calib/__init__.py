"""Calibrate hydrological models: many events, many objectives, any model."""

import importlib as _importlib
import pkgutil as _pkgutil
import typing as _typing

# Lets an editable install find the three packages that stand beside this one in the repository.
__path__ = _pkgutil.extend_path(__path__, __name__)

if _typing.TYPE_CHECKING:
    from calib import events, series
    from calib._errors import CalibError, CalibWarning, InputError
    from calib.series import read_series

__all__ = ["CalibError", "CalibWarning", "InputError", "events", "read_series", "series"]

# Names load on first use, so that the command line and worker processes start quickly.
_SUBPACKAGES = ("adapters", "events", "objectives", "optimizers", "plugin", "series")
_HOMES = {
    "CalibError": "_errors",
    "CalibWarning": "_errors",
    "InputError": "_errors",
    "read_series": "series",
}


def __getattr__(name: str) -> object:
    if name in _SUBPACKAGES:
        return _importlib.import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(_importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *_SUBPACKAGES})
