"""A synthetic linear reservoir, whose true parameters are k = 5 and c = 0.6."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.signal import lfilter

import calib


@pytest.fixture
def basin(tmp_path):
    rain = np.random.default_rng(0).gamma(0.4, 6, 200)

    def flow(values):
        return lfilter([values["c"] / values["k"]], [1, 1 / values["k"] - 1], rain) + 0.1

    observed = flow({"k": 5, "c": 0.6}) * np.random.default_rng(1).normal(1, 0.02, len(rain))

    def fit(model=flow, optimizer="sceua", store="run", scale=1, problem=None, **options):
        bounds = {"k": (1.5, 30), "c": (0.1, 1.5)}
        made = calib.Problem(model, scale * observed, parameters=bounds, **problem or {})
        return calib.calibrate(made, optimizer, seed=1, store=tmp_path / store, **options)

    return SimpleNamespace(flow=flow, fit=fit, store=tmp_path / "run")
