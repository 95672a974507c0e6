import numpy as np
import pandas as pd
import pytest

from calib import CalibWarning, InputError
from calib.events import DryWeather, dry_weather


@pytest.mark.parametrize(("step", "zone"), [(5, None), (60, None), (15, "Europe/Berlin")])
def test_pattern_follows_weekdays_and_weekends_on_the_wall_clock(make_site, step, zone):
    site = make_site(step=step, zone=zone, noise=0.0002)
    curve = dry_weather(site.rain, site.flow).on(site.flow.index)
    assert (curve - site.base).abs().max() < 0.0006


def test_pattern_holds_for_stamps_in_another_zone(make_site):
    site = make_site(zone="Europe/Berlin")
    pattern, index = dry_weather(site.rain, site.flow), site.flow.index
    np.testing.assert_array_equal(pattern.on(index.tz_convert("Asia/Tokyo")), pattern.on(index))


def test_only_complete_dry_days_after_such_a_day_count():
    index = pd.date_range("2024-01-01 06:00", "2024-01-14 12:00", freq="h")
    rain = pd.DataFrame(0.0, index, ["north", "south"])
    rain.loc["2024-01-04 10:00", "south"] = 0.1
    rain.loc["2024-01-08 10:00", "north"] = np.nan
    rain = rain.drop(pd.Timestamp("2024-01-11 03:00"))
    flow = pd.Series(9.0, index)
    flow[index.day.isin([3, 10])], flow[index.day.isin([6, 7, 13])] = 1.0, 2.0
    pattern = dry_weather(rain, flow)
    assert (pattern.dry_days, pattern.weekday, pattern.weekend) == (5, (1.0,) * 24, (2.0,) * 24)


def test_without_dry_days_the_low_quantile_serves():
    index = pd.date_range("2024-01-01", periods=101, freq="h")
    with pytest.warns(CalibWarning, match="No dry days.*set dry_weather"):
        pattern = dry_weather(pd.Series(0.2, index), pd.Series(np.arange(101.0), index))
    assert pattern.on(index).tolist() == [10.0] * 101


def test_without_a_dry_weekend_the_weekdays_serve():
    index = pd.date_range("2024-01-01", periods=7 * 24, freq="h")
    rain = pd.Series(np.where(index.day_of_week >= 5, 1.0, 0.0), index)
    with pytest.warns(CalibWarning, match="No dry weekend"):
        pattern = dry_weather(rain, rain + index.hour)
    assert pattern.weekend == pattern.weekday == tuple(range(24))


def test_a_pattern_needs_every_hour():
    with pytest.raises(InputError, match="weekend must hold 24"):
        DryWeather([1.0] * 24, [1.0] * 23)
