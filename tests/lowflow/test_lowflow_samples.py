"""Days, droughts and annual minima, on records small enough to work out by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib import CalibWarning, InputError, lowflow

DAY = 86400


def days(values, start="2000-01-01"):
    return pd.Series(values, pd.date_range(start, periods=len(values)), dtype=float)


@pytest.mark.parametrize(
    ("pooling", "expected"),
    [
        ("none", [[2, 5], [1, 1], [1, 1]]),
        ("pooled", [[4, 4], [1, 1]]),
        ("sequent_peak", [[2, 5], [1, 1]]),
    ],
)
def test_pooling(pooling, expected):
    found = lowflow.droughts(days([9, 3, 2, 7, 4, 20, 4, 9]), 5, pooling=pooling, area_km2=2)
    assert np.c_[found["duration"], found["deficit"] / DAY].tolist() == expected
    assert found["deficit_mm"].tolist() == pytest.approx((found["deficit"] / 2000).tolist())


@given(
    st.lists(st.sampled_from([0, 1, 4, 5, 6, 9, np.nan]), max_size=40),
    st.sampled_from(["pooled", "none", "sequent_peak"]),
)
def test_a_gap_is_never_part_of_a_drought(values, pooling):
    flow = days([9] * 45 + values)
    found = lowflow.droughts(flow, 5, pooling=pooling)
    assert not any(flow[row.start : row.end].hasnans for row in found.itertuples())
    assert (found["deficit"] >= 0).all()
    pd.testing.assert_frame_equal(found, lowflow.droughts(flow.dropna(), 5, pooling=pooling))


def test_droughts_beside_a_gap_or_an_end_are_cut():
    found = lowflow.droughts(days([1, 99, 1, 99, 1, np.nan, 1, 99, 1]), 5)
    assert found["is_cut"].tolist() == [True, False, True, True, True]


def test_the_mean_is_centred_and_a_dry_week_is_exactly_zero():
    means = lowflow.moving_mean(days([0.7, 1e5, 0.1, 0, 0, 0, np.nan, 3, 3, 3]), 3)
    assert means.iloc[4] == 0
    assert means.dropna().index.day.tolist() == [2, 3, 4, 5, 9]


def test_a_drought_across_the_boundary_counts_once():
    flow = days(np.full(731, 10.0))
    flow["2000-12-27":"2001-01-20"], flow["2000-06-01":"2000-06-07"] = 2, 4
    flow["2000-12-27":"2000-12-31"] = 1
    assert lowflow.annual_minima(flow, 1, 1).to_dict() == {2000: 1, 2001: 2}
    assert lowflow.annual_minima(flow, 1, 1, reassign_below=5).to_dict() == {2000: 4, 2001: 1}


def test_a_drought_is_not_lost_to_a_year_that_is_left_out():
    flow = days(np.full(500, 10.0))
    flow["2000-12-27":"2001-01-20"] = 2
    table = lowflow.minima_table(flow, 1, 1, incomplete="strict", reassign_below=5)
    assert table["minimum"][table["used"]].to_dict() == {2000: 2}


def test_only_gaps_that_could_hide_the_minimum_cost_a_year(river):
    flow = river()
    lowest = lowflow.minima_table(flow)["time"]
    flow["1990-04-05":"1990-04-25"] = 30
    flow["1990-04-10":"1990-04-20"] = flow["1995-09-01":"1995-10-31"] = np.nan
    flow[lowest[2005]] = np.nan
    with pytest.warns(CalibWarning, match="gaps: 1996, 2005"):
        assert 1991 in lowflow.annual_minima(flow)
    assert lowflow.minima_table(flow, incomplete="strict")["used"].sum() == 37
    assert lowflow.minima_table(flow, incomplete="keep")["used"].all()


def test_the_suggested_start_follows_the_season(river):
    assert lowflow.suggest_year_start(river()) in (3, 4, 5)
    assert lowflow.suggest_year_start(river().shift(182, freq="D")) in (9, 10, 11)


@pytest.mark.parametrize("zone", [None, "Europe/Zurich"])
def test_sub_daily_flow_is_averaged(zone):
    index = pd.date_range("2021-03-26", "2021-03-30 23:00", freq="h", tz=zone)
    flow = pd.Series(1.0 * index.day, index)
    flow.iloc[30] = np.nan
    with pytest.warns(CalibWarning, match="averaged to days"):
        means = lowflow.moving_mean(flow, 1)
    assert means.tolist() == pytest.approx([26, np.nan, 28, 29, 30], nan_ok=True)


def test_negative_flow_is_a_gap_and_no_drought():
    with pytest.warns(CalibWarning, match="Negative flow.*2000-01-03"):
        assert lowflow.droughts(days([9, 9, -999, 9, 9, 9]), 5).empty


def test_refusals(river):
    monthly = river(3).resample("MS").mean()
    for flow in (monthly, monthly.asfreq("D")):
        with pytest.raises(InputError, match="need daily or finer"):
            lowflow.annual_minima(flow)
    with pytest.raises(InputError, match="threshold is zero"):
        lowflow.droughts(river(3), 0)
    with pytest.raises(InputError, match="time index"):
        lowflow.droughts([1, 2, 3], 2)
