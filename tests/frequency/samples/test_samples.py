"""Maxima by water year, peaks over a threshold, and the tests for change."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from calib import CalibWarning, InputError, frequency
from calib.frequency import annual_maxima, maxima_table, peaks_over_threshold


def flat(floods):
    """Three water years at 1, with these runs of values from these days on."""
    flow = pd.Series(1.0, pd.date_range("2000-11-01", "2003-10-31"))
    for day, values in floods.items():
        flow[pd.date_range(day, periods=len(values))] = values
    return flow


def test_water_years_do_not_drift(daily):
    expected = daily.resample("YE-OCT").max()
    assert annual_maxima(daily).to_dict() == dict(zip(expected.index.year, expected, strict=True))
    assert annual_maxima(daily.resample("MS").max()).equals(annual_maxima(daily))
    assert annual_maxima(daily.tz_localize("Europe/Zurich")[::-1]).equals(annual_maxima(daily))
    calendar = daily["1981":"2019"]
    assert annual_maxima(calendar, year_start=1).tolist() == calendar.resample("YE").max().tolist()


def test_seasons_make_up_the_year(daily):
    halves = [annual_maxima(daily, months=m) for m in ([11, 12, 1, 2, 3, 4], range(5, 11))]
    assert np.maximum(*halves).equals(annual_maxima(daily))
    assert not halves[0].equals(halves[1])


@pytest.mark.parametrize(
    ("values", "expected"),
    [([50, 40, 30], [50, 9]), ([30, 40, 50], [8, 50]), ([50, 2, 30], [50, 30])],
)
def test_a_flood_across_the_boundary_counts_once(values, expected):
    flow = flat({"2001-03-01": [8], "2001-10-30": values, "2002-03-01": [9], "2003-03-01": [7]})
    assert annual_maxima(flow).tolist() == [*expected, 7]


def test_years_with_gaps_are_listed_and_left_out_unless_their_flood_is_large(daily):
    flow = daily.drop(daily["1989-11":"1990-10"].index)
    flow["1995-01":"1995-08"] = np.nan
    flow["2000-01":"2000-08"] = np.nan
    flow["2000-09-09"] = 999
    with pytest.warns(CalibWarning) as caught:
        maxima = annual_maxima(flow)
    assert [str(each.message).split(": ")[1] for each in caught] == ["1990, 1995.", "2000."]
    assert (len(maxima), maxima[2000]) == (38, 999)
    assert maxima_table(flow).loc[[1990, 1995], "missing"].tolist() == pytest.approx([1, 243 / 365])


def test_annual_peaks_are_not_cut_into_years_again(daily):
    with pytest.raises(InputError, match="peaks already"):
        annual_maxima(daily.resample("YE").max())


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([50, 12, 20], [50]),
        ([50, 10, 20], [50, 20]),
        ([50, *[19] * 5, 20], [50]),
        ([50, *[19] * 6, 20], [50, 20]),
        ([30, 30, 30], [30]),
    ],
)
def test_the_rule_of_independence(values, expected):
    assert peaks_over_threshold(flat({"2001-05-01": values}), 5).values.tolist() == expected


def test_the_choice_of_a_threshold(daily):
    found = peaks_over_threshold(daily)
    assert (len(found.values), found.years) == (100, pytest.approx(40))
    assert peaks_over_threshold(daily, found.threshold).values.equals(found.values)
    assert peaks_over_threshold(daily.mask(daily.index.year == 1990)).years == pytest.approx(
        39, abs=0.01
    )
    with pytest.warns(CalibWarning, match="peaks a year"):
        assert peaks_over_threshold(daily, times_mean=2).threshold == pytest.approx(
            2 * daily.mean()
        )
    with pytest.raises(InputError, match=f"the maximum is {daily.max():g}"):
        peaks_over_threshold(daily, 1e4)


def test_the_slope_is_per_year_whatever_the_gaps(peaks):
    gappy = peaks.drop(range(1970, 1990))
    expected = stats.theilslopes(gappy, gappy.index).slope
    assert frequency.mann_kendall(gappy[::-1]).slope == pytest.approx(expected)
    dated = gappy.set_axis(pd.to_datetime(gappy.index.astype(str)))
    assert frequency.mann_kendall(dated).slope == pytest.approx(expected, rel=1e-3)
    assert frequency.mann_kendall(gappy).tau == pytest.approx(
        stats.kendalltau(gappy, gappy.index).statistic
    )


def test_a_moving_window(peaks):
    table = frequency.moving_trend(peaks, 30)
    assert (len(table), table["start"][5], table["end"][5]) == (31, 1966, 1995)
    assert table["z"][5] == frequency.mann_kendall(peaks.loc[1966:1995]).z


def test_planted_breaks_are_found(peaks):
    shifted = peaks + 500 * (peaks.index > 1980)
    assert frequency.pettitt(shifted).last == 1980
    assert frequency.wilcoxon(shifted, 1980).statistic == 0
    assert frequency.bai_perron(shifted - 900 * (peaks.index > 2005)).table["last"].tolist() == [
        1980,
        2005,
    ]
    assert frequency.bai_perron(peaks).table.empty
    assert frequency.bai_perron([1] * 10 + [2] * 10).table["count"].tolist() == [10]


def test_flood_periods_equal_the_count_of_all_orders():
    table = frequency.flood_periods([0, 0, 0, 0, 0, 9, 9, 9, 0, 0], 5, window=3)
    places = list(itertools.combinations(range(10), 3))
    assert table.loc["rich", "p_value"] == pytest.approx(
        np.mean([c - a == 2 for a, _, c in places]), abs=0.01
    )
    assert table.loc["rich", ["start", "end", "floods"]].tolist() == [5, 7, 3]
    assert table.loc["poor", "floods"] == 0


def test_a_double_mass_curve_shows_the_kink(peaks):
    curve = frequency.double_mass(peaks * np.where(peaks.index > 1990, 3, 2), peaks.loc[1965:])
    assert curve["departure"].abs().idxmax() == 1990
    assert curve["reference"].iloc[-1] == pytest.approx(peaks.loc[1965:].sum())
