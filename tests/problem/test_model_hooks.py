"""What a problem tells its model, and what a model may tell the result."""

import sys

import cloudpickle
import numpy as np
import pandas as pd
import pytest

import calib
from calib.plugin import RunError, warn

DAYS = pd.date_range("2024-01-01", periods=10)
OBSERVED = pd.Series(np.arange(10.0), DAYS, name="flow")

cloudpickle.register_pickle_by_value(sys.modules[__name__])  # workers cannot import a test


class Windowed:
    applies_factors = True

    def __init__(self, setup=None):
        self.parameters, self.setup = {}, setup

    def prepare(self, setup):
        return Windowed(setup)

    def simulate(self, values):
        return OBSERVED * values["k"] + 100

    def simulate_windows(self, values):
        assert self.setup.ranges == {"k": (0.5, 2)}
        if values["k"] > 1.8:
            raise RunError("Too slow.", status="timeout")
        warn(f"k is {values['k']}")
        return pd.concat(OBSERVED[start:end] * values["k"] for start, end in self.setup.windows)


@pytest.mark.parametrize("workers", [1, 2])
def test_windows_factors_status_and_warnings(workers):
    factor = {"k": calib.Parameter(0.5, 2, factor=True)}
    problem = calib.Problem(Windowed(), OBSERVED, parameters=factor, events=[(DAYS[1], DAYS[4])])
    with pytest.warns(calib.CalibWarning):
        result = calib.calibrate(problem, "lhs", budget=15, seed=1, workers=workers)
    assert result.best["k"] == pytest.approx(1, abs=0.1)
    failed = result.history.query("k > 1.8")
    assert failed[["status", "message"]].to_numpy().tolist() == [["timeout", "Too slow."]] * 2
    assert len(result.warnings) == 2
    assert result.warnings[0] == f"k is {result.best['k']}"
    assert result.validate([(DAYS[6], DAYS[9])])["nse"].item() < -1000
