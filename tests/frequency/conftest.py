import json
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib


@pytest.fixture
def _quiet():
    """For tests of numbers, whose short records and long periods rightly draw warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", calib.CalibWarning)
        yield


@pytest.fixture(scope="session")
def reference(data):
    """Values computed with R's lmom, evd, ismev, strucchange and trend."""
    return json.loads((data / "extremes" / "reference.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def record(data):
    """Read a record of extremes by the name that the reference gives it."""

    def read(name):
        table = pd.read_csv(data / "extremes" / f"{name.replace('sandy_systematic', 'sandy')}.csv")
        if "kind" in table:
            table = table[table["kind"] != "historical"]
        return table.set_index(table.columns[0]).iloc[:, 0] if table.shape[1] > 1 else table["peak"]

    return read


@pytest.fixture
def peaks():
    """Sixty synthetic annual maxima."""
    values = stats.genextreme.rvs(-0.05, 300, 70, size=60, random_state=4)
    return pd.Series(values, pd.RangeIndex(1961, 2021, name="year"), name="peak")


@pytest.fixture(scope="session")
def daily():
    """Forty water years of synthetic daily flow: random pulses through a linear reservoir."""
    rng = np.random.default_rng(2)
    index = pd.date_range("1980-11-01", "2020-10-31")
    pulses = rng.exponential(20, len(index)) * (rng.random(len(index)) < 0.05)
    flow = 2 + np.convolve(pulses, 0.6 ** np.arange(30))[: len(index)]
    return pd.Series(flow.round(3), index.rename("date"), name="flow")
