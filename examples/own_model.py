"""Calibrate a function of your own, on two objectives and two workers. The data are synthetic."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import calib

rng = np.random.default_rng(1)
days = pd.date_range("2020-01-01", periods=730)
rain = rng.exponential(8, len(days)) * (rng.random(len(days)) < 0.3)


def reservoir(inflow, storage_days):
    kept = np.exp(-1 / storage_days)
    return lfilter([1 - kept], [1, -kept], inflow)


def two_reservoirs(values):
    quick = reservoir(values["share"] * rain, values["quick_days"])
    slow = reservoir((1 - values["share"]) * rain, values["slow_days"])
    return pd.Series(quick + slow, days)


truth = {"share": 0.4, "quick_days": 2, "slow_days": 40}
observed = two_reservoirs(truth) * rng.lognormal(0, 0.1, len(days))

problem = calib.Problem(
    two_reservoirs,
    observed,
    parameters={
        "share": (0, 1),
        "quick_days": calib.Parameter(0.5, 100, log=True, unit="d"),
        "slow_days": calib.Parameter(0.5, 100, log=True, unit="d"),
    },
    constraints=["quick_days < slow_days"],
    metrics=["nse", "log_nse"],
    warmup="120 days",
)
result = calib.calibrate(problem, budget=2000, seed=1, workers=2)
print(result, result.metrics, sep="\n")
