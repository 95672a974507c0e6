"""Ranges in which the model blows up, regions that constraints leave thin, and given starts."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.signal import lfilter

import calib
from calib.optimizers import AMALGAM, SCEUA

RAIN = np.random.default_rng(7).gamma(0.5, 9, 120)
WIDE = {"c": (0.1, 1), "k": (0.01, 20)}
SHARES = dict.fromkeys([f"w{i}" for i in range(10)], (0, 1))
AT_MOST_ONE = " + ".join(SHARES) + " <= 1"


def tank(values):
    """It is unstable for k above 2, with an output that is huge but finite."""
    return values["c"] * lfilter([values["k"]], [1, values["k"] - 1], RAIN)


def plateau(values):
    return tank(values) if values["k"] < 1.5 else np.full(120, 1e30)


def slope(values):
    return tank(values) if values["k"] < 1.5 else np.full(120, 1e30 * values["k"])


OBSERVED = tank({"c": 0.7, "k": 0.3}) * np.random.default_rng(1).normal(1, 0.1, 120)
BEST = least_squares(lambda x: tank({"c": x[0], "k": x[1]}) - OBSERVED, [0.5, 0.5]).x


@pytest.mark.parametrize("optimizer", ["auto", "sceua"])
@pytest.mark.parametrize("model", [tank, plateau, slope])
@pytest.mark.parametrize("seed", [0, 3, 8])
def test_a_model_that_blows_up_over_most_of_its_range(optimizer, model, seed):
    problem = calib.Problem(model, OBSERVED, parameters=WIDE)
    result = calib.calibrate(problem, optimizer, budget=700, seed=seed)
    assert result.best.tolist() == pytest.approx(BEST, rel=0.01)
    assert "exact" not in result.stop_reason


@pytest.mark.parametrize("optimizer", ["auto", "sceua"])
@pytest.mark.parametrize("offset", [0, 1e6])
@pytest.mark.parametrize("seed", range(3))
def test_a_penalty_does_not_widen_the_tolerance(optimizer, offset, seed):
    def valley(v):
        depth = 100 * (v["c"] - 0.7) ** 2 + (v["k"] - 0.3) ** 2 + 10 * (v["k"] - v["c"] + 0.4) ** 4
        return offset + depth if v["k"] < 2 else 1e30

    result = calib.minimize(valley, WIDE, optimizer, budget=800, seed=seed)
    assert result.best.tolist() == pytest.approx([0.7, 0.3], abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_whole_numbers_that_blow_up_give_no_exact_fit(seed):
    def model(v):
        return tank({"c": v["c"] / 10, "k": v["k"] / 10})

    whole = {"c": calib.Parameter(1, 10, integer=True), "k": calib.Parameter(1, 200, integer=True)}
    result = calib.calibrate(calib.Problem(model, OBSERVED, parameters=whole), seed=seed)
    assert result.best.tolist() == [7, 3]
    assert "exact" not in result.stop_reason


@pytest.mark.parametrize("side", [0.301, 0.31, 1.5])
def test_least_squares_is_not_stopped_by_a_cliff_beside_its_start(side):
    def model(values):
        return tank(values) if values["k"] < side else np.full(120, 1e30)

    problem = calib.Problem(model, tank({"c": 0.7, "k": 0.25}), parameters=WIDE)
    result = calib.calibrate(problem, "least_squares", start={"c": 0.3, "k": side * 0.99999})
    assert result.best.tolist() == pytest.approx([0.7, 0.25], rel=1e-4)


def test_sceua_does_not_call_a_plateau_converged():
    assert calib.minimize(lambda v: 1e30, WIDE, "sceua", seed=1).stop_kind == "stuck"


@pytest.mark.parametrize("start", [None, dict.fromkeys(SHARES, 0.09)])
def test_ten_shares_with_a_sum_of_at_most_one(start):
    def bowl(values):
        return sum((each - 0.05) ** 2 for each in values.values())

    result = calib.minimize(bowl, SHARES, constraints=[AT_MOST_ONE], start=start, seed=1)
    assert result.best.tolist() == pytest.approx([0.05] * 10, abs=1e-4)


def test_a_thin_region_is_sampled_evenly():
    """In a simplex each of ten shares is Beta(1, 10), and their sum Beta(10, 1)."""
    options = {"constraints": [AT_MOST_ONE], "budget": 2000, "seed": 1}
    shares = calib.minimize(lambda v: 0.0, SHARES, "lhs", **options).history[list(SHARES)]
    assert shares.mean().tolist() == pytest.approx([1 / 11] * 10, abs=0.008)
    assert shares.sum(axis=1).median() == pytest.approx(0.5**0.1, abs=0.008)


def test_least_squares_finds_its_way_into_a_thin_region():
    truth = np.linspace(0.02, 0.11, 10)
    problem = calib.Problem(
        lambda v: np.array(list(v.values())), truth, parameters=SHARES, constraints=[AT_MOST_ONE]
    )
    assert calib.calibrate(problem, "least_squares", seed=1).best.tolist() == pytest.approx(truth)


def test_each_of_several_starts_is_searched():
    def needle(v):
        return min(1 + v["x"] ** 2, 1e7 * (v["x"] - 0.7) ** 2)

    starts = [{"x": 0.01}, {"x": 0.70035}]
    result = calib.minimize(needle, {"x": (-1, 1)}, start=starts, seed=1)
    assert result.history["x"].iloc[:2].tolist() == pytest.approx([0.01, 0.70035])
    assert result.best["x"] == pytest.approx(0.7, abs=1e-5)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([{"c": 0.5, "k": 1}, {"c": 0.5}], "no value for k"),
        ({"c": [0.5, 0.6], "k": [1, 2]}, "a list of dicts"),
        ([0.5, 1], "start takes a dict"),
        ([{"c": 0.5, "k": 1}, {"c": 5, "k": 1}], "outside the bounds"),
    ],
)
def test_bad_starts(start, message):
    with pytest.raises(calib.InputError, match=message):
        calib.minimize(lambda v: 0.0, WIDE, start=start)


@pytest.mark.parametrize("optimizer", ["auto", "sceua"])
def test_a_huge_budget_is_valid_for_a_search_that_stops(optimizer, tmp_path):
    options = {"budget": 10**30, "seed": 1, "store": tmp_path, "progress": True}
    result = calib.minimize(lambda v: 1 + (v["k"] - 3) ** 2 + v["c"], WIDE, optimizer, **options)
    assert result.stop_kind == "converged"


@pytest.mark.parametrize(
    ("optimizer", "budget"),
    [("lhs", 10**9), ("dds", 10**12), ("amalgam", 10**12), ("dream", 10**30), ("auto", 10**400)],
    ids=lambda each: str(each)[:13],
)
def test_a_budget_that_no_memory_holds_is_refused(optimizer, budget):
    with pytest.raises(calib.InputError, match=r"limit|Lower"):
        calib.minimize(lambda v: 0.0, WIDE, optimizer, budget=budget)


def test_a_population_that_no_memory_holds_is_refused():
    for make in (lambda: AMALGAM(population=10**6), lambda: SCEUA(complexes=10**9)):
        with pytest.raises(calib.InputError, match="the limit is"):
            make()


def test_a_member_that_blew_up_in_one_objective_does_not_skew_the_compromise():
    def pair(v):
        return (v["x"] - 1) ** 2, v["x"] ** 2 if v["x"] < 0.99 else 1e30

    result = calib.minimize(pair, {"x": (0, 1)}, "lhs", budget=1000, seed=1)
    assert result.pareto["objective_2"].max() == 1e30
    assert result.best["x"] == pytest.approx(0.5, abs=0.01)
