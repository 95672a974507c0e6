"""Takes from a result the evidence of each gauge that measures a flow from rain."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calib._base.catchments import Catchment
from calib._base.errors import CalibError
from calib._base.timeaxis import on_regular_grid, step_of
from calib._base.types import Bools, Floats
from calib._base.windows import restore_spans
from calib._results.view import ResultView
from calib.report._diagnosis.evidence import Evidence, in_blocks

_SHORTEST_STEP = pd.Timedelta(minutes=5)
_LONGEST_STEP = pd.Timedelta(hours=1)
_SHORTEST_RECORD = pd.Timedelta(days=2)


def flow_gauges(view: ResultView) -> Iterator[tuple[str, Evidence]]:
    """Yield none for a model without rain, and for steps in which storms have no shape."""
    if not (view.has_series and "rain" in view.inputs and view.series.record.gauges[0].is_timed):
        return
    record, kept = view.series.record, view.catchments()
    try:
        axis = pd.DatetimeIndex(on_regular_grid(view.inputs["rain"], "The rain").index)
        simulations = record.split(view.series.of(view.front.best))
    except CalibError:
        return
    if step_of(axis) > _LONGEST_STEP or axis[-1] - axis[0] < _SHORTEST_RECORD:
        return
    for gauge, series in zip(record.gauges, simulations, strict=True):
        if kept is not None and gauge.name in kept.best:
            catchments = kept.best[gauge.name], kept.default[gauge.name]
        elif kept is None and view.unit(gauge.name) == "m³/s":
            # Nothing is known of its ground, so only the series themselves are judged.
            catchments = Catchment(is_throttled=True), Catchment(is_throttled=True)
        else:
            continue
        flows = pd.DataFrame({"observed": gauge.observed, "simulated": series})
        evidence = _evidence(view, axis, flows.loc[record.first : record.last], *catchments)
        if np.isfinite(evidence.observed).any():
            yield gauge.name, evidence


def _evidence(
    view: ResultView,
    axis: pd.DatetimeIndex,
    flows: pd.DataFrame,
    best: Catchment,
    default: Catchment,
) -> Evidence:
    step = step_of(axis)
    size = max(1, _SHORTEST_STEP // step)

    def on_axis(series: "pd.Series[float]") -> Floats:
        return in_blocks(np.asarray(series.reindex(axis), dtype=np.float64), size)

    gauges = {name: size * on_axis(view.inputs[name]) for name in best.rain}
    rain, simulated = np.mean(list(gauges.values()), axis=0), on_axis(flows["simulated"])
    index, is_missing = axis[: size * len(rain) : size], np.isnan(rain)
    return Evidence(
        index=index,
        hours=size * step / pd.Timedelta(hours=1),
        rain_step=step,
        rain=np.nan_to_num(rain),
        is_rain_missing=is_missing,
        rain_gauges={name: np.nan_to_num(each) for name, each in gauges.items()},
        is_uneven=_uneven(view, index),
        observed=np.where(is_missing | np.isnan(simulated), np.nan, on_axis(flows["observed"])),
        simulated=simulated,
        catchment=best,
        default=default,
    )


def _uneven(view: ResultView, index: pd.DatetimeIndex) -> Bools:
    marks = np.zeros(len(index), dtype=bool)
    events = (view.study.events if view.study else None) or {}
    if "uneven_rain" in events:
        rows = zip(events["start"], events["end"], events["uneven_rain"], strict=True)
        spans = [(start, end) for start, end, is_uneven in rows if is_uneven is True]
        for start, end in restore_spans(spans, index):
            marks[index.slice_indexer(start, end)] = True
    return marks
