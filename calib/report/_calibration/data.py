"""The report's account of the observations and the model's input."""

from typing import Any

import pandas as pd

from calib._base.timeaxis import describe_step, step_of
from calib._results.result import Result
from calib._results.view import ResultView
from calib._scoring.gauges import Gauge
from calib.report._pages.blocks import Blocks, Cell, Fields, tables
from calib.report._pages.text import as_text, counted, percent

_LENIENT = (
    "Scores are thus better than plain ones. Peak timing, likelihoods and metrics made from "
    "your own functions use whole residuals."
)
_VARIANTS = {
    "distribution_free": f"distribution-free: only the distance from the band counts. {_LENIENT}",
    "normal": f"normal: a residual in the band counts less, by a normal distribution. {_LENIENT}",
    "triangular": f"triangular: a residual in the band counts less, by a triangle. {_LENIENT}",
    "none": "none: residuals count in full",
}


def blocks(result: Result) -> Blocks:
    view = ResultView(result)
    record = view.series.record
    series = {f"{gauge.name} (observed)": gauge.observed for gauge in record.gauges}
    series |= {f"{name} (input)": each for name, each in view.inputs.items()}
    yield from series_table("The observations, and the input that the model declares.", series)
    units = {gauge.name: view.observed_unit(gauge.name) or "not stated" for gauge in record.gauges}
    by_gauge = "; ".join(f"{name}: {unit}" for name, unit in units.items())
    shared, *others = dict.fromkeys(units.values())
    fields = {
        "Unit of the observations": by_gauge if others else shared,
        "Period, without warm-up": f"{as_text(record.first)} to {as_text(record.last)}",
    }
    if isinstance(record.axis, pd.DatetimeIndex):
        fields["Time zone"] = str(record.axis.tz or "none: times are as in the data")
    else:
        fields["Time"] = "none: steps are counted from 0"
    if len(record.gaps):
        fields["Gaps in the input"] = f"{counted(len(record.gaps), 'step')}, which are not scored"
    yield Fields(fields | _band_fields(result))


def series_table(caption: str, series: "dict[str, pd.Series[float]]") -> Blocks:
    header = ["series", "first", "last", "step", "values", "missing", "min", "mean", "max"]
    yield from tables(caption, header, ([name, *_summary(each)] for name, each in series.items()))


def _band_fields(result: Result) -> dict[str, str]:
    gauges = ResultView(result).series.record.gauges
    variants = [gauge.uncertainty.variant for gauge in gauges if gauge.uncertainty]
    if not variants:
        return {}
    bands = {f"Band of {gauge.name}": _describe_band(result, gauge) for gauge in gauges}
    return bands | {"Variant of the metrics": _VARIANTS[variants[0]]}


def _describe_band(result: Result, gauge: Gauge) -> str:
    if gauge.uncertainty is None:
        return "none: its residuals count in full"
    if gauge.uncertainty.share is not None:
        return f"± {100 * gauge.uncertainty.share:g} % of each observation"
    shares = (gauge.uncertainty.half_width / gauge.observed.abs())[gauge.observed != 0].dropna()
    size = f"; in the median ± {percent(shares.median())} of the observation" if len(shares) else ""
    return _source_of_band(result, gauge.name) + size


def _source_of_band(result: Result, gauge: str) -> str:
    view = ResultView(result)
    if view.study is None:
        return "a series of half-widths"
    study = view.study
    observed = study.table("objectives")["observed"]
    table = study.table("measurement")[observed if isinstance(observed, str) else observed[gauge]]
    if "band" in table:
        return f"the half-widths in the series {table['band']}"
    return (
        f"computed from the series {table['level']} and {table['velocity']}, "
        f"with the {table['section']['shape']} section of the study file"
    )


def _summary(series: "pd.Series[float]") -> list[Any]:
    index, step, steps = series.index.sort_values(), None, len(series)
    if isinstance(index, pd.DatetimeIndex) and len(index) > 1:
        length = step_of(index)
        # Absent rows are missing too. Rounding each distance allows for months and clock changes.
        lacking = ((index[1:] - index[:-1]) / length).to_numpy().round().clip(1) - 1
        step, steps = describe_step(length), steps + int(lacking.sum())
    missing = Cell(percent(1 - series.count() / max(steps, 1)), is_number=True)
    extremes = [float(series.min()), float(series.mean()), float(series.max())]
    return [index.min(), index.max(), step, series.count(), missing, *extremes]
