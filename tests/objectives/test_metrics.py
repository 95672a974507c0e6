import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from spotpy import objectivefunctions as spotpy

import calib
from calib import objectives
from calib.objectives import kge, nse, peak_time, rating, score_from


def kge2012(s, o):
    parts = (
        np.corrcoef(s, o)[0, 1],
        s.mean() / o.mean(),
        (s.std() / s.mean()) / (o.std() / o.mean()),
    )
    return 1 - np.linalg.norm(np.array(parts) - 1)


REFERENCES = {
    "nse": lambda s, o: spotpy.nashsutcliffe(o, s),
    "rmse": lambda s, o: spotpy.rmse(o, s),
    "mae": lambda s, o: spotpy.mae(o, s),
    "kge": lambda s, o: spotpy.kge(o, s),
    "vol": lambda s, o: spotpy.pbias(o, s) / 100,
    "kge2012": kge2012,
    "e1": lambda s, o: 1 - np.abs(o - s).sum() / np.abs(o - o.mean()).sum(),
    "dymax": lambda s, o: s.max() / o.max() - 1,
}


@pytest.mark.parametrize("name", REFERENCES)
@given(seed=st.integers(0, 999), size=st.integers(3, 200), scale=st.sampled_from([1e-6, 1, 1e6]))
def test_metrics_equal_other_implementations(name, seed, size, scale):
    simulated, observed = scale * np.random.default_rng(seed).gamma(2, size=(2, size))
    expected = REFERENCES[name](simulated, observed)
    assert getattr(objectives, name)(simulated, observed) == pytest.approx(expected, rel=1e-9)


def test_transforms():
    s, o = np.array([0.0, 2, 5, 3]), np.array([0.0, 1, 4, 5])
    assert nse.transformed("sqrt")(s, o) == pytest.approx(spotpy.nashsutcliffe(o**0.5, s**0.5))
    expected = spotpy.lognashsutcliffe(o, s, epsilon=o.mean() / 100)
    assert nse.transformed("log")(s, o) == pytest.approx(expected)
    assert nse.transformed("log")(1000 * s, 1000 * o) == pytest.approx(expected)


def test_the_mean_flow_has_the_known_benchmark_values():
    observed = np.array([1.0, 2, 4, 9])
    assert nse(np.full(4, 4.0), observed) == 0
    assert kge(np.full(4, 4.0), observed) == pytest.approx(1 - np.sqrt(2))


def test_peak_time_counts_steps_across_absent_rows():
    index = pd.date_range("2024", periods=8, freq="h")
    observed = pd.Series([0, 5, 1, 1, 1, 1, 1, 0.0], index).drop(index[3])
    assert peak_time(pd.Series([0, 0, 0, 0, 0, 9, 0, 0.0], index), observed) == 4


def test_series_align_by_stamp_and_gaps_are_skipped():
    simulated = pd.Series(np.arange(10.0), pd.date_range("2024", periods=10))
    observed = simulated.iloc[2:8].mask(lambda s: s == 4)
    assert nse(simulated.iloc[::-1], observed) == 1


@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.parametrize("bad", [[np.nan] * 3, [1, np.nan, 3], [1, np.inf, 3]])
def test_a_bad_simulation_never_scores(name, bad):
    with pytest.raises(calib.InputError, match="NaN or infinite"):
        getattr(objectives, name)(bad, [1.0, 2, 3])


def test_published_scores():
    assert score_from(0.46, 0.065, -0.15) == pytest.approx(2.293, abs=5e-4)
    assert score_from(0.93, 0.085, -0.017) == pytest.approx(1.365, abs=5e-4)
    assert (score_from(1, 0, 0), score_from(-1036, 40, -0.9)) == (1, 5)


def test_ratings():
    words = ["very good", "good", "satisfactory", "questionable", "unusable"]
    assert [rating("nse", value) for value in (0.95, 0.9, 0.6, 0.1, -1)] == words
    assert [rating("vol", value) for value in (-0.05, 0.15, -0.25, 0.4, 0.7)] == words
