import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import calib
from calib import lowflow


@pytest.fixture(scope="session")
def river():
    """Make a synthetic river of whole years from April, lowest in autumn."""

    def make(years=40, seed=0):
        days = pd.date_range("1980-04-01", f"{1980 + years}-03-31", name="date")
        noise = np.random.default_rng(seed).normal(0, 0.085, len(days))
        season = 0.6 * np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 90) / 365.25)
        flow = 5 * np.exp(season + signal.lfilter([1], [1, -0.97], noise))
        return pd.Series(flow, days, name="flow_m3s")

    return make


@pytest.fixture(scope="session")
def analyze():
    """Analyze quickly and quietly. The result keeps its warnings."""

    def run(flow, **choices):
        settings = lowflow.Settings(**{"interval": "delta", "refits": 200, **choices})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", calib.CalibWarning)
            return lowflow.analyze(flow, settings)

    return run


@pytest.fixture(scope="session")
def ngaruroro(data):
    return calib.read_series(data / "rivers/ngaruroro.csv")
