"""Registers the metrics and aggregators."""

from collections.abc import Callable

from calib import Metric
from calib.plugin import hookimpl

from ._aggregators import Distance, WeightedSum
from ._likelihoods import Gaussian
from ._lowflow import deficit_error, nm7q_error
from ._metrics import dymax, e1, kge, kge2012, mae, nse, peak_time, rmse, vol
from ._score import score
from ._types import Floats


@hookimpl
def calib_metrics() -> dict[str, Metric]:
    # KGE has no log form here: its ratios of means would change with the flow's unit.
    metrics = [
        *(nse, e1, vol, dymax, rmse, mae, kge, kge2012, peak_time, score),
        *(nm7q_error, deficit_error),
        *(metric.transformed("log") for metric in (nse, e1, rmse, mae)),
        *(metric.transformed("sqrt") for metric in (nse, e1, rmse, mae, kge, kge2012)),
    ]
    return {metric.name: metric for metric in metrics} | {"kge2009": kge}


@hookimpl
def calib_aggregators() -> dict[str, Callable[[Floats, Floats], Floats]]:
    return {"distance": Distance(), "weighted_sum": WeightedSum()}


@hookimpl
def calib_likelihoods() -> dict[str, Gaussian]:
    return {
        "gaussian": Gaussian(),
        "heteroscedastic": Gaussian(heteroscedastic=True),
        "ar1": Gaussian(autocorrelated=True),
        "heteroscedastic_ar1": Gaussian(heteroscedastic=True, autocorrelated=True),
    }
