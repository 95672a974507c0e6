"""The default search on surfaces with several minima, ripples and many parameters."""

import numpy as np
import pytest

import calib

TIMES = np.linspace(0, 1, 120)


def test_it_lists_equal_minima_that_lie_apart(tmp_path):
    """Himmelblau's function is zero at four known points."""
    minima = np.array(
        [[3, 2], [-2.805118, 3.131313], [-3.779310, -3.283186], [3.584428, -1.848127]]
    )
    result = calib.minimize(
        lambda v: (v["x"] ** 2 + v["y"] - 11) ** 2 + (v["x"] + v["y"] ** 2 - 7) ** 2,
        {"x": (-5, 5), "y": (-5, 5)},
        seed=1,
        store=tmp_path,
    )
    distances = np.abs(result.optima[["x", "y"]].to_numpy()[:, None] - minima).max(axis=2)
    assert len(set(distances.argmin(axis=1))) == len(distances) > 1
    assert distances.min(axis=1).max() < 0.01
    assert result.optima["searches"].sum() >= 5
    assert calib.load(tmp_path).optima.equals(result.optima)


def test_a_flat_valley_is_one_optimum():
    observed = 2 * TIMES + 0.05 * np.cos(40 * TIMES)
    bounds = {"a": (0, 3), "b": (0, 3)}
    problem = calib.Problem(lambda v: (v["a"] + v["b"]) * TIMES, observed, parameters=bounds)
    result = calib.calibrate(problem, seed=1)
    assert result.optima.index.tolist() == [result.history["1-nse"].idxmin()]
    assert result.optima["searches"].item() >= 5


def test_a_search_without_local_searches_lists_its_best():
    result = calib.minimize(lambda v: v["x"] ** 2, {"x": (-1, 1)}, "lhs", budget=20, seed=1)
    assert result.optima[["x", "searches"]].values.tolist() == [[result.best["x"], 0]]


def stepped(count):
    """Return a linear model of rounded parameters, which has no slope anywhere, and its truth."""
    rng = np.random.default_rng(count)
    matrix, truth = rng.normal(size=(400, count)), np.round(rng.uniform(0.2, 0.8, count), 1)

    def model(values):
        return matrix @ np.round(np.fromiter(values.values(), float), 1)

    observed = matrix @ truth + rng.normal(0, 0.5, 400)
    bounds = dict.fromkeys((f"p{i}" for i in range(count)), (0, 1))
    least = 400 * 0.25 / (len(observed) * observed.var())
    return calib.Problem(model, observed, parameters=bounds), least


@pytest.mark.parametrize("batch", [None, 32])
def test_clouds_see_the_slope_beneath_steps(batch):
    problem, at_truth = stepped(12)
    result = calib.calibrate(problem, seed=1, batch=batch)
    assert 1 - result.metrics["nse"].item() < 1.15 * at_truth
    assert result.stop_kind != "budget"


def test_sixty_parameters_end_no_worse_than_with_dds():
    problem, _ = stepped(60)
    ours, dds = (calib.calibrate(problem, name, budget=1500, seed=1) for name in ("auto", "dds"))
    assert ours.metrics["nse"].item() > dds.metrics["nse"].item()


def test_it_ends_when_the_constraints_leave_few_whole_numbers():
    whole = dict.fromkeys("ab", calib.Parameter(1, 5, integer=True))
    problem = calib.Problem(
        lambda v: np.sin(7 * v["a"] * TIMES) + np.cos(5 * v["b"] * TIMES),
        np.sin(14 * TIMES) + np.cos(20 * TIMES) + 0.1 * np.cos(90 * TIMES),
        parameters=whole,
        constraints=["a < b"],
    )
    result = calib.calibrate(problem, seed=1)
    assert result.best.tolist() == [2, 4]
    assert len(result.history) <= 10
