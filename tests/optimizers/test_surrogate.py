"""The surrogate search, on problems whose fronts and compromises are known."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy.optimize import approx_fprime
from threadpoolctl import threadpool_limits

import calib
from calib.adapters import Executable, Swmm
from calib.optimizers import Surrogate
from calib.optimizers._auto import Auto
from calib.optimizers._surrogate.process import Kernel
from calib.plugin import Effort

BOUNDS = {"x": (-3, 4), "y": (-3, 4)}


def bowls(p):
    """The front runs from (-1, 1) to (1, 1), and the compromise is at (0, 1)."""
    return (p["x"] - 1) ** 2 + (p["y"] - 1) ** 2, (p["x"] + 1) ** 2 + (p["y"] - 1) ** 2


def search(function=bowls, bounds=BOUNDS, optimizer="surrogate", budget=60, **options):
    return calib.minimize(function, bounds, optimizer, budget=budget, seed=1, **options)


def assert_is_compromise(result, tolerance=0.05):
    assert result.best[["x", "y"]].tolist() == pytest.approx([0, 1], abs=tolerance)


def test_it_finds_the_compromise_and_the_front_and_stops():
    result = search(budget=10**9)
    assert_is_compromise(result, 0.02)
    assert (result.stop_kind, len(result.history) < 250) == ("converged", True)
    along = np.sort(result.pareto["x"].to_numpy())
    assert along[[0, -1]] == pytest.approx([-1, 1], abs=0.1)
    assert np.diff(along).max() < 0.2
    assert {"sample", "compromise", "extreme", "front"} <= set(result.search_log["phase"])


def test_a_sphere_of_three_objectives_with_eight_parameters():
    def dtlz2(p):
        x = np.array(list(p.values()))
        (a, b), radius = x[:2] * np.pi / 2, 1 + ((x[2:] - 0.4) ** 2).sum()
        return radius * np.array([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)])

    front = search(dtlz2, {f"x{i}": (0, 1) for i in range(8)}, budget=150).pareto.iloc[:, 8:]
    assert np.median(np.linalg.norm(front, axis=1)) < 1.03
    assert (front.max() > 0.95).all()


def test_weights_move_the_compromise_of_events(decay):
    """The halves of the record want a = 2 and a = 4, and each error is linear in a."""
    observed = decay.observed * np.repeat([2 / 3, 4 / 3], 20)
    events = [tuple(observed.index[[0, 19]]), tuple(observed.index[[20, 39]])]
    options = {"parameters": {"a": (0, 9), "k": 8}, "metrics": "rmse", "events": events}
    problem = calib.Problem(decay.model, observed, weights={events[1][0]: 3}, **options)
    result = calib.calibrate(problem, budget=80, seed=1)
    assert result.optimizer == "surrogate"
    assert result.best["a"] == pytest.approx((2 + 3 * 4) / 4, abs=0.02)


def test_the_result_of_auto_has_all_its_parts(sewer, tmp_path):
    problem = calib.Problem(
        sewer.model, sewer.flow, metrics=["nse", "vol", "dymax"], events=sewer.events[:4]
    )
    result = calib.calibrate(problem, budget=100, seed=1, store=tmp_path / "run")
    assert result.best["lag_time"] == pytest.approx(sewer.truth["lag_time"], rel=0.03)
    assert result.metrics["nse"].min() > 0.999
    assert len(result.extremes) == 4
    assert len(result.search_log) == 100
    with pytest.warns(calib.CalibWarning, match="GLUE needs an even sample.*surrogate"):
        calib.glue(result, threshold=0.5, metric="nse")


@pytest.mark.parametrize(
    ("dimensions", "objectives", "budget", "is_slow", "name"),
    [
        (6, 8, 1000, False, "surrogate"),
        (6, 8, 1001, False, "amalgam"),
        (30, 50, 5100, True, "surrogate"),
        (31, 8, 200, True, "amalgam"),
        (6, 51, 200, True, "amalgam"),
        (6, 1, 200, True, "hybrid"),
    ],
)
def test_the_choice_of_auto(dimensions, objectives, budget, is_slow, name):
    assert Auto().choose_for(dimensions, objectives, Effort(budget, is_slow)).name == name


def test_programs_and_swmm_are_slow():
    assert (Executable.is_slow, Swmm.is_slow) == (True, True)


@pytest.mark.parametrize("batch", [None, 6])
def test_a_stored_choice_of_auto_continues_with_a_large_budget(batch, tmp_path):
    search(optimizer="auto", budget=31, batch=batch, store=tmp_path)
    with threadpool_limits(2):
        continued = search(optimizer="auto", budget=5000, store=tmp_path)
    unbroken = search(optimizer="auto", budget=1000, batch=batch)
    assert (continued.optimizer, continued.stop_kind) == ("surrogate", "converged")
    assert_frame_equal(continued.history, unbroken.history, check_exact=True)
    assert_frame_equal(continued.search_log, unbroken.search_log)
    assert_is_compromise(continued)


def test_more_patience_continues_a_stored_run(tmp_path):
    first = search(optimizer=Surrogate(patience=10), budget=500, store=tmp_path).history
    more = search(optimizer=Surrogate(patience=30), budget=500, store=tmp_path).history
    assert len(more) > len(first)
    assert_frame_equal(more.iloc[: len(first)], first, check_exact=True)


def test_a_batch_larger_than_the_budget():
    result = search(budget=40, batch=500)
    assert (len(result.history), result.stop_kind) == (40, "budget")


def test_failed_runs_are_avoided():
    with pytest.warns(calib.CalibWarning, match="runs failed"):
        result = search(lambda p: bowls(p) if p["y"] < 1.3 else (np.nan, 0), budget=100)
    assert_is_compromise(result)
    assert (result.history["status"].iloc[50:] == "ok").mean() > 0.7


def test_a_model_that_gives_1e30_over_most_of_its_range():
    def narrow(p):
        return bowls(p) if abs(p["x"]) < 1.5 and abs(p["y"] - 1) < 0.4 else (1e30, 1e30)

    assert_is_compromise(search(narrow, budget=150))


def test_strong_noise_is_not_called_converged():
    rng = np.random.default_rng(1)
    patient = Surrogate(patience=20)
    with pytest.warns(calib.CalibWarning, match="not repeatable"):
        result = search(lambda p: bowls(p) + rng.normal(0, 2, 2), optimizer=patient, budget=3000)
    assert (result.stop_kind, "noise" in result.stop_reason) == ("stuck", True)
    assert result.best["y"] == pytest.approx(1, abs=1.5)


def test_an_objective_that_never_changes():
    assert_is_compromise(search(lambda p: (*bowls(p), 7.0)))
    assert search(lambda p: (1.0, 2.0), budget=5000).stop_kind == "stuck"


def test_whole_numbers_are_run_once_each():
    whole = dict.fromkeys("xy", calib.Parameter(-2, 3, integer=True))
    result = search(bounds=whole)
    assert result.stop_reason == "converged: all 36 combinations have been run"
    assert not result.history.duplicated(["x", "y"]).any()
    assert result.best.tolist() == [0, 1]
    allowed = search(bounds=whole, constraints=["x <= y"])
    assert (len(allowed.history), allowed.stop_kind) == (21, "stuck")


def test_a_thin_region():
    def pair(p):
        shares = np.array(list(p.values()))
        return ((shares - 0.04) ** 2).sum(), ((shares - 0.08) ** 2).sum()

    shares = dict.fromkeys([f"w{i}" for i in range(8)], (0, 1))
    result = search(pair, shares, budget=120, constraints=[" + ".join(shares) + " <= 1"])
    assert result.best.tolist() == pytest.approx([0.06] * 8, abs=0.005)


def test_more_start_points_than_the_emulator_holds():
    starts = [{"x": x, "y": y} for x, y in np.random.default_rng(1).uniform(-3, 4, (500, 2))]
    result = search(budget=540, start=starts, optimizer=Surrogate(patience=50))
    assert result.history["x"].iloc[:500].tolist() == pytest.approx([s["x"] for s in starts])
    assert (len(result.history), result.stop_kind) == (540, "budget")
    assert_is_compromise(result)


def test_the_gradient_of_the_kernels_misfit():
    rng = np.random.default_rng(1)
    points, values = rng.random((20, 2)), rng.normal(size=(20, 3))
    numbers = np.array([-0.5, 0.3, 1.2, -0.7, -3, -1])

    def misfit(numbers):
        return Kernel._unpacked(numbers)._misfit(points, values)

    differences = approx_fprime(numbers, lambda numbers: misfit(numbers)[0], 1e-6)
    assert misfit(numbers)[1] == pytest.approx(differences, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("options", [{"min_gain": -1}, {"patience": 0}, {"patience": 2.5}])
def test_bad_options(options):
    with pytest.raises(calib.InputError, match=next(iter(options))):
        Surrogate(**options)
