"""Metrics and aggregation. Call a metric as `nse(simulated, observed)`, or name it in a problem."""

from calib.plugin import rating, score_from

from ._lowflow import deficit_error, nm7q_error
from ._metrics import dymax, e1, kge, kge2012, mae, nse, peak_time, rmse, vol
from ._score import score

__all__ = [
    "deficit_error",
    "dymax",
    "e1",
    "kge",
    "kge2012",
    "mae",
    "nm7q_error",
    "nse",
    "peak_time",
    "rating",
    "rmse",
    "score",
    "score_from",
    "vol",
]
