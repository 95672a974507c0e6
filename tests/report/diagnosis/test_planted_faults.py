"""Each fault gets its diagnosis and no other, and following the advice cures it."""

import numpy as np
import pandas as pd
import pytest


def covers(notice, windows):
    """Whether the notice's times are those of these windows, one for one."""
    times = [[pd.Timestamp(each) for each in pair] for pair in notice.figures["times"]]
    pairs = zip(times, windows, strict=True)
    return all(start < w.stop and w.start < end for (start, end), w in pairs)


@pytest.mark.parametrize("truth", [{}, {"base": 0}, {"lag_time": 130}], ids=str)
def test_a_sound_record_gets_no_diagnosis(site_with, truth):
    assert site_with(**truth).run().notices == []


@pytest.mark.parametrize("setup", [(10, "10min", 100, "events"), (12, "5min", 30, "events")])
def test_errors_in_the_rain_of_each_storm_are_no_wrong_area(make_site, setup):
    site = make_site(*setup)
    for window in site.windows:
        site.table.loc[window, "rain"] *= site.rng.lognormal(0, 0.25)
    assert site.run().notices == []


@pytest.mark.parametrize("factor", [0.1, 0.4, 2.5])
def test_a_wrong_area(site, factor):
    site.study["model"]["area_ha"] /= factor
    notice = site.only("wrong_area")
    assert notice.figures["factor"] == pytest.approx(factor, rel=0.25)
    assert ("more than the rain" in notice) == (factor > 1)
    site.follow(notice)
    site.assert_cured()


@pytest.mark.parametrize(
    ("series", "unit", "factor"),
    [("flow", "L/s", 1000), ("flow", "m3/h", 3600), ("rain", "in", 1 / 25.4)],
)
def test_a_wrong_unit(site, series, unit, factor):
    site.table[series] *= factor
    if unit == "in":
        site.study["events"] |= {"min_depth": 0.2, "min_intensity": 0}
    notice = site.only("wrong_unit")
    assert (notice.figures["series"], notice.figures["unit"]) == (series, unit)
    site.follow(notice)
    site.assert_cured()


@pytest.mark.parametrize("hours", [-1, 1, 8])
def test_a_shifted_clock(site, hours):
    site.table["flow"] = site.table["flow"].shift(freq=pd.Timedelta(hours=hours))
    notice = site.only("clock_shift")
    assert notice.figures["minutes"] == 60 * hours
    site.follow(notice)
    site.assert_cured()


@pytest.mark.parametrize(("series", "zone"), [("flow", "Europe/Berlin"), ("rain", "Europe/Berlin")])
def test_one_clock_follows_summer_time(site_with, series, zone):
    site = site_with(start="2023-03-01")
    local = site.table[series].tz_localize("+01:00").tz_convert(zone).tz_localize(None)
    local.to_csv(site.folder / "local.csv")
    site.study["data"][series]["file"] = "local.csv"
    notice = site.only("summer_time")
    assert notice.figures["minutes"] == (60 if series == "flow" else -60)
    site.follow(notice)
    site.assert_cured()


def test_a_clock_that_was_reset(site):
    since = site.windows[6].start - pd.Timedelta(days=1)
    late = site.table["flow"].shift(freq="3h")
    site.table.loc[since:, "flow"] = late
    notice = site.only("clock_shift")
    assert (notice.figures["minutes"], notice.figures["otherwise"]) == (180, 0)
    assert covers(notice, [slice(site.windows[6].start, site.windows[6].stop)])


@pytest.mark.parametrize(("paved", "share", "hours"), [(1, 0.3, 40), (0.04, 0.1, 60)])
def test_slow_inflow(site_with, paved, share, hours):
    area = site_with().area
    site = site_with(area_ha=paved * area, slow_ha=area, slow_share=share, slow_time=hours)
    notice = site.only("slow_inflow")
    assert notice.figures["area_ha"] == pytest.approx(share * area, rel=0.25)
    assert notice.figures["hours"] == pytest.approx(hours, rel=0.35)
    site.follow(notice)
    site.study["optimizer"]["budget"] = 2500
    site.assert_cured(1.8)


