"""Searches with a user's metric that the first release stored go on. Their data are synthetic.

With a best value they hold one residual a run, and without one none. Never write them anew.
"""

import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy.optimize import curve_fit

import calib

DAYS = np.arange(40.0)
OBSERVED = 3 / (1 + DAYS / 8) + 0.1 * (DAYS % 3)


def recession(days, a, k, base):
    return a / (1 + days / k) + base


def squared_error(simulated, observed):
    return np.mean((simulated - observed) ** 2)


def fit(store, best, budget, calls):
    def model(values):
        calls.append(tuple(values.values()))
        return recession(DAYS, **values)

    metric = calib.Metric.from_function("mse", squared_error, direction="minimize", best=best)
    parameters = {"a": (1, 10), "k": (1, 30), "base": (0, 1)}
    problem = calib.Problem(model, OBSERVED, parameters=parameters, metrics=metric)
    return calib.calibrate(problem, "hybrid", budget=budget, seed=1, store=store)


@pytest.mark.parametrize(("name", "best"), [("with-best", 0), ("without-best", None)])
def test_it_goes_on_without_repeating_runs(tmp_path, name, best):
    store = shutil.copytree(Path(__file__).with_name("own-metrics") / name, tmp_path / "run")
    before, calls = calib.load(store), []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The optimizer does not ask for exactly")
        after = fit(store, best, 80, calls)
    assert_frame_equal(after.history[:20], before.history, check_exact=True)
    assert not after.history[["a", "k", "base"]].duplicated().any()
    assert len(calls) == len(after.history) - 20 + after.extra_runs - before.extra_runs
    assert after.best.tolist() == pytest.approx(curve_fit(recession, DAYS, OBSERVED)[0], rel=0.02)

    further = fit(store, best, 120, calls)  # exact again, and without a warning
    assert_frame_equal(further.history[: len(after.history)], after.history, check_exact=True)
