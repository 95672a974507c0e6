"""An outage is no result, and a region in which the model fails is no outage."""

import itertools

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import calib
from calib import sensitivity


def full_disk(model, first, last=np.inf):
    calls = itertools.count()

    def failing(values):
        if first <= next(calls) < last:
            raise OSError(28, "No space left on device")
        return model(values)

    return failing


@pytest.mark.parametrize("optimizer", ["auto", "sceua", "dds", "amalgam", "lhs", "dream"])
@pytest.mark.filterwarnings("ignore:The chains have not|The errors of")
def test_it_stops_and_calling_again_gives_the_unbroken_search(basin, optimizer):
    with pytest.warns(calib.CalibWarning, match="outage.*No space left"):
        broken = basin.fit(full_disk(basin.flow, 15), optimizer, budget=300)
    assert broken.stop_kind == "failed"
    assert len(broken.history) <= 100
    assert set(broken.history["status"].iloc[15:]) == {"outage"}
    assert calib.load(basin.store).history.equals(broken.history)
    with pytest.raises(calib.StoreError, match="still out of order"):
        basin.fit(full_disk(basin.flow, 0), optimizer)
    mended, unbroken = (
        basin.fit(optimizer=optimizer),
        basin.fit(basin.flow, optimizer, "new", budget=300),
    )
    assert_frame_equal(mended.history, unbroken.history, check_exact=True)
    assert_frame_equal(calib.load(basin.store).search_log, unbroken.search_log)
    assert mended.stop_reason == unbroken.stop_reason


def test_one_that_passes_within_a_batch(basin):
    with pytest.warns(calib.CalibWarning, match="30 runs in a row failed, and one of them now"):
        basin.fit(full_disk(basin.flow, 100, 130), "lhs", budget=300)
    history = basin.fit(optimizer="lhs").history
    assert history["status"].tolist() == ["ok"] * 300


def test_one_that_begins_just_before_the_end(basin):
    with pytest.warns(calib.CalibWarning, match="outage: 4 runs"):
        assert basin.fit(full_disk(basin.flow, 56), budget=60).stop_kind == "failed"


@pytest.mark.parametrize("optimizer", ["auto", "sceua", "lhs"])
def test_a_model_that_fails_over_most_of_its_range_has_no_outage(basin, optimizer):
    def narrow(values):
        return basin.flow(values) if values["k"] < 7 else 1 / 0

    with pytest.warns(calib.CalibWarning, match="runs failed and rank last"):
        result = basin.fit(narrow, optimizer, budget=600)
    assert result.stop_kind != "failed"
    assert result.best["k"] == pytest.approx(5, abs=1)


def test_a_model_that_fails_at_random_has_no_outage(basin):
    rng = np.random.default_rng(1)
    with pytest.warns(calib.CalibWarning):
        result = basin.fit(lambda p: basin.flow(p) if rng.random() > 0.3 else 1 / 0, "lhs")
    assert result.stop_kind == "budget"


def test_failed_runs_are_made_anew_once_the_model_copes_with_them(basin):
    with pytest.warns(calib.CalibWarning, match="runs failed"):
        before = basin.fit(lambda p: basin.flow(p) if p["k"] > 8 else 1 / 0)
    assert before.best["k"] > 8
    with pytest.warns(calib.CalibWarning, match="no longer bit-identical"):
        after = basin.fit()
    assert after.best["k"] == pytest.approx(5, rel=0.02)
    kept = before.history.query("status == 'ok'")
    assert_frame_equal(after.history.loc[kept.index], kept, check_exact=True)


def test_a_design_with_an_outage_gives_no_indices():
    model = full_disk(lambda values: values["a"] + values["b"], 20)
    with pytest.raises(calib.ModelError, match=r"outage.*No space left"):
        sensitivity.analyze(model, "morris", parameters={"a": (0, 1), "b": (0, 1)}, seed=1)
