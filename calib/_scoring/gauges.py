"""Observed series, and how a model's output is lined up with them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calib._base.errors import InputError, unknown_name, within
from calib._base.labels import (
    as_stamps,
    has_stamps,
    is_xarray,
    one_series,
    time_indexed,
    written_dates,
)
from calib._base.timeaxis import as_float_series, require_comparable, step_of
from calib._base.types import Floats, Ints
from calib._scoring.comparison import Observations, Variant

_NAMES = ("the simulation", "the observed series")


class MismatchError(InputError):
    """An output cannot be compared with the observations, whatever the parameters."""


class Uncertainty(NamedTuple):
    """`half_width` is U on the gauge's axis. `share` is set if U is that share of each value."""

    half_width: "pd.Series[float]"
    variant: Variant
    share: float | None = None


class Gauge:
    """One observed series. Its axis is sorted time stamps or, without those, positions.

    Attributes:
        has_dates: Whether its labels tell times, be it as stamps, periods, dates or text.
        is_reordered: Whether its rows were given in another order than that of time.
    """

    def __init__(self, name: str, observed: Any) -> None:
        what = f"The observed series {name!r}"
        with within(what):
            observed = _with_index(one_series(observed))
        if not isinstance(observed, pd.Series):
            if not _is_flat(observed):
                raise InputError(
                    f"{what} must be a Series or a flat array. "
                    "For several gauges, give a DataFrame or a dict."
                )
            observed = pd.Series(observed)
        self.name = name
        self.uncertainty: Uncertainty | None = None
        self._given = observed.index
        self.is_timed = isinstance(observed.index, pd.DatetimeIndex)
        axis = observed if self.is_timed else observed.reset_index(drop=True)
        self.observed = as_float_series(axis, what).rename(name)
        if self.observed.isna().all():
            raise InputError(f"{what} has no values.")
        self._given_rows = np.argsort(axis.index)
        self._labels = self._given[self._given_rows]
        given_stamps = as_stamps(self._given)
        self._stamps = None if given_stamps is None else given_stamps[self._given_rows]
        self.has_dates = given_stamps is not None
        self.is_reordered = given_stamps is not None and not given_stamps.is_monotonic_increasing

    def observations(self, rows_by_event: Sequence[Ints]) -> Observations:
        rows, index = np.concatenate([np.arange(0), *rows_by_event]), self.observed.index
        times, step = rows.astype(float), None
        if isinstance(index, pd.DatetimeIndex) and len(index) > 1:
            step = step_of(index)
            times = np.asarray((index[rows] - index[0]) / step, dtype=float)
        edges = np.cumsum([0, *map(len, rows_by_event)])
        values = np.asarray(self.observed, dtype=float)[rows]
        if self.uncertainty is None:
            return Observations(values, edges, times, step=step)
        half_width = np.asarray(self.uncertainty.half_width, dtype=float)[rows]
        if (lacking := rows[np.isnan(half_width)]).size:
            raise InputError(
                f"The uncertainty of {self.name!r} is missing at {lacking.size} scored steps, the "
                f"first at {index[lacking[0]]}. Fill it, or make those observations gaps."
            )
        return Observations(values, edges, times, half_width, self.uncertainty.variant, step=step)

    def align(self, output: Any, rows: Ints, *, partial: bool = False) -> Floats:
        """Return the output at these rows of the gauge: by stamp, or for an array by position.

        If `partial`, stamps that the output lacks give NaN instead of an error.
        """
        output = self.labelled(output)
        if isinstance(output, pd.Series) and not self.is_positional(output.index):
            return self._align_by_label(output, rows, partial)
        values = _as_floats(output)
        if values.shape != self._given.shape:
            raise InputError(
                f"The simulation has the shape {values.shape}, but {self.name!r} has "
                f"{len(self._given)} values. Return as many, or a Series with a time index."
            )
        return values[self._given_rows[rows]]

    def labelled(self, series: Any) -> Any:
        """Return a series as pandas, if it has labels of the gauge's kind in another container."""
        if isinstance(series, np.ndarray) and not series.dtype.names:
            return series
        try:
            return one_series(series) if self.has_dates else _with_index(series)
        except InputError as error:
            raise MismatchError(str(error)) from None

    @staticmethod
    def is_labelled(output: Any) -> bool:
        return isinstance(output, pd.Series) and not _counts_rows(output.index)

    def is_positional(self, index: "pd.Index[Any]") -> bool:
        if index is self._given or index.equals(self._given):
            return True
        if self.is_timed:
            return _counts_rows(index)
        return _counts_rows(index) or _counts_rows(self._given)

    def _align_by_label(self, output: "pd.Series[float]", rows: Ints, partial: bool) -> Floats:
        index = output.index
        if index.has_duplicates:
            raise InputError(f"The simulation has {index[index.duplicated()][0]} more than once.")
        if self.is_timed and len(index):
            _require_same_axis(index, self._labels)
        labels = self._times(index) if has_stamps(output) else self._labels
        places = index.get_indexer(labels[rows])
        absent = places < 0
        if absent.any() and not partial:
            raise InputError(
                f"The simulation lacks {absent.sum()} scored steps of {self.name!r}, the first at "
                f"{self._labels[rows][absent][0]}. Simulate them, or cut the observations."
            )
        return np.where(absent, np.nan, _as_floats(output)[places])

    def _times(self, simulated: "pd.Index[Any]") -> "pd.Index[Any]":
        """Return the labels as times. Left as text, pandas would guess at each day and month."""
        if self._stamps is None:
            try:
                self._stamps = written_dates(self._labels, simulated)
            except InputError as error:
                raise MismatchError(f"The observed series {self.name!r}: {error}") from None
        return self._labels if self._stamps is None else self._stamps


