import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calib import CalibWarning, InputError
from calib.events import describe, detect, regression

STEP = pd.Timedelta("5min")
INDEX = pd.date_range("2024-01-01", periods=400, freq=STEP)
EVERY_SHOWER = {"dry_weather": 0.0, "min_depth": 0, "min_intensity": 0}


def series(values, index=INDEX):
    """Zero, except for runs of values at the given positions."""
    result = pd.Series(0.0, index)
    for first, run in values.items():
        result.iloc[first : first + len(run)] = run
    return result


def positions(table):
    return list(zip(INDEX.get_indexer(table.start), INDEX.get_indexer(table.end), strict=True))


@pytest.mark.parametrize("step", [1, 5, 15])
@pytest.mark.parametrize(("lag", "noise"), [(5, 0.001), (30, 0.0), (30, 0.003), (70, 0.001)])
def test_every_storm_is_found_once_with_its_whole_hydrograph(make_site, step, lag, noise):
    site = make_site(seed=step + lag, storms=12, step=step, lag=lag, noise=noise)
    table = detect(site.rain, site.flow, area_ha=site.area_ha)
    assert len(table) == len(site.storms)
    for event, (first, last) in zip(table.itertuples(), site.storms, strict=True):
        whole = site.runoff[first : first + pd.Timedelta("1D")]
        assert first - pd.Timedelta(minutes=step) <= event.start <= first
        assert last <= event.end <= whole.index[whole > 0.001 * whole.max()][-1] + 3 * STEP
        assert site.runoff[event.start : event.end].sum() > 0.97 * whole.sum()
    line = regression(table)
    assert line.runoff_coefficient == pytest.approx(0.7, abs=0.02)
    assert line.initial_loss == pytest.approx(2.0, abs=0.3)


def test_tail_time_is_the_upper_quartile_of_the_tails_within_its_limits(make_site):
    fast, slow, sluggish = (make_site(lag=lag) for lag in (5, 60, 300))
    table = detect(slow.rain, slow.flow)
    tails = (table.end - pd.Series([last for _, last in slow.storms])) / pd.Timedelta("1min")
    assert 0 <= table.tail_time[0] - tails.quantile(0.75) < 5
    assert detect(fast.rain, fast.flow).tail_time[0] == 60
    assert detect(sluggish.rain, sluggish.flow).tail_time[0] == 240
    assert detect(sluggish.rain, sluggish.flow, max_tail_time=400).tail_time[0] == 400


def test_a_fixed_tail_time_caps_every_event(make_site):
    site = make_site(lag=100)
    table = detect(site.rain, site.flow, tail_time=30)
    assert table.end.tolist() == [last + 6 * STEP for _, last in site.storms]


def test_the_remainder_belongs_to_the_storm_before_it():
    rain = series({10: [3, 3], 23: [0.5], 33: [6], 100: [3], 112: [0.6], 124: [3]})
    table = detect(rain, 0 * rain, tail_time=60, **EVERY_SHOWER)
    assert table.rain_depth.tolist() == [6.5, 6, 6.6]
    assert positions(table) == [(10, 32), (33, 45), (100, 136)]


def test_drizzle_does_not_split_a_storm():
    rain = series({10: [3, 3, *[0.01] * 40, 3, 3]})
    assert len(detect(rain, rain, tail_time=60, **EVERY_SHOWER)) == 1


@pytest.mark.parametrize(("delay", "events"), [(0, 1), (6, 1), (7, 2)])
def test_gauges_merge_within_half_a_tail_time(delay, events):
    rain = {"north": series({10: [6, 6]}), "south": series({11 + delay: [6, 6]})}
    table = detect(rain, rain["north"], tail_time=60, **EVERY_SHOWER)
    assert (len(table), table.rain_depth.sum()) == (events, 12)


def test_flow_that_leads_the_rain_starts_the_event():
    flow = series({17: [1, 2, 4, 8, 4, 2, 1, 0.3, 0.1]})
    assert positions(detect(series({20: [6]}), flow, dry_weather=0)) == [(17, 24)]


@pytest.mark.parametrize(("min_peak", "end"), [(None, 29), (3.0, 22)])
def test_a_later_peak_above_the_minimum_prolongs_the_event(min_peak, end):
    flow = series({20: [8, 4], 26: [1, 2, 1]})
    table = detect(series({20: [6]}), flow, dry_weather=0, min_peak=min_peak)
    assert positions(table) == [(20, end)]


def test_a_flat_crest_does_not_end_the_event_but_a_raised_base_does():
    flow = 2 + series({21: [5, *[10] * 15, 5, 2]})
    assert positions(detect(series({20: [6]}), flow, dry_weather=0)) == [(20, 39)]


def test_only_relevant_events_are_returned_unless_asked():
    rain = series({10: [0.1] * 10 + [0.4] * 10, 100: [4.9], 200: [0.2] * 40})
    assert detect(rain, rain, dry_weather=0).start.tolist() == [INDEX[10]]
    assert len(detect(rain, rain, **EVERY_SHOWER)) == 3


