"""`auto` for one objective: few runs where that is enough, and a sound result anywhere."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.optimize import rosen
from threadpoolctl import threadpool_limits

import calib
from calib.adapters import Hymod
from calib.optimizers import Hybrid
from calib.plugin import Task

TRUTH = {"cmax": 250, "bexp": 0.6, "alpha": 0.55, "ks": 0.04, "kq": 0.45}
seeds = pytest.mark.parametrize("seed", [1, 2, 3])


def search(function, count, seed=1, budget=3000, optimizer="auto", **options):
    bounds = {f"x{i}": (-5, 5) for i in range(count)}

    def of_dict(values):
        return function(np.fromiter(values.values(), float))

    return calib.minimize(of_dict, bounds, optimizer, budget=budget, seed=seed, **options)


def bowl(x):
    return np.sum((x - 1.3) ** 2)


def river(metrics, noise=0.1, **options):
    """HYMOD on three synthetic years."""
    rng, days = np.random.default_rng(1), pd.date_range("2001", periods=1100)
    model = Hymod(pd.Series(rng.gamma(0.35, 9, len(days)), days), pd.Series(1.8, days))
    observed = model.simulate(TRUTH) * rng.lognormal(0, noise, len(days))
    return calib.Problem(model, observed, metrics=metrics, warmup=100, **options)


def least(result):
    return result.history[result.pareto.columns[-1]].cummin().to_numpy()


@pytest.mark.parametrize("metrics", ["rmse", "kge", "log_nse", "mae", ["nse", "vol", "dymax"]])
def test_a_river_takes_a_fraction_of_the_runs_of_sceua(metrics):
    problem = river(metrics, objectives="single")
    ours, theirs = (least(calib.calibrate(problem, name, seed=1)) for name in ("auto", "sceua"))
    assert ours[-1] <= 1.005 * theirs[-1]
    near = 1.01 * theirs[-1]
    assert 3 * np.argmax(ours <= near) < np.argmax(theirs <= near)


def test_it_says_what_it_chose_and_why_it_stopped():
    result = calib.calibrate(river("rmse"), seed=1)
    assert result.optimizer == "hybrid"
    assert result.stop_reason == "converged: 5 of 5 local searches found the same minimum"
    assert set(result.search_log["phase"]) == {"sample", "least squares", "probe"}
    assert set(search(bowl, 3).search_log["phase"]) == {"sample", "quasi-Newton", "probe"}
    exact = calib.calibrate(river("nse", noise=0), seed=1)
    assert exact.stop_reason == "converged: the fit is exact"
    assert exact.best.to_dict() == pytest.approx(TRUTH, rel=1e-3)


@seeds
def test_it_leaves_local_minima_of_a_shifted_and_rotated_surface(seed):
    turn = np.linalg.qr(np.random.default_rng(7).normal(size=(4, 4)))[0]

    def ackley(x):
        z = 6 * turn @ (x - [1.1, -2.3, 0.4, 3.0])
        ripples = np.exp(np.mean(np.cos(2 * np.pi * z)))
        return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(np.mean(z**2))) - ripples

    assert least(search(ackley, 4, seed))[-1] < 1e-3


def test_a_flat_objective_is_not_called_converged():
    assert search(lambda x: 3.0, 3).stop_reason.startswith("stuck: all 310 runs")


@seeds
def test_steps(seed):
    assert least(search(lambda x: np.sum(np.round(x - 1.3) ** 2), 5, seed))[-1] == 0


@seeds
def test_noise(seed):
    rng = np.random.default_rng(seed)
    with pytest.warns(calib.CalibWarning, match="not repeatable"):
        result = search(lambda x: bowl(x) + rng.normal(0, 0.1), 5, seed)
    assert bowl(result.best.to_numpy()) < 0.1


@seeds
def test_an_optimum_on_bounds_and_far_from_zero(seed):
    result = search(lambda x: 1e6 + np.sum((x - [7, 1, -9, 2]) ** 2), 4, seed, budget=300)
    assert result.best.tolist() == pytest.approx([5, 1, -5, 2], abs=1e-3)
    assert result.stop_reason.startswith("converged")


@seeds
def test_an_optimum_at_the_edge_of_a_region_that_fails(seed):
    with pytest.warns(calib.CalibWarning, match="runs failed"):
        result = search(lambda x: np.nan if x[0] + x[1] > 1.6 else bowl(x), 3, seed)
    assert result.history["objective"].min() == pytest.approx(0.5, rel=0.05)


@seeds
def test_an_optimum_on_a_constraint(seed):
    result = search(lambda x: np.sum((x - [2, 0, 1]) ** 2), 3, seed, 400, constraints=["x0 <= x1"])
    assert (result.history["x0"] <= result.history["x1"]).all()
    assert least(result)[-1] == pytest.approx(2, rel=1e-3)


@seeds
def test_one_parameter_with_many_minima(seed):
    def wavy(x):
        return np.sin(5 * x[0]) + 0.1 * (x[0] - 2) ** 2

    lowest = wavy([np.linspace(-5, 5, 1_000_001)]).min()
    assert least(search(wavy, 1, seed))[-1] == pytest.approx(lowest, abs=1e-6)


def test_two_hundred_parameters():
    values = least(search(lambda x: np.linspace(1, 10, 200) @ (x - 1.3) ** 2, 200))
    assert len(values) == 3000
    assert values[-1] < values[29] / 300


@seeds
def test_whole_numbers_and_a_log_scale(seed):
    parameters = {
        "n": calib.Parameter(0, 20, integer=True),
        "k": calib.Parameter(1e-8, 1, log=True),
        "x": (0, 1),
    }

    def function(p):
        return (p["n"] - 7) ** 2 + (np.log10(p["k"]) + 3) ** 2 + (p["x"] - p["n"] / 10) ** 2

    result = calib.minimize(function, parameters, budget=200, seed=seed)
    assert result.best.tolist() == pytest.approx([7, 1e-3, 0.7], rel=1e-4)


@seeds
def test_no_combination_of_whole_numbers_is_run_twice(seed):
    parameters = {
        "n": calib.Parameter(0, 3, integer=True),
        "m": calib.Parameter(0, 2, integer=True),
    }
    result = calib.minimize(lambda p: (p["n"] - 2) ** 2 + (p["m"] - 1) ** 2, parameters, seed=seed)
    assert result.best.tolist() == [2, 1]
    assert len(result.history) == 12
    assert result.stop_reason == "converged: all 12 combinations have been run"


def test_wider_batches_need_fewer_steps():
    def asked(batch):
        """Return the size of each batch until Rosenbrock's valley is solved."""
        parameters = dict.fromkeys("abcd", calib.Parameter(0, 1))
        task = Task(4, 5000, np.random.default_rng(1), parameters=parameters, in_cube=True)
        steps, sizes, told = Hybrid(batch=batch).search(task), [], None
        while told is None or told.min() > 1e-3:
            sizes.append(len(points := steps.send(told)))
            told = rosen(4 * points.T - 2)[:, None]
        return sizes

    narrow, wide = asked(1), asked(6)
    assert np.mean(wide) > 5
    assert len(wide) < len(narrow) / 1.5


def test_the_same_search_after_a_resume_on_other_workers_and_threads(tmp_path):
    problem = river(["kge", "rmse"], objectives="single")
    whole = calib.calibrate(problem, budget=120, seed=4)
    for budget, workers in ((17, 1), (64, 2), (120, 1)):
        with threadpool_limits(workers):
            resumed = calib.calibrate(
                problem, budget=budget, seed=4, workers=workers, store=tmp_path
            )
    assert_frame_equal(resumed.history, whole.history, check_exact=True)


def test_a_stored_run_keeps_what_auto_chose_when_it_began(tmp_path):
    whole = search(bowl, 3, budget=150, optimizer="sceua")
    search(bowl, 3, budget=60, optimizer="sceua", store=tmp_path)
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as database, database:
        database.execute(
            "UPDATE settings SET json = json_set(json, '$.requested', 'auto') WHERE key = 'plan'"
        )
    assert_frame_equal(search(bowl, 3, budget=150, store=tmp_path).history, whole.history)
