import numpy as np
import pandas as pd
import pytest
from scipy import stats

from calib import InputError
from calib.events import correlations, detect, main_factors, regression


def test_published_regression(published):
    line = regression(published)
    assert (round(line.runoff_coefficient, 3), round(line.initial_loss, 2)) == (0.779, 2.13)
    reference = stats.linregress(published.rain_depth, published.runoff_depth)
    assert (line.r_squared, line.count) == (pytest.approx(reference.rvalue**2), 46)


def test_events_with_gaps_stay_out_of_the_regression():
    table = pd.DataFrame(
        {
            "rain": [4, 8, 12, 1, 30],
            "runoff": [1, 3, 5, 20, 1],
            "rain_gap": [False, False, False, True, False],
            "missing_share": [0, 0.05, 0, 0.01, 0.3],
        }
    )
    line = regression(table, rain="rain", runoff="runoff")
    assert (line.runoff_coefficient, line.initial_loss, line.count) == pytest.approx((0.5, 2, 3))


def test_each_event_has_the_true_coefficient(site):
    table = detect(site.rain, site.flow, area_ha=site.area_ha)
    np.testing.assert_allclose(table.runoff_coefficient, 0.7, atol=0.03)


def test_correlations_cover_the_attributes_that_vary(published, site):
    expected = stats.pearsonr(published.peak_flow, published.peak_intensity).statistic
    assert correlations(published).loc["peak_flow", "peak_intensity"] == pytest.approx(expected)
    matrix = correlations(detect(site.rain, site.flow))
    assert matrix.notna().all(axis=None)
    assert not {"runoff_depth", "tail_time", "uneven_rain"} & set(matrix)


def test_correlations_do_not_depend_on_scale(published):
    tiny = published.assign(peak_flow=1e-200 * published.peak_flow)
    np.testing.assert_allclose(correlations(tiny), correlations(published))


def test_main_factors_find_the_hidden_causes():
    first, second = np.array([1.0, 1, -1, -1]), np.array([1.0, -1, 1, -1])
    table = pd.DataFrame({"a": first, "b": 3 * first, "c": first + 9, "d": second, "e": 2 * second})
    expected = [[0.6, 1, 1, 1, 0, 0], [0.4, 0, 0, 0, 1, 1]]
    np.testing.assert_allclose(main_factors(table), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda table: regression(table[:2]), "needs 3 events.*has 2"),
        (lambda table: regression(table.assign(runoff_depth=np.nan)), "Set area_ha"),
        (lambda table: regression(table.assign(rain_depth=0.1)), "does not grow"),
        (lambda table: regression(table.assign(runoff_depth=-table.rain_depth)), "does not grow"),
        (lambda table: correlations(table.assign(a=1), attributes=["a"]), "same in all"),
        (lambda table: main_factors(table, attributes=["start"]), "numbers only"),
    ],
)
def test_bad_input(published, call, message):
    with pytest.raises(InputError, match=message):
        call(published)
