"""The whole record is scored as one, but for the events that are kept for validation."""

import numpy as np
import pytest

import calib


@pytest.fixture
def spoilt(decay):
    """The held-out steps are ten times too high, which would bend any fit that saw them."""
    observed, held = decay.observed.copy(), [(decay.index[10], decay.index[19])]
    observed.iloc[10:20] *= 10
    problem = calib.Problem(decay.model, observed, parameters=decay.parameters, holdout=held)
    return problem, observed, held


def test_held_out_steps_do_not_enter_the_fit(decay, spoilt, tmp_path):
    problem, observed, held = spoilt
    calib.calibrate(problem, budget=300, seed=1, store=tmp_path / "run")
    for result in (calib.load(tmp_path / "run"), calib.load(tmp_path / "run", model=decay.model)):
        assert result.best.tolist() == pytest.approx([3, 8], rel=1e-4)
        assert result.validate()["nse"].item() == pytest.approx(1)
        part = observed.iloc[10:20]
        nse = 1 - ((0.9 * part) ** 2).sum() / (np.var(part) * 10)
        assert result.validate(held)["nse"].item() == pytest.approx(nse, rel=1e-3)
    with pytest.warns(calib.CalibWarning, match="overlap"):
        result.validate([(decay.index[15], decay.index[25])])
    assert "Not acceptable" in result.report(tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_stored_run_notices_another_holdout(decay, spoilt, tmp_path):
    problem, observed, _ = spoilt
    calib.calibrate(problem, "lhs", budget=5, seed=1, store=tmp_path)
    whole = calib.Problem(decay.model, observed, parameters=decay.parameters)
    with pytest.raises(calib.StoreError, match="holdout was removed"):
        calib.calibrate(whole, "lhs", budget=9, store=tmp_path)


def test_events_and_a_holdout_exclude_each_other(decay, spoilt):
    with pytest.raises(calib.InputError, match="events or holdout"):
        calib.Problem(decay.model, decay.observed, events=spoilt[2], holdout=spoilt[2])
