import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib.optimizers import AMALGAM
from calib.optimizers._pareto.amalgam_kernels import slopes

DAYS = pd.date_range("2024-03-20", periods=20, tz="Europe/Berlin")


def search(function, dimensions, optimizer="amalgam", budget=3000, **options):
    bounds = {f"x{i}": (0, 1) for i in range(dimensions)}
    return calib.minimize(
        lambda p: function(np.fromiter(p.values(), float)),
        bounds,
        optimizer,
        budget=budget,
        seed=1,
        **options,
    )


@pytest.mark.parametrize("optimum", [np.zeros(11), np.ones(11), np.linspace(0.1, 0.9, 11)])
def test_the_front_is_found_wherever_it_lies(optimum):
    def function(x):
        g = 1 + np.abs(x[1:] - optimum).sum()
        return x[0], g - np.sqrt(x[0] * g)

    found = search(function, 12).pareto[["objective_1", "objective_2"]].to_numpy()
    true = np.column_stack([first := np.linspace(0, 1, 100), 1 - np.sqrt(first)])
    assert np.linalg.norm(true[:, None] - found, axis=2).min(axis=1).mean() < 0.02


def test_sixteen_objectives_still_converge():
    """The Pareto set lies where the last six parameters are 0.3."""
    targets = np.random.default_rng(1).random((16, 3))

    def function(x):
        return ((x[:3] - targets) ** 2).sum(axis=1) + ((x[3:] - 0.3) ** 2).sum()

    tuned, published = (
        (search(function, 9, each).history.iloc[-500:, 3:9] - 0.3).abs().stack().median()
        for each in (AMALGAM(), AMALGAM(published=True))
    )
    assert tuned < min(0.02, published / 3)


def test_insensitive_parameters_stay_off_the_bounds_and_no_run_is_repeated():
    result = search(lambda x: (x[0] + x[1], 1 - x[0] + x[1]), 4)
    assert result.pareto["x1"].median() == 0
    assert result.pareto[["x2", "x3"]].isin([0, 1]).mean(axis=None) < 0.03
    assert result.history.duplicated().mean() < 0.01


def test_shares_go_to_the_operator_that_gains():
    log = search(lambda x: (x.sum(), x[1:].sum() - x[0]), 40, budget=500).search_log
    made = pd.crosstab(log["generation"], log["operator"]).drop(index=0, columns="hypercube")
    assert made.loc[1].to_dict() == dict.fromkeys(["differential", "genetic", "slope", "swarm"], 25)
    assert made.loc[3, "slope"] > 40
    assert made.min(axis=None) >= 5


def test_mutation_takes_over_when_nothing_is_gained():
    log = search(lambda x: (1, 2), 3, budget=1500).search_log
    assert (log["operator"].iloc[-100:] == "genetic").sum() == 85


def test_slopes_are_covariances_with_the_mixed_loss():
    rng = np.random.default_rng(1)
    points, scaled, weights = rng.random((50, 4)), rng.random((50, 3)), rng.random((2, 3))
    for mix, found in zip(weights, slopes(points, scaled, weights), strict=True):
        moments = np.cov(points.T, scaled / (1 + scaled) @ mix, bias=True)[-1]
        np.testing.assert_allclose(found, moments[:-1] / np.sqrt(moments[-1]))


@pytest.mark.filterwarnings("ignore:.*runs failed")
@pytest.mark.parametrize("population", [4, 30])
@pytest.mark.parametrize(
    "function",
    [
        lambda x: (1, 2),
        lambda x: (round(3 * x[0]), round(3 - 3 * x[0])),
        lambda x: (1e300 * x[0], -1e-300 * x[0]),
        lambda x: (x[0], 1 - x[0] if x[0] < 0.3 else np.nan),
    ],
    ids=["flat", "stepped", "extreme", "mostly failing"],
)
@pytest.mark.parametrize("dimensions", [1, 200])
def test_awkward_objectives(function, dimensions, population):
    result = search(function, dimensions, AMALGAM(population=population), budget=150)
    assert result.stop_reason == "budget: all 150 runs are spent"
    assert np.isfinite(result.pareto).all(axis=None)


@pytest.mark.parametrize("optimizer", ["auto", AMALGAM(population=10)])
def test_a_run_older_than_the_option_continues_as_published(optimizer, tmp_path):
    def recession(values):
        return pd.Series(values["a"] / (1 + np.arange(20) / values["k"]), DAYS)

    problem = calib.Problem(
        recession,
        (recession({"a": 3, "k": 8}) + 0.1 * (np.arange(20) % 3)).rename("flow"),
        parameters={"a": (1, 10), "k": (1, 30)},
        metrics="rmse",
        events=[(DAYS[0], DAYS[6]), (DAYS[7], DAYS[13])],
    )
    store = shutil.copytree(Path(__file__).parents[1] / "stores" / "format-1", tmp_path / "run")
    for budget in (60, 80):
        resumed = calib.calibrate(problem, optimizer, budget=budget, store=store)
    unbroken = calib.calibrate(problem, AMALGAM(population=10, published=True), budget=80, seed=1)
    pd.testing.assert_frame_equal(resumed.history, unbroken.history)


def test_a_stored_run_does_not_change_its_form(tmp_path):
    search(tuple, 2, budget=200, store=tmp_path)
    with pytest.raises(calib.StoreError, match="published changed from False to True"):
        search(tuple, 2, AMALGAM(published=True), budget=300, store=tmp_path)


def test_published_is_true_or_false():
    with pytest.raises(calib.InputError, match="published must be True or False"):
        AMALGAM(published="no")
