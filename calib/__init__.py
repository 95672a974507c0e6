"""Calibrate hydrological models: many events, many objectives, any model."""

import importlib as _importlib
import pkgutil as _pkgutil
import typing as _typing

# Lets an editable install find the three packages that stand beside this one in the repository.
__path__ = _pkgutil.extend_path(__path__, __name__)

if _typing.TYPE_CHECKING:
    from calib import (
        design,
        events,
        frequency,
        lowflow,
        measurement,
        plots,
        plugin,
        sensitivity,
        series,
    )
    from calib._api.calibrate import calibrate
    from calib._api.event_count import compare_event_counts
    from calib._api.glue import Glue, glue
    from calib._api.load import load
    from calib._api.minimize import minimize
    from calib._api.sample import sample
    from calib._base.errors import CalibError, InputError, ModelError, StoreError
    from calib._base.notices import CalibWarning, Notice, ignoring
    from calib._parameters.parameter import Parameter
    from calib._problem.problem import Problem
    from calib._results.band import Band
    from calib._results.result import Result
    from calib._scoring.metric import Metric
    from calib._study import run_study
    from calib.series import read_series

__all__ = [
    "Band",
    "CalibError",
    "CalibWarning",
    "Glue",
    "InputError",
    "Metric",
    "ModelError",
    "Notice",
    "Parameter",
    "Problem",
    "Result",
    "StoreError",
    "calibrate",
    "compare_event_counts",
    "design",
    "events",
    "frequency",
    "glue",
    "ignoring",
    "load",
    "lowflow",
    "measurement",
    "minimize",
    "plots",
    "plugin",
    "read_series",
    "run_study",
    "sample",
    "sensitivity",
    "series",
]

# Names load on first use, so that the command line and worker processes start quickly.
_SUBPACKAGES = (
    "adapters",
    "design",
    "events",
    "frequency",
    "lowflow",
    "measurement",
    "objectives",
    "optimizers",
    "plots",
    "plugin",
    "report",
    "sensitivity",
    "series",
    "testing",
)
_HOMES = {
    "Band": "_results.band",
    "CalibError": "_base.errors",
    "CalibWarning": "_base.notices",
    "Glue": "_api.glue",
    "InputError": "_base.errors",
    "Metric": "_scoring.metric",
    "ModelError": "_base.errors",
    "Notice": "_base.notices",
    "Parameter": "_parameters.parameter",
    "Problem": "_problem.problem",
    "Result": "_results.result",
    "StoreError": "_base.errors",
    "calibrate": "_api.calibrate",
    "compare_event_counts": "_api.event_count",
    "glue": "_api.glue",
    "ignoring": "_base.notices",
    "load": "_api.load",
    "minimize": "_api.minimize",
    "read_series": "series",
    "sample": "_api.sample",
    "run_study": "_study",
}


def __getattr__(name: str) -> object:
    if name in _SUBPACKAGES:
        return _importlib.import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(_importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *_SUBPACKAGES})
