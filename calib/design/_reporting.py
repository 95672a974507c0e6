"""The way from `calib.design` to its report, which loads matplotlib only when asked for."""

import os
from pathlib import Path

from calib._base.errors import InputError
from calib.design._rain import DesignRain
from calib.design._spillway import SpillwayCheck
from calib.frequency._comparison.estimates import SideBySide


def write_report(
    estimates: SideBySide | None,
    path: str | os.PathLike[str],
    *,
    rain: DesignRain | None = None,
    spillway: SpillwayCheck | None = None,
    title: str = "",
) -> Path:
    """Write one self-contained HTML report, and return its path."""
    from calib.report._floods.design import write_design_report

    if not isinstance(estimates, SideBySide) and (estimates is not None or spillway is None):
        raise InputError("A report needs SideBySide([...]) of the estimates, or a spillway check.")
    return write_design_report(estimates, rain, spillway, path, title)
