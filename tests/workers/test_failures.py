"""A run that goes wrong costs that run only."""

import os
import sys
import threading

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import calib
from calib.adapters import Kosim


def run(decay, misbehave, **options):
    model = decay.model

    def faulty(p):
        return misbehave(model(p)) if p["a"] > 9.1 else model(p)

    problem = calib.Problem(faulty, decay.observed, parameters=decay.parameters, metrics="dymax")
    with pytest.warns(calib.CalibWarning, match="3 of 30 runs failed"):
        return calib.calibrate(problem, "lhs", budget=30, seed=1, **options)


@pytest.mark.parametrize(
    ("misbehave", "status", "message"),
    [
        (lambda s: 1 / 0, "error", "ZeroDivisionError: division by zero"),
        (lambda s: sys.exit(3), "error", "SystemExit: 3"),
        (lambda s: s * np.nan, "invalid", "NaN at 2024-01-01 00:00"),
        (lambda s: s.mask(s == s.min()), "invalid", "NaN at 2024-01-02 15:00"),
        (lambda s: s.mask(s == s.min(), -np.inf), "invalid", "infinite"),
        (lambda s: np.ma.masked_less(s.to_numpy(), 99), "invalid", "NaN"),
        (lambda s: s.iloc[:30], "invalid", "lacks 10 scored steps"),
        (lambda s: s.to_numpy()[1:], "invalid", "has 40 values"),
        (lambda s: None, "invalid", "returned None"),
    ],
)
def test_a_failure_is_a_row_with_its_message(decay, tmp_path, misbehave, status, message):
    run(decay, misbehave, store=tmp_path)
    history = calib.load(tmp_path).history
    failed = history[history["a"] > 9.1]
    assert len(history) == 30
    assert set(failed["status"]) == {status}
    assert failed["message"].str.contains(message).all()
    assert failed["abs(dymax)"].isna().all()
    assert set(history.drop(failed.index)["status"]) == {"ok"}


def test_a_dead_worker_costs_its_own_run(decay):
    crashed = run(decay, lambda s: os._exit(1), workers=2).history
    raised = run(decay, lambda s: 1 / 0).history
    assert set(crashed.loc[raised["status"] == "error", "status"]) == {"crashed"}
    assert_frame_equal(crashed.iloc[:, :3], raised.iloc[:, :3], check_exact=True)


@pytest.mark.parametrize(("workers", "fail"), [(1, lambda: 1 / 0), (2, lambda: os._exit(1))])
def test_one_bad_set_does_not_spoil_its_batch(sewer, workers, fail):
    class Faulty(Kosim):
        def simulate_batch(self, values, steps):
            if (values["lag_time"] > 45.1).any():
                fail()
            return super().simulate_batch(values, steps)

    with pytest.warns(calib.CalibWarning, match="1 of 10 runs failed"):
        result = calib.calibrate(
            calib.Problem(Faulty(sewer.rain, 10), sewer.flow),
            "lhs",
            budget=10,
            workers=workers,
            seed=1,
        )
    history = result.history
    assert ((history["status"] != "ok") == (history["lag_time"] > 45.1)).all()


def test_a_first_batch_that_fails_shows_the_error_and_leaves_the_store_usable(decay, tmp_path):
    def calibrate(model):
        problem = calib.Problem(model, decay.observed, parameters=decay.parameters)
        return calib.calibrate(problem, seed=1, store=tmp_path)

    with pytest.raises(calib.ModelError, match=r"All 10 runs .* KeyError: 'typo'"):
        calibrate(lambda p: p["typo"])
    assert calib.load(tmp_path).history["status"].tolist() == ["error"] * 10
    assert calibrate(decay.model).best["k"] == pytest.approx(8, rel=1e-3)


@pytest.mark.parametrize("returned", [None, "1.0", {"a": 1}, [[1, 2], [3]], np.nan, 1j])
def test_minimize_refuses_what_is_no_number(returned):
    with pytest.raises(calib.ModelError, match="The function returned"):
        calib.minimize(lambda p: returned, {"x": (0, 1)})


def test_a_changing_number_of_objectives_fails_those_runs():
    with pytest.warns(calib.CalibWarning, match="returned 1 values, and at first 2"):
        calib.minimize(
            lambda p: [1, 2][: 1 + (p["x"] < 0.9)], {"x": (0, 1)}, "lhs", budget=11, start={"x": 0}
        )


def test_a_model_that_is_not_repeatable_draws_a_warning(decay):
    rng = np.random.default_rng(1)
    problem = calib.Problem(
        lambda p: decay.model(p) + 1e-4 * rng.random(40),
        decay.observed,
        parameters=decay.parameters,
    )
    with pytest.warns(calib.CalibWarning, match="not repeatable"):
        calib.calibrate(problem, budget=50, seed=1)


def test_runs_in_memory_are_recorded_like_stored_ones(tmp_path):
    def erratic(p):
        answers = [(p["x"], 1.0), [p["x"], 2], (p["x"],), (np.nan, 0.0), np.array([p["x"], 3])]
        return answers[int(1e6 * p["x"]) % 6]  # the sixth raises

    with pytest.warns(calib.CalibWarning, match="runs failed"):
        held, stored = (
            calib.minimize(erratic, {"x": (0, 1)}, "lhs", budget=90, seed=4, store=store).history
            for store in (None, tmp_path)
        )
    assert held.equals(stored)
    assert set(held["status"]) == {"ok", "invalid", "error"}
    assert (held["objective_1"] == held["x"]).eq(held["status"] == "ok").all()


def test_ctrl_c_returns_every_finished_run():
    calls = []

    def interrupted(p):
        if len(calls) == 37:
            raise KeyboardInterrupt
        calls.append(p["x"])
        return p["x"]

    with pytest.warns(calib.CalibWarning, match="Interrupted after 37"):
        result = calib.minimize(interrupted, {"x": (0, 1)}, "lhs", budget=100, seed=1)
    assert result.history["objective"].tolist() == calls
    assert result.stop_reason.startswith("interrupted")


def test_a_model_that_cannot_travel_says_so():
    lock = threading.Lock()
    with pytest.raises(calib.InputError, match="workers=1"):
        calib.minimize(lambda p: lock.locked(), {"x": (0, 1)}, workers=2)


def test_workers_are_not_reused_after_the_models_module_is_edited(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)

    def value(p):
        import edited_model

        return edited_model.VALUE

    for expected in (1, 200):
        (tmp_path / "edited_model.py").write_text(f"VALUE = {expected}")
        result = calib.minimize(value, {"x": (0, 1)}, "lhs", budget=6, workers=2)
        assert set(result.history["objective"]) == {expected}
