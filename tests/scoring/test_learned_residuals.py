"""A user's metric guides the default search as a built-in one does. The river is synthetic."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.stats import spearmanr

import calib
from calib.adapters import Hymod
from calib.plugin import Capabilities

RAIN = np.random.default_rng(0).gamma(0.4, 6, 400)
DAILY = pd.Series(RAIN, pd.date_range("2020", periods=len(RAIN)))
BOUNDS = {"quick": (1.5, 8), "slow": (10, 90), "share": (0.1, 0.9), "c": (0.3, 1), "b": (1, 1.4)}
STORMS = [(0, 129), (130, 259), (260, 399)]


def flow(values):
    runoff = values["c"] * RAIN ** values["b"]
    quick, slow = (
        lfilter([1 / values[k]], [1, 1 / values[k] - 1], runoff) for k in ("quick", "slow")
    )
    return values["share"] * quick + (1 - values["share"]) * slow + 0.05


TRUTH = {"quick": 3, "slow": 40, "share": 0.5, "c": 0.6, "b": 1.2}
OBSERVED = flow(TRUTH) * np.random.default_rng(1).lognormal(0, 0.15, len(RAIN))


def nse(s, o):
    return 1 - np.sum((s - o) ** 2) / np.sum((o - o.mean()) ** 2)


def kge(s, o):
    ratios = [np.corrcoef(s, o)[0, 1], s.std() / o.std(), s.mean() / o.mean()]
    return 1 - np.linalg.norm(np.subtract(ratios, 1))


def mixed(s, o):
    return 0.7 * kge(s, o) + 0.3 * nse(np.sqrt(s), np.sqrt(o))


def ranked_kge(s, o):
    duration = np.abs(np.sort(s) / s.sum() - np.sort(o) / o.sum()).sum() / 2
    return 1 - np.linalg.norm([spearmanr(s, o)[0] - 1, duration, s.mean() / o.mean() - 1])


def shifted_mae(s, o):
    return 7 - np.abs(s - o).mean()


def lottery(s, o):
    return np.sin(1e6 * s.sum())


def own(function, best=None):
    return calib.Metric.from_function("own", function, direction="maximize", best=best)


def problem(metrics, **options):
    return calib.Problem(flow, OBSERVED, parameters=BOUNDS, metrics=metrics, **options)


@dataclasses.dataclass(frozen=True)
class Listener:
    """Runs a sample, and then one point between small steps both ways along each axis."""

    name = "listener"
    capabilities = Capabilities(short_residuals=True)
    heard = []  # noqa: RUF012

    def minimum_budget(self, dimensions):
        return 1

    def search(self, task):
        yield 0.3 + 0.4 * task.latin_hypercube(100)
        steps = 1e-7 * np.eye(task.dimensions)
        objectives = yield 0.45 + np.vstack([0 * steps[0], steps, -steps])
        self.heard[:] = objectives[:, 0], task.residuals, task.weights
        return "heard"


def slopes(problem):
    """Return the objective's central differences, and those of the weighted squares."""
    calib.calibrate(problem, Listener(), seed=1)
    objectives, residuals, weights = Listener.heard
    squares = residuals**2 @ weights[0]
    return [np.subtract(*np.split(each[1:], 2)) for each in (objectives, squares)]


@pytest.mark.parametrize("best", [None, 1])
@pytest.mark.parametrize("function", [nse, kge, mixed, ranked_kge])
def test_the_squares_have_the_slopes_of_the_objective(function, best):
    true, told = slopes(problem(own(function, best)))
    assert told == pytest.approx(true, rel=1e-3)
    assert np.count_nonzero(Listener.heard[2][0]) > len(BOUNDS)


def test_events_with_weights_beside_a_built_in_metric():
    metrics, weights = ["rmse", own(shifted_mae)], {"own": 3}
    true, told = slopes(problem(metrics, events=STORMS, objectives="single", weights=weights))
    assert told == pytest.approx(true, rel=1e-3)


@pytest.mark.parametrize("is_smooth", [True, False])
def test_an_aggregator_of_ones_own(monkeypatch, is_smooth):
    def merge(losses, weights):
        return np.log(losses).sum(axis=-1) if is_smooth else losses.max(axis=-1)

    monkeypatch.setitem(calib._base.registry.registered("aggregator"), "mine", merge)
    metrics = ["nse", "sqrt_nse" if is_smooth else own(nse, 1)]  # the latter is always on the kink
    true, told = slopes(problem(metrics, objectives="single", aggregator="mine"))
    assert told == pytest.approx(true if is_smooth else 0 * true, rel=1e-2)


@pytest.mark.parametrize("metrics", [own(lottery), ["nse", own(lottery)]])
def test_no_weights_where_nothing_explains_a_term(metrics):
    slopes(problem(metrics, objectives="single"))
    assert not Listener.heard[2].any()


@pytest.mark.parametrize("function", [kge, mixed, shifted_mae])
def test_few_runs_find_the_optimum(function):
    def loss(values):
        return -function(flow(dict(zip(BOUNDS, values, strict=True))), OBSERVED)

    bounds = list(BOUNDS.values())
    least = minimize(loss, list(TRUTH.values()), method="Nelder-Mead", bounds=bounds).fun
    result = calib.calibrate(problem(own(function)), "hybrid", budget=60, seed=1)
    assert loss(result.best) < least + 1e-3


def test_noise_does_not_hide_the_slopes():
    true, _ = slopes(problem(own(nse)))
    _, told = slopes(problem(own(lambda s, o: nse(s, o) + 1e-3 * np.sin(1e12 * s.sum()))))
    assert np.linalg.norm(told - true) < 0.2 * np.linalg.norm(true)


def test_a_stored_search_replays_on_other_workers(tmp_path):
    metric = own(lambda s, o: -(np.abs(s - o) ** 1.5).sum())  # no rule fits it for good
    made = calib.Problem(
        Hymod(DAILY, 0 * DAILY + 1), pd.Series(OBSERVED, DAILY.index), metrics=metric
    )

    def fit(**options):
        return calib.calibrate(made, "hybrid", seed=1, batch=4, **options).history

    fit(budget=50, store=tmp_path, workers=2)
    assert_frame_equal(fit(budget=90, store=tmp_path), fit(budget=90), check_exact=True)


@pytest.mark.parametrize("observed", [OBSERVED - OBSERVED.mean(), 0 * OBSERVED])
def test_series_that_are_no_flows(observed):
    def model(values):
        return values["a"] * observed + values["b"] - 1

    metric = own(lambda s, o: -np.mean((s - o) ** 2))
    made = calib.Problem(model, observed, parameters={"a": (0, 3), "b": (0, 3)}, metrics=metric)
    assert model(calib.calibrate(made, seed=1, budget=60).best) == pytest.approx(observed, abs=1e-3)