def as_gauges(observed: Any) -> list[Gauge]:
    """Return the gauges of a Series, an array, a DataFrame or a mapping of series."""
    with within("observed"):
        observed = time_indexed(observed)
    if isinstance(observed, pd.DataFrame | Mapping):
        gauges = [Gauge(str(name), series) for name, series in observed.items()]
    else:
        name = getattr(observed, "name", None)
        gauges = [Gauge(name if isinstance(name, str) and name else "observed", observed)]
    if not gauges or len({gauge.name for gauge in gauges}) < len(gauges):
        raise InputError("Give at least one observed series, and each a name of its own.")
    if len({gauge.is_timed for gauge in gauges}) > 1:
        raise InputError("Give all observed series a time index, or none.")
    return gauges


def match_outputs(gauges: Sequence[Gauge], outputs: Sequence[Any]) -> list[Any]:
    """Return the name of each gauge's output. A lone gauge and a lone output need no match."""
    if len(gauges) == len(outputs) == 1:
        return list(outputs)
    by_text = {str(name): name for name in outputs}
    for gauge in gauges:
        if gauge.name not in by_text:
            problem = unknown_name("model output", gauge.name, by_text)
            raise MismatchError(f"{problem} Name each observed series after its output.")
    return [by_text[gauge.name] for gauge in gauges]


def split_output(gauges: Sequence[Gauge], output: Any) -> list[Any]:
    """Return each gauge's part of what a model returned, with the labels that it has."""
    if gauges[0].has_dates:
        try:
            output = time_indexed(output)
        except InputError as error:
            raise MismatchError(f"The simulation: {error}") from None
    if isinstance(output, pd.DataFrame | Mapping):
        parts = [output[name] for name in match_outputs(gauges, list(output))]
    elif len(gauges) > 1:
        names = ", ".join(repr(gauge.name) for gauge in gauges)
        raise MismatchError(f"The model must return a dict or DataFrame with the series {names}.")
    else:
        parts = [output]
    return [gauge.labelled(part) for gauge, part in zip(gauges, parts, strict=True)]


def _with_index(series: Any) -> Any:
    """Keep a `DataArray`'s labels that are no times, such as years or depths."""
    if not (is_xarray(series) and getattr(series, "ndim", None) == 1):
        return series
    index = series.get_index(series.dims[0])
    counts_rows = index.equals(pd.RangeIndex(len(index)))
    return pd.Series(series.to_numpy(), None if counts_rows else index, name=series.name)


def _require_same_axis(simulated: "pd.Index[Any]", observed: "pd.Index[Any]") -> None:
    if not isinstance(simulated, pd.DatetimeIndex):
        raise MismatchError("The simulation's index is no time index. Use pandas.to_datetime.")
    try:
        require_comparable(simulated.sort_values(), pd.DatetimeIndex(observed), _NAMES)
    except InputError as error:
        raise MismatchError(str(error)) from None


def _is_flat(values: Any) -> bool:
    try:
        return np.ndim(values) == 1
    except ValueError:  # rows of unequal length
        return False


def _counts_rows(index: "pd.Index[Any]") -> bool:
    return isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1


def _as_floats(output: Any) -> Floats:
    if output is None:
        raise InputError("The model returned None. Return the simulated series.")
    if np.iscomplexobj(output):
        raise InputError("The simulation holds complex numbers.")
    if isinstance(output, np.ma.MaskedArray):
        output = np.ma.filled(output.astype(float), np.nan)
    return np.asarray(output, dtype=float)
