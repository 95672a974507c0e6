from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

AREA_HA = 20.0


@dataclass
class Site:
    """A synthetic record, and the truth behind it."""

    rain: pd.Series
    flow: pd.Series
    runoff: pd.Series
    base: pd.Series
    storms: list[tuple[pd.Timestamp, pd.Timestamp]]
    area_ha: float = AREA_HA


def _site(seed=0, *, storms=18, step=5, lag=30.0, noise=0.001, zone=None):
    """Storms four days apart lose 2 mm, and 70 % of the rest runs off over a daily pattern."""
    rng = np.random.default_rng(seed)
    day = 1440 // step
    index = pd.date_range("2023-03-06", periods=(4 * storms + 3) * day, freq=f"{step}min", tz=zone)
    rain, effective, spans = np.zeros(len(index)), np.zeros(len(index)), []
    for number in range(storms):
        first = (4 * number + 3) * day + rng.integers(day // 2)
        shape = rng.gamma(2.0, size=rng.integers(20, 180) // step + 1)
        steps = slice(first, first + len(shape))
        rain[steps] = rng.uniform(8, 30) * shape / shape.sum()
        effective[steps] = 0.7 * np.diff(np.maximum(rain[steps].cumsum() - 2, 0), prepend=0)
        spans.append((index[first], index[steps.stop - 1]))
    response = np.diff(stats.gamma.cdf(np.arange(0, 12 * lag + step, step), 3, scale=lag / 3))
    runoff = np.convolve(effective, response)[: len(index)] * AREA_HA * 10 / (60 * step)
    hour = index.hour + index.minute / 60
    base = 0.02 - np.where(index.day_of_week < 5, 0.01, 0.005) * np.sin(2 * np.pi * hour / 24)
    flow = base + runoff + rng.normal(0, noise, len(index))
    return Site(*(pd.Series(values, index) for values in (rain, flow, runoff, base)), spans)


@pytest.fixture(scope="session")
def make_site():
    return _site


@pytest.fixture
def site():
    return _site()


@pytest.fixture
def published():
    table = pd.read_csv(Path(__file__).with_name("events_46.csv"))
    return table.rename(columns=lambda name: name.split("_mm")[0].removesuffix("_m3s"))


@pytest.fixture
def real_record(data):
    def read(name):
        table = pd.read_csv(data / "urban" / f"{name}.csv", index_col=0, parse_dates=True)
        return table["rain_mm"], table["flow_lps"] / 1000

    return read
