import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import calib
from calib import CalibWarning, InputError


@pytest.fixture
def level():
    """A constant model, whose mean absolute error is |a − 5|."""
    return calib.Problem(
        lambda p: np.full(4, p["a"]),
        np.full(4, 5.0),
        parameters={"a": (0, 10)},
        metrics=["mae", "vol"],
    )


@pytest.mark.parametrize(
    "rule", [{"metric": "mae", "threshold": 2}, {"metric": "vol", "threshold": 0.4}]
)
@pytest.mark.parametrize(("members", "tolerance"), [(None, 0.06), (10_000, 0.01)])
def test_weights_that_fall_to_the_threshold_give_a_triangular_distribution(
    level, rule, members, tolerance
):
    found = calib.glue(level, **rule, budget=2000, seed=1)
    assert len(found.behavioural) == 800
    half = 2 * (1 - np.sqrt(0.1))
    band = found.band(members=members)
    assert_allclose(band.table.iloc[0, 1:], [5 - half, 5, 5 + half, 0.5], atol=tolerance)
    spread = found.parameter_spread().loc["a", ["mean", "std", "5%"]]
    assert_allclose(spread, [5, 2 / np.sqrt(6), 5 - half], atol=0.01)


def test_a_stored_sample_needs_no_model_and_takes_another_threshold(level, tmp_path):
    found = calib.glue(level, metric="mae", threshold=2, budget=300, seed=1, store=tmp_path)
    loaded = calib.load(tmp_path)
    assert_frame_equal(loaded.band().table, found.band().table)
    stricter = calib.glue(loaded, metric="mae", threshold=1)
    assert len(stricter.behavioural) == 60
    assert stricter.band().aril < loaded.band().aril
    more = calib.glue(level, metric="mae", threshold=2, budget=600, store=tmp_path)
    assert len(more.behavioural) == 240


def test_without_a_behavioural_run_the_best_value_is_given_and_the_runs_kept(level, tmp_path):
    with pytest.raises(InputError, match="None of 50 runs") as error:
        calib.glue(level, metric="mae", threshold=1e-9, budget=50, seed=1, store=tmp_path)
    best = calib.load(tmp_path).history["mae"].min()
    assert f"the best value reached is {best:.4g}" in str(error.value)


def test_the_runs_of_a_search_are_called_biased(level):
    result = calib.calibrate(level, "sceua", budget=200, seed=1)
    with pytest.warns(CalibWarning, match="biased"):
        calib.glue(result, metric="mae", threshold=2)
    with pytest.raises(InputError, match="needs a threshold"):
        result.band(kind="glue")


def test_bad_arguments_are_explained(level):
    with pytest.raises(InputError, match="which metric"):
        calib.glue(level, threshold=1)
    with pytest.raises(InputError, match="Unknown metric"):
        calib.glue(level, metric="nse", threshold=1)
    with pytest.raises(InputError, match="has its runs already"):
        calib.glue(calib.calibrate(level, "lhs", budget=5), metric="mae", threshold=1, budget=9)
