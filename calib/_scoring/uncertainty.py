"""The band around one gauge's observations, and how the metrics allow for it."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.labels import time_indexed
from calib._base.notices import warn
from calib._base.timeaxis import as_float_series, require_comparable
from calib._scoring.comparison import Variant
from calib._scoring.gauges import Gauge, Uncertainty

_WIDEST_LIKELY = 10  # times the largest observation


def attach_uncertainty(gauges: Sequence[Gauge], uncertainty: Any, variant: Variant | None) -> None:
    """Give the gauges their bands: one share for all, a series, or either by gauge."""
    if variant is not None and variant not in get_args(Variant):
        raise unknown_name("variant", variant, get_args(Variant))
    by_name, given = {gauge.name: gauge for gauge in gauges}, _by_gauge(gauges, uncertainty)
    if not given and variant not in (None, "none"):
        raise InputError(
            f"The variant {variant!r} needs the observations' band. Give uncertainty=, or in a "
            "study file a table [measurement.NAME]."
        )
    for name, each in given.items():
        if name not in by_name:
            raise unknown_name("gauge in uncertainty:", name, by_name)
        by_name[name].uncertainty = _uncertainty(
            by_name[name], each, variant or "distribution_free"
        )


def _by_gauge(gauges: Sequence[Gauge], uncertainty: Any) -> dict[str, Any]:
    if uncertainty is None:
        return {}
    uncertainty = time_indexed(uncertainty)
    if isinstance(uncertainty, pd.DataFrame | Mapping):
        return {str(name): each for name, each in uncertainty.items()}
    if len(gauges) > 1 and not (checks.is_number(uncertainty) or isinstance(uncertainty, str)):
        raise InputError("There are several gauges, so give uncertainty as a dict by gauge.")
    return {gauge.name: uncertainty for gauge in gauges}


def _uncertainty(gauge: Gauge, given: Any, variant: Variant) -> Uncertainty:
    what = f"The uncertainty of {gauge.name!r}"
    if isinstance(given, str):
        given = checks.percentage(given, what)
    if checks.is_number(given):
        share = checks.number(given, f"{what}, as a share such as 0.1 for 10 %,", 0, 1)
        return Uncertainty(share * gauge.observed.abs(), variant, share)
    half_width = _aligned(gauge, given, what)
    if len(negative := half_width[half_width < 0]):
        raise InputError(
            f"{what} is negative at {negative.index[0]}. Give the band's half-width, 0 or more."
        )
    if half_width.max() > _WIDEST_LIKELY * gauge.observed.abs().max() > 0:
        warn(
            f"{what} reaches {half_width.max():.3g}, far beyond any observation, so nearly every "
            "simulation fits. Is it in the observations' unit?",
            code="doubtful_unit",
            gauge=gauge.name,
            half_width=half_width.max(),
        )
    return Uncertainty(half_width.where(gauge.observed.notna()), variant)


def _aligned(gauge: Gauge, given: Any, what: str) -> "pd.Series[float]":
    """Return the half-widths on the gauge's axis: by stamp, or else by position."""
    given = gauge.labelled(given)
    if np.ndim(given) != 1 or not len(given):
        raise InputError(
            f"{what} must be a share such as 0.1, or a series of half-widths such as "
            "flow_band(...).half_width."
        )
    axis, series = gauge.observed.index, pd.Series(given)
    if isinstance(axis, pd.DatetimeIndex) and isinstance(series.index, pd.DatetimeIndex):
        series = as_float_series(series, what)
        require_comparable(pd.DatetimeIndex(series.index), axis, ("the band", repr(gauge.name)))
        return series.reindex(axis)
    if len(series) != len(axis) or not gauge.is_positional(series.index):
        raise InputError(f"{what} needs a value for each observation, with the same index.")
    values = as_float_series(series.reset_index(drop=True), what).to_numpy()
    return pd.Series(gauge.align(values, np.arange(len(axis))), axis)
