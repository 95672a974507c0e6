"""Reports: each is one HTML file that needs no network and no script."""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from calib.report._calibration.long_term_page import write_long_term
    from calib.report._calibration.page import write_report

__all__ = ["write_long_term", "write_report"]

# These load on first use, so that the command line can print a report's tables without matplotlib.
_HOMES = {"write_long_term": "_calibration.long_term_page", "write_report": "_calibration.page"}

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(_importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
