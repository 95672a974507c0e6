"""What the controller promises, whichever optimizer runs."""

import random

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import calib
from calib._base.registry import registered
from calib.plugin import Capabilities

# Samplers, and those that need residuals, have these tests in files of their own.
NAMES = [
    name
    for name, kind in sorted(registered("optimizer").items())
    if not (able := getattr(kind, "capabilities", Capabilities())).needs_residuals
    and not able.samples
]
pytestmark = pytest.mark.parametrize("name", NAMES)
BOUNDS = {"x": (-5, 5), "y": (-5, 5)}


def bowl(p):
    return (p["x"] - 1) ** 2 + (p["y"] + 2) ** 2


def test_finds_the_minimum_within_the_budget(name):
    calls = []
    result = calib.minimize(lambda p: calls.append(p) or bowl(p), BOUNDS, name, budget=1234, seed=1)
    history = result.history
    assert result.best.tolist() == pytest.approx([1, -2], abs=0.3 if name == "lhs" else 0.03)
    assert len(history) <= 1234
    assert len(calls) == len(history) + result.extra_runs
    assert history[["x", "y"]].to_dict("records") == calls[: len(history)]


def test_the_seed_alone_decides_and_global_streams_are_untouched(name):
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    drawn = calib.minimize(bowl, BOUNDS, name, budget=300)
    assert before == (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002
    same, other = (
        calib.minimize(bowl, BOUNDS, name, budget=300, seed=drawn.seed + shift) for shift in (0, 1)
    )
    assert_frame_equal(drawn.history, same.history, check_exact=True)
    assert not drawn.history.equals(other.history)


def test_workers_do_not_change_the_history(name):
    def run(workers):
        return calib.minimize(
            lambda p: abs(p["x"]) + p["y"] ** 2, BOUNDS, name, budget=230, seed=2, workers=workers
        )

    assert_frame_equal(run(1).history, run(2).history, check_exact=True)


def test_constraints_cost_no_runs(name):
    def guarded(p):
        assert p["x"] <= p["y"]
        return bowl(p)

    result = calib.minimize(guarded, BOUNDS, name, constraints=["x <= y"], budget=1500, seed=1)
    assert (result.history["status"] == "ok").all()
    assert result.history["objective"].min() == pytest.approx(4.5, rel=0.15)


def test_survives_a_region_where_the_model_fails(name):
    def patchy(p):
        return np.nan if p["y"] > 1 else bowl(p) / (p["x"] > -2)

    with pytest.warns(calib.CalibWarning, match="runs failed"):
        result = calib.minimize(patchy, BOUNDS, name, budget=1500, seed=1)
    assert bowl(result.best) < 0.1


def test_one_integer_parameter(name):
    parameters = {"n": calib.Parameter(1, 20, integer=True)}
    result = calib.minimize(
        lambda p: len(range(p["n"], 7)) + p["n"] / 9, parameters, name, budget=400, seed=1
    )
    assert result.best["n"] == 7


def test_a_raised_budget_continues_the_search(name, tmp_path):
    def rippled(p):  # no search is done with this in 100 runs
        return bowl(p) + np.sin(5 * p["x"]) * np.sin(5 * p["y"])

    first = calib.minimize(rippled, BOUNDS, name, budget=100, seed=1, store=tmp_path).history
    more = calib.minimize(rippled, BOUNDS, name, budget=260, store=tmp_path).history
    assert_frame_equal(more.iloc[: len(first)], first, check_exact=True)
    assert len(more) > len(first)
    if name not in ("lhs", "dds"):  # these plan for the first budget
        unbroken = calib.minimize(rippled, BOUNDS, name, budget=260, seed=1).history
        assert_frame_equal(more, unbroken, check_exact=True)


def test_starts_from_given_points(name):
    result = calib.minimize(bowl, BOUNDS, name, budget=100, seed=1, start={"x": 1, "y": -2})
    assert result.history.loc[0, "objective"] == pytest.approx(0, abs=1e-25)