def test_shares_that_add_up_to_more_than_the_rain(site_with):
    area = site_with().area
    site = site_with(slow_ha=area, slow_share=0.45, slow_time=8, psi_end=0.9)
    site.study["model"]["slow_ha"] = area
    site.study["optimizer"]["budget"] = 2000
    notice = site.only("shares_exceed_rain")
    assert notice.figures["total"] == pytest.approx(1.35, abs=0.2)
    site.study["model"]["slow_ha"] = 1.5 * area
    site.assert_cured()


def test_more_runoff_than_rain_on_the_stated_area(site):
    site.study["parameters"] = {"area_ha": [0.3 * site.area, 2 * site.area]}
    site.study["events"]["area_ha"] = site.area / 2.5
    notice = site.only("runoff_exceeds_rain")
    assert 1.3 < notice.figures["ratio"] < 2.3
    site.study["events"]["area_ha"] = site.area
    site.assert_cured()


@pytest.mark.parametrize("code", ["dead_meter", "stuck_meter"])
def test_a_meter_that_stands_still(site, code):
    start, end = site.windows[3].start.floor("D"), site.windows[5].stop.ceil("D")
    site.table.loc[start:end, "flow"] = 0 if code == "dead_meter" else site.table["flow"][start]
    site.study["objectives"] |= {"period": "record"}
    notice = site.only(code)
    assert notice.figures["times"] == [[f"{start:%Y-%m-%d %H:%M}", f"{end:%Y-%m-%d %H:%M}"]]
    site.blank(notice)
    site.assert_cured()


def test_a_drifting_zero(site):
    ramp, size = np.linspace(0, 1, len(site.table)), 0.002 * site.area
    site.table["flow"] += size * ramp
    offset = site.only("drifting_meter").figures["offset"]
    assert offset == pytest.approx(size, rel=0.1)
    site.table["flow"] -= offset * ramp
    site.assert_cured()


def test_a_drifting_gain(site):
    ramp = np.linspace(0, 1, len(site.table))
    site.table["flow"] *= 1 - 0.5 * ramp
    factor = site.only("drifting_meter").figures["factor"]
    assert factor == pytest.approx(0.5, rel=0.15)
    site.table["flow"] /= 1 + (factor - 1) * ramp
    site.assert_cured()


def test_storms_that_the_rain_gauge_missed(site):
    missed = [site.windows[2], site.windows[7]]
    for window in missed:
        site.table.loc[window, "rain"] = 0
    notice = site.only("flow_without_rain")
    assert covers(notice, missed)
    site.blank(notice)
    site.assert_cured()


def test_storms_that_did_not_reach_the_meter(site):
    missed = [site.windows[2], site.windows[7]]
    for window in missed:
        flow = site.table["flow"]
        site.table.loc[window, "flow"] = flow.shift(freq="1D")
    notice = site.only("rain_without_flow")
    assert covers(notice, missed)
    site.blank(notice)
    site.assert_cured()


def test_one_of_two_averaged_gauges_is_dry(site):
    site.table["east"] = site.table["rain"]
    site.study["data"]["east"] = site.study["data"]["rain"] | {"column": "east"}
    site.study["model"]["rain"] = ["rain", "east"]
    missed = sorted(site.windows, key=lambda window: site.table["rain"][window].sum())[-2]
    site.table.loc[missed, "east"] = 0
    notice = site.only("dry_rain_gauge")
    assert covers(notice, [missed])
    site.blank(notice, "east")
    site.assert_cured()


def test_flow_of_another_place(site):
    site.table["flow"] = site.rng.normal(0.01, 0.001, len(site.table))
    site.only("no_response_to_rain")
