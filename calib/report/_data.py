"""The report's account of the observations and the model's input."""

from typing import Any

import pandas as pd

from calib._result import Result
from calib._timeaxis import describe_step, step_of
from calib.plots._source import output_unit
from calib.report._blocks import Blocks, Cell, Fields, tables
from calib.report._text import as_text, counted, percent


def blocks(result: Result) -> Blocks:
    record = result._simulations.record
    series = {f"{gauge.name} (observed)": gauge.observed for gauge in record.gauges}
    series |= {f"{name} (input)": each for name, each in result._archive.inputs.items()}
    header = ["series", "first", "last", "step", "values", "missing", "min", "mean", "max"]
    rows = ([name, *_summary(each)] for name, each in series.items())
    yield from tables("The observations, and the input that the model declares.", header, rows)
    fields = {
        "Unit of the observations": output_unit(result) or "not stated by the model",
        "Period, without warm-up": f"{as_text(record.first)} to {as_text(record.last)}",
    }
    if isinstance(record.axis, pd.DatetimeIndex):
        fields["Time zone"] = str(record.axis.tz or "none: times are as in the data")
    else:
        fields["Time"] = "none: steps are counted from 0"
    if len(record.gaps):
        fields["Gaps in the input"] = f"{counted(len(record.gaps), 'step')}, which are not scored"
    yield Fields(fields)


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
