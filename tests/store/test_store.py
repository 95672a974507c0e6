import sqlite3
from contextlib import closing

import numpy as np
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import calib
from calib.adapters import Kosim
from calib.optimizers import SCEUA


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "+05:30"])
def test_a_loaded_result_is_the_same_and_needs_no_model(sewer, tmp_path, zone):
    events = [(a.tz_localize(zone), b.tz_localize(zone)) for a, b in sewer.events]
    model, flow = Kosim(sewer.rain.tz_localize(zone), 10), sewer.flow.tz_localize(zone)
    problem = calib.Problem(model, flow, metrics=["nse", "vol"], events=events[:4])
    result = calib.calibrate(problem, "amalgam", budget=400, seed=1, store=tmp_path)
    loaded = calib.load(tmp_path)
    for name in ("history", "pareto", "metrics", "terms", "search_log", "simulated"):
        pair = getattr(result, name), getattr(loaded, name)
        assert_frame_equal(*pair, check_exact=True, check_freq=False)
    assert_series_equal(result.best, loaded.best, check_exact=True)
    assert_frame_equal(result.validate(events[4:]), loaded.validate(events[4:]))
    assert_frame_equal(result.band().table, loaded.band().table)
    assert (loaded.stop_reason, loaded.seed) == (result.stop_reason, 1)


def test_new_simulations_need_the_same_model(sewer, tmp_path):
    problem = calib.Problem(sewer.model, sewer.flow, parameters={"psi_end": 0.7}, warmup=50)
    result = calib.calibrate(problem, "lhs", budget=20, store=tmp_path)
    with pytest.raises(calib.InputError, match="model="):
        calib.load(tmp_path).simulate()
    assert calib.load(tmp_path, model=sewer.model).simulate().equals(result.simulate())
    with pytest.raises(calib.StoreError, match=r"area_ha changed from 10.0 to 11.0"):
        calib.load(tmp_path, model=Kosim(sewer.rain, 11))


@pytest.fixture
def calibrate(decay, tmp_path):
    def call(model=decay.model, observed=decay.observed, search=None, **options):
        problem = calib.Problem(model, observed, **{"parameters": decay.parameters, **options})
        search = {"optimizer": "sceua", "budget": 60, "seed": 1, **(search or {})}
        return calib.calibrate(problem, store=tmp_path, **search)

    return call


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parameters": {"a": (1, 11), "k": (1, 30)}}, "a high changed from 10.0 to 11.0"),
        ({"parameters": {"k": (1, 30), "a": (1, 10)}}, "free changed"),
        ({"metrics": "rmse"}, r"metrics changed from \['nse'\] to \['rmse'\]"),
        ({"warmup": 3}, "warmup changed"),
        ({"events": [("2024-01-01", "2024-01-02")]}, "events was added"),
        ({"constraints": ["a < k"]}, "constraints changed"),
        ({"observed": np.arange(40.0)}, "observed changed"),
        ({"model": lambda p: np.full(40, p["a"])}, "model or a metric has changed"),
        ({"search": {"seed": 2}}, "seed changed from 1 to 2"),
        ({"search": {"optimizer": "lhs"}}, "optimizer changed from sceua to lhs"),
        ({"search": {"optimizer": SCEUA(complexes=3)}}, "complexes"),
        ({"search": {"budget": 20}}, "already holds 60 runs"),
    ],
)
def test_a_changed_problem_is_refused_and_nothing_is_lost(calibrate, tmp_path, change, message):
    before = calibrate()
    with pytest.raises(calib.StoreError, match=message):
        calibrate(**change)
    after = calib.load(tmp_path)
    assert_frame_equal(after.history, before.history, check_exact=True)
    assert after.stop_reason == before.stop_reason


def test_a_finished_search_is_not_run_again(calibrate, decay):
    first, calls = calibrate(), []
    again = calibrate(lambda p: calls.append(p) or decay.model(p), search={"seed": None})
    assert_frame_equal(again.history, first.history, check_exact=True)
    assert len(calls) == 7  # a tenth of the runs check the model, and one gives the best's series
    assert calls[0] == calls[-1] == first.best.to_dict()


def test_a_noisy_model_can_be_continued(calibrate, decay):
    rng = np.random.default_rng(1)
    for budget in (30, 60):
        with pytest.warns(calib.CalibWarning, match="not repeatable"):
            result = calibrate(lambda p: decay.model(p) + rng.random(), search={"budget": budget})
        assert len(result.history) == budget


def test_a_constraint_that_stored_runs_break_keeps_them_and_offers_a_warm_start(
    calibrate, decay, tmp_path
):
    before = calibrate(constraints=[lambda p: p["a"] < 9])
    with pytest.raises(calib.StoreError, match=r"start=calib.load"):
        calibrate(constraints=[lambda p: p["a"] < 5], search={"budget": 99})
    old = calib.load(tmp_path)
    assert_frame_equal(old.history, before.history, check_exact=True)
    problem = calib.Problem(decay.model, decay.observed, parameters=decay.parameters)
    warm = calib.calibrate(problem, budget=10, start=old)
    assert warm.best.tolist() == pytest.approx(old.best.tolist(), rel=1e-12)


def test_one_writer_at_a_time(calibrate, decay):
    errors = []

    def nested(p):
        if not errors:
            with pytest.raises(calib.StoreError, match="Another calibration is writing") as caught:
                calibrate()
            errors.append(caught)
        return decay.model(p)

    assert len(calibrate(nested).history) == 60


def test_foreign_damaged_and_newer_files(calibrate, tmp_path):
    file = tmp_path / "runs.sqlite"
    with pytest.raises(calib.StoreError, match="no run folder"):
        calib.load(tmp_path)
    file.write_text("not a database, and not ours to overwrite" * 9)
    with pytest.raises(calib.StoreError, match="not a database"):
        calibrate()
    assert file.read_text().startswith("not a database")
    file.unlink()
    calibrate()
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(calib.StoreError, match=r"format 99.*Upgrade"):
        calib.load(tmp_path)
