"""Least squares against scipy, closed forms and known parameters."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from pandas.testing import assert_frame_equal

import calib
from calib.optimizers import LeastSquares

TIMES = np.arange(40.0)
NOISE = np.random.default_rng(5).normal(size=40)
WIDE = (-1e10, 1e10)


def fit(model, observed, parameters, constraints=(), **options):
    problem = calib.Problem(
        model, observed, parameters=parameters, metrics="rmse", constraints=constraints
    )
    return calib.calibrate(problem, **{"optimizer": "least_squares", "seed": 1, **options})


def decay(p):
    return p["a"] * np.exp(-TIMES / p["k"])


def point(p):
    return np.array([p["x"], p["y"]])


def noisy(**options):
    observed = decay({"a": 3, "k": 8}) + 0.1 * NOISE
    return fit(decay, observed, {"a": (1, 10), "k": (1, 30)}, **options)


def test_reaches_scipys_optimum_in_few_runs():
    observed = decay({"a": 3, "k": 8}) + 0.1 * NOISE
    peer = scipy.optimize.least_squares(lambda x: decay({"a": x[0], "k": x[1]}) - observed, [3, 8])
    result = noisy()
    assert result.best.tolist() == pytest.approx(peer.x, rel=1e-3)
    assert result.history["rmse"].min() == pytest.approx(np.sqrt(peer.cost / 20), rel=1e-6)
    assert result.stop_reason.startswith("converged")
    assert len(result.history) < 50


def test_follows_rosenbrocks_valley():
    def valley(p):
        return np.array([10 * (p["y"] - p["x"] ** 2), p["x"]])

    result = fit(valley, np.array([0, 1.0]), {"x": WIDE, "y": WIDE}, start={"x": -1.2, "y": 1})
    assert result.best.tolist() == pytest.approx([1, 1], abs=1e-9)
    assert result.history[["x", "y"]].abs().max().max() < 10


@pytest.mark.parametrize(("truth", "start"), [(3.1234567891e-9, 1e-9), (-7.5e8, 0), (0.25, -4e6)])
def test_wide_bounds_cost_no_digits(truth, start):
    result = fit(lambda p: p["x"] * TIMES, truth * TIMES, {"x": WIDE}, start={"x": start})
    assert result.history["x"][0] == start
    assert result.best["x"] == pytest.approx(truth, rel=1e-11, abs=0)


def test_starts_from_the_defaults_and_runs_each_jacobian_as_one_batch():
    parameters = {
        "a": calib.Parameter(*WIDE, default=0.3),
        "k": calib.Parameter(1e-10, 1e10, default=0.7, log=True),
    }
    result = fit(decay, decay({"a": 3, "k": 8}), parameters)
    assert result.history.loc[0, ["a", "k"]].tolist() == [0.3, 0.7]
    assert result.best.tolist() == pytest.approx([3, 8], rel=1e-10)
    assert result._archive.runs.notes[1] == {"iteration": [1, 1], "purpose": ["jacobian"] * 2}


def test_finds_a_narrow_feature_far_from_zero():
    def peak(p):
        return p["height"] * np.exp(-(((TIMES + 1000 - p["place"]) / 3) ** 2))

    observed, start = peak({"height": 3, "place": 1015}), {"height": 2, "place": 1013}
    result = fit(peak, observed, {"height": WIDE, "place": WIDE}, start=start)
    assert result.best.tolist() == pytest.approx([3, 1015])
    assert len(result.history) < 120


def test_bounds_give_the_bounded_linear_solution():
    rng = np.random.default_rng(2)
    matrix, observed = rng.normal(size=(30, 6)), 4 * rng.normal(size=30)
    peer = scipy.optimize.lsq_linear(matrix, observed, (-0.3, 0.5), method="trf", tol=1e-14)
    bounds = dict.fromkeys("abcdef", (-0.3, 0.5))
    result = fit(lambda p: matrix @ list(p.values()), observed, bounds)
    assert 0 < np.count_nonzero(peer.active_mask) < 6
    assert result.best.tolist() == pytest.approx(peer.x, abs=1e-6)


def test_many_parameters_give_the_bounded_linear_solution_too():
    rng = np.random.default_rng(2)
    matrix, observed = rng.normal(size=(90, 60)), 4 * rng.normal(size=90)
    peer = scipy.optimize.lsq_linear(matrix, observed, (-0.3, 0.5), method="bvls", tol=1e-14)
    bounds = {f"x{i}": (-0.3, 0.5) for i in range(60)}
    result = fit(lambda p: matrix @ list(p.values()), observed, bounds)
    assert 10 < np.count_nonzero(peer.active_mask) < 50
    assert result.best.tolist() == pytest.approx(peer.x, abs=1e-4)


def test_three_jacobians_solve_a_large_problem_whose_parameters_all_have_far_to_go():
    truth = np.random.default_rng(3).uniform(-1, 1, 150)
    parameters = {f"x{i}": calib.Parameter(-3, 3, default=0) for i in range(150)}
    optimizer = LeastSquares(max_iterations=3)
    result = fit(lambda p: np.exp(list(p.values())), np.exp(truth), parameters, optimizer=optimizer)
    assert result.best.tolist() == pytest.approx(truth, abs=1e-3)


def test_a_wide_batch_is_filled_with_central_differences_and_dampings():
    result = noisy(batch=16)
    batches = result._archive.runs.notes.values()
    sizes = [(notes["purpose"][0], len(notes["purpose"])) for notes in batches]
    assert sizes[:3] == [("start", 16), ("jacobian", 4), ("step", 16)]
    assert result.best.tolist() == pytest.approx(noisy().best.tolist(), rel=1e-3)


def test_a_batch_beyond_the_budget_leaves_runs_for_several_iterations():
    result = noisy(batch=500, budget=100)
    assert result.stop_kind == "converged"
    assert result.best.tolist() == pytest.approx(noisy().best.tolist(), rel=1e-3)


@pytest.mark.filterwarnings("ignore:The event step 12 makes up")
@pytest.mark.parametrize("aggregator", ["distance", "weighted_sum"])
@pytest.mark.parametrize("metrics", ["nse", "rmse", ["log_nse", "sqrt_rmse", "nse"]])
def test_minimises_the_problems_own_objective(metrics, aggregator):
    def model(p):
        return {"up": decay(p) + 1, "down": 20 + p["k"] * np.sqrt(TIMES) * p["a"]}

    observed = pd.DataFrame(
        {"up": model({"a": 3, "k": 8})["up"], "down": model({"a": 4, "k": 11})["down"]}
    ).add(0.1 * NOISE, axis=0)
    observed.loc[4, "up"] = np.nan
    problem = calib.Problem(
        model,
        observed,
        parameters={"a": (1, 10), "k": (1, 30)},
        metrics=metrics,
        events=[(0, 9), (12, 25)],
        weights={"up": 3, "step 12": 0.2},
        aggregator=aggregator,
    )
    local, peer = (
        calib.calibrate(problem, optimizer, seed=1).history["objective"]
        for optimizer in ("least_squares", calib.optimizers.SCEUA(complexes=3, min_gain=1e-8))
    )
    assert local.min() == pytest.approx(peer.min(), rel=1e-4)
    assert len(local) < len(peer) / 3


def test_recovers_the_parameters_of_a_batch_model(sewer):
    fixed = {n: p.default for n, p in sewer.model.parameters.items() if n not in sewer.truth}
    problem = calib.Problem(sewer.model, sewer.flow, parameters=fixed, events=sewer.events)
    best = calib.calibrate(problem, "least_squares").best
    assert best[list(sewer.truth)].to_dict() == pytest.approx(sewer.truth, rel=1e-5)


def test_refuses_what_is_no_sum_of_squares_before_any_run():
    calls = []
    problem = calib.Problem(calls.append, TIMES, parameters={"a": (0, 1)}, metrics=["nse", "kge"])
    with pytest.raises(calib.InputError, match=r"the metric kge is none\. Use rmse"):
        calib.calibrate(problem, "least_squares")
    with pytest.raises(calib.InputError, match="needs residuals"):
        calib.minimize(calls.append, {"a": (0, 1)}, "least_squares")
    assert calls == []


@pytest.mark.parametrize("start", [None, {"x": -4, "y": -3}, {"x": 4, "y": 4}])
def test_slides_along_a_constraint_at_no_cost(start):
    bounds = {"x": (-5, 5), "y": (-5, 5)}
    result = fit(point, np.array([1, -2.0]), bounds, ["x <= y"], start=start)
    assert (result.history["x"] <= result.history["y"]).all()
    assert result.best.tolist() == pytest.approx([-0.5, -0.5], abs=0.01)


def test_survives_runs_that_fail_here_and_there():
    def flaky(p):
        return decay(p) * (np.nan if hash((p["a"], p["k"])) % 4 == 0 else 1)

    with pytest.warns(calib.CalibWarning, match="runs failed"):
        result = fit(flaky, decay({"a": 3, "k": 8}), {"a": (1, 10), "k": (1, 30)})
    assert result.best.tolist() == pytest.approx([3, 8], rel=1e-6)


def test_moves_along_the_edge_of_a_region_that_fails():
    def cliff(p):
        return point(p) * (np.nan if p["x"] > 0.5 else 1)

    with pytest.warns(calib.CalibWarning, match="runs failed"):
        result = fit(cliff, np.array([1, -2.0]), {"x": WIDE, "y": WIDE}, start={"x": 0.4, "y": 3})
    assert result.best.tolist() == pytest.approx([0.5, -2], abs=0.02)


def test_a_start_that_fails_shows_its_error():
    with pytest.raises(calib.ModelError, match="The first run failed: ZeroDivisionError"):
        fit(lambda p: TIMES * (1 / p["x"]), TIMES, {"x": WIDE}, start={"x": 0})


def test_copes_with_rounded_output_integers_and_a_parameter_without_effect():
    parameters = {"a": (0, 10), "k": calib.Parameter(1, 30, integer=True), "idle": WIDE}
    start = {"a": 0.01, "k": 20, "idle": 2}
    result = fit(lambda p: decay(p).round(3), decay({"a": 3, "k": 8}), parameters, start=start)
    assert result.best.iloc[:2].tolist() == pytest.approx([3, 8], rel=1e-3)
    assert result.history["idle"].abs().max() < 10


@pytest.mark.parametrize("budget", [4, 5, 6, 7, 11])
def test_resumes_from_the_stored_residuals(budget, tmp_path):
    assert len(noisy(budget=budget, store=tmp_path).history) == budget
    resumed = noisy(budget=500, store=tmp_path)
    assert_frame_equal(resumed.history, noisy().history, check_exact=True)
    assert_frame_equal(resumed.search_log, noisy().search_log)


def test_resumes_a_batch_with_a_hole_and_repeats_only_that(tmp_path):
    calls = []

    def run():
        def counted(p):
            return calls.append(p) or decay(p)

        return fit(counted, 2 + NOISE, {"a": (1, 10), "k": (1, 30)}, store=tmp_path)

    whole = run()
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as database, database:
        database.execute("DELETE FROM runs WHERE number = 4")
        database.execute("DELETE FROM residuals WHERE run = 4")
    calls.clear()
    again = run()
    assert_frame_equal(again.history, whole.history, check_exact=True)
    assert len(calls) == 1 + again.extra_runs - whole.extra_runs


def test_a_raised_limit_of_iterations_continues_the_search(tmp_path):
    first = noisy(optimizer=LeastSquares(max_iterations=1), store=tmp_path)
    assert first.stop_reason.startswith("limit")
    more = noisy(optimizer=LeastSquares(), store=tmp_path)
    assert_frame_equal(more.history, noisy().history, check_exact=True)


def test_workers_do_not_change_the_history():
    def run(workers):
        times = TIMES
        return fit(
            lambda p: p["a"] * times ** p["b"], times, {"a": (0, 3), "b": (0.5, 2)}, workers=workers
        )

    assert_frame_equal(run(2).history, run(1).history, check_exact=True)