def test_storms_outside_the_flow_record_are_left_out(site):
    flow = site.flow[site.storms[4][0] - pd.Timedelta("1D") :]
    assert detect(site.rain, flow).start.tolist() == [first for first, _ in site.storms[4:]]


def test_gaps_are_flagged(site):
    rain, flow = site.rain.copy(), site.flow.copy()
    inside = [first + STEP for first, _ in site.storms]
    rain[inside[0]] = flow[inside[1]] = rain[inside[4] - 2 * STEP] = np.nan
    table = detect(rain.drop(inside[2]), flow.drop(inside[3]))
    assert table.index[table.rain_gap].tolist() == [0, 2, 4]
    assert table.index[table.missing_data].tolist() == [0, 1, 2, 3, 4]
    assert table.missing_share[1] == pytest.approx(5 / table.duration[1])


def test_gauges_may_cover_different_periods(site):
    late = site.rain[site.storms[2][0] - pd.Timedelta("1D") :]
    table = detect({"late": late, "whole": site.rain}, site.flow)
    assert table.index[table.rain_gap].tolist() == [0, 1]
    np.testing.assert_allclose(table.rain_depth, detect(site.rain, site.flow).rain_depth)


@pytest.mark.filterwarnings("ignore:The rain gauge")  # independent gauges differ widely
@settings(max_examples=60)
@given(st.integers(0, 2**32), st.integers(1, 3), st.sampled_from([None, 5, 30, 120]))
def test_events_share_no_stamp_hold_all_rain_and_flag_every_gap(seed, gauges, tail_time):
    rng = np.random.default_rng(seed)
    rain = pd.DataFrame(rng.exponential(2, (400, gauges)) * (rng.random((400, gauges)) < 0.03))
    rain = rain.set_axis(INDEX).mask(rng.random(rain.shape) < 0.01)
    flow = (rain.mean(axis=1).ewm(span=6).mean() + rng.normal(0, 0.01, 400)).mask(
        (rng.random(400) < 0.05) & INDEX.isin(INDEX[1:-1])
    )
    table = detect(rain, flow, tail_time=tail_time, **EVERY_SHOWER)
    assert (table.start.to_numpy()[1:] > table.end.to_numpy()[:-1]).all()
    assert table.rain_depth.sum() == pytest.approx(rain.mean(axis=1).sum())
    for event in table.itertuples():
        assert event.rain_gap == rain[event.start : event.end].isna().any(axis=None)
        assert event.missing_data == (event.rain_gap or flow[event.start : event.end].hasnans)
    again = describe(table, rain, flow, dry_weather=0)
    pd.testing.assert_frame_equal(again, table.drop(columns="tail_time"))


@pytest.mark.filterwarnings("ignore:No dry days")
@pytest.mark.parametrize(
    ("name", "trial"), [("portland_roof", 22), ("vancouver_sewer", 14), ("vancouver_sanitary", 53)]
)
def test_real_records(real_record, name, trial):
    rain, flow = real_record(name)
    assert len(detect(rain, flow, tail_time=60)) == pytest.approx(trial, abs=2)
    for event in detect(rain, flow).itertuples():
        stamps = pd.date_range(event.start, event.end, freq=STEP)
        assert event.rain_gap == rain.reindex(stamps).hasnans
        assert event.missing_data == (event.rain_gap or flow.reindex(stamps).hasnans)


def test_flow_in_litres_draws_a_warning(site):
    with pytest.warns(CalibWarning, match="times their rain.*m³/s"):
        detect(site.rain, 1000 * site.flow, area_ha=site.area_ha)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rain": series({})}, "No events found: no rain"),
        ({"rain": series({5: [1, 2]})}, "greatest depth is 3 mm.*Lower min_depth"),
        ({"rain": series({5: [-999]})}, "negative.*-999 at 2024-01-01 00:25"),
        ({"rain": {}}, "no gauge"),
        ({"rain": {"a": series({}), "b": series({}) * np.nan}}, "no value in rain gauge 'b'"),
        ({"rain": [1.0, 2.0]}, "Series with a time index"),
        ({"flow": series({}).iloc[::2]}, "time steps differ"),
        ({"flow": series({}).tz_localize("UTC")}, "time zones differ"),
        ({"flow": series({}) * np.nan}, "flow has no value"),
        ({"area_ha": 0}, "area_ha must be above 0"),
        ({"tail_time": "1h"}, "tail_time must be a finite number"),
        ({"min_depth": -1}, "min_depth"),
        ({"dry_weather": "auto"}, "dry_weather"),
    ],
)
def test_bad_input(change, message):
    arguments = {"rain": series({5: [9]}), "flow": series({6: [0.1]}), "dry_weather": 0} | change
    with pytest.raises(InputError, match=message):
        detect(**arguments)
