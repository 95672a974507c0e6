"""A stored run goes on where it cannot be replayed, but never with another model."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import calib

pytestmark = pytest.mark.filterwarnings("ignore:The chains have not|The errors of")
SEARCHES = ["auto", "sceua", "dds", "amalgam", "nsga2", "lhs", "least_squares", "dream"]


@pytest.fixture
def other_numpy(monkeypatch):
    """Returns a function after which every seed gives another stream."""
    return lambda: monkeypatch.setattr(np.random, "PCG64", _Shifted(np.random.PCG64))


class _Shifted:
    def __init__(self, original):
        self._original = original

    def __call__(self, seed):
        return self._original(seed).advance(1000) if seed else self._original(seed)


@pytest.mark.parametrize("optimizer", SEARCHES)
def test_other_random_streams(basin, other_numpy, optimizer):
    first = {"auto": 14, "least_squares": 7}.get(optimizer, 110)
    before, calls = basin.fit(optimizer=optimizer, budget=first).history, []
    before_extra = calib.load(basin.store).extra_runs
    other_numpy()
    with pytest.warns(calib.CalibWarning, match=f"goes on from all {first} of them"):
        after = basin.fit(lambda p: calls.append(p) or basin.flow(p), optimizer, budget=400)
    assert_frame_equal(after.history.iloc[:first], before, check_exact=True)
    assert first < len(after.history) <= 400
    assert (len(after.history) == 400) == (after.stop_kind == "budget")
    names = list(after.parameters)
    stored, new = (set(map(tuple, h[names].values)) for h in (before, after.history[first:]))
    assert not stored & new
    assert len(calls) == len(after.history) - first + after.extra_runs - before_extra
    if optimizer != "dream":  # whose chains are tested below
        assert after.best.tolist() == pytest.approx([5, 0.6], rel=0.15)

    further = basin.fit(optimizer=optimizer, budget=500)  # exact again, and without a warning
    assert_frame_equal(further.history.iloc[: len(after.history)], after.history, check_exact=True)
    assert calib.load(basin.store).history.equals(further.history)


def test_chains_go_on_from_where_they_stood(tmp_path, other_numpy):
    def sample(budget):
        bounds = {"x": (-10, 10), "y": (-10, 10)}
        return calib.sample(
            lambda v: -((v["x"] - 1) ** 2) / 2 - (v["y"] / 2) ** 2 / 2,
            bounds,
            budget=budget,
            seed=1,
            store=tmp_path,
        )

    before = sample(6000).posterior.sizes["draw"]
    other_numpy()
    with pytest.warns(calib.CalibWarning, match="bit-identical"):
        result = sample(8000)
    assert result.posterior.sizes["draw"] == pytest.approx(before * 8 / 6, rel=0.05)
    assert result.diagnostics["mean"].tolist() == pytest.approx([1, 0], abs=0.15)
    assert result.diagnostics["std"].tolist() == pytest.approx([1, 2], rel=0.07)


def test_points_that_differ_in_the_last_digit_are_replayed(basin):
    basin.fit(budget=60)
    with closing(sqlite3.connect(basin.store / "runs.sqlite")) as database, database:
        for number, point in database.execute("SELECT number, point FROM runs").fetchall():
            nudged = np.nextafter(np.frombuffer(point), 0).tobytes()
            database.execute("UPDATE runs SET point = ? WHERE number = ?", (nudged, number))
    with pytest.warns(calib.CalibWarning, match="bit-identical"):
        after = basin.fit(budget=120)
    assert after.history.equals(basin.fit(store="new", budget=120).history)


def test_data_that_differ_in_the_last_digit_are_the_same(basin):
    basin.fit(budget=60)
    assert len(basin.fit(scale=1 + 3e-16, budget=90).history) == 90
    with pytest.raises(calib.StoreError, match=r"observed changed.*start=calib.load"):
        basin.fit(scale=1 + 1e-9)


def test_a_mended_bug_far_from_the_best_run_is_noticed(basin):
    basin.fit(lambda p: basin.flow(p) * (p["k"] > 8))
    with pytest.raises(calib.StoreError, match="model or a metric has changed"):
        basin.fit()


@pytest.mark.parametrize("noise", [1e-4, 0.03])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.filterwarnings("ignore:The model is not repeatable")
def test_a_noisy_model_is_judged_within_its_noise(basin, noise, seed):
    rng = np.random.default_rng(seed)

    def noisy(factor):
        return lambda values: factor * basin.flow(values) * rng.normal(1, noise)

    basin.fit(noisy(1), budget=100)
    assert len(basin.fit(noisy(1), budget=110).history) == 110
    with pytest.raises(calib.StoreError, match="model or a metric has changed"):
        basin.fit(noisy(2), budget=130)


def test_a_stored_sample_says_once_that_its_chains_have_not_converged(tmp_path):
    steps = np.arange(20.0)
    problem = calib.Problem(
        lambda p: p["a"] * steps, steps + np.sin(steps), parameters={"a": (0, 2)}
    )
    with pytest.warns(calib.CalibWarning) as seen:
        calib.calibrate(problem, "dream", budget=200, seed=1, store=tmp_path)
    assert [each.message.code for each in seen].count("chains_not_converged") == 1
