import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import calib
from calib.series._clock import find_lead, warn_if_flow_leads_rain
from calib.series._read import read_for_model
from calib.series._source.options import Options


def catchment(seed, steps_of_storage, delay=0):
    """Synthetic showers, and their noisy flow through a linear reservoir."""
    random = np.random.default_rng(seed)
    index = pd.date_range("2020-01-01", periods=40_000, freq="5min")
    wet = np.convolve(random.random(len(index)) < 0.002, np.ones(20), "same") > 0
    rain = wet * random.exponential(0.3, len(index))
    flow = lfilter([1 / steps_of_storage], [1, 1 / steps_of_storage - 1], np.roll(rain, delay))
    return pd.Series(rain, index), pd.Series(flow * random.normal(1, 0.02, len(index)), index)


def pair(path):
    return [calib.read_series(path, column=name) for name in ("rain_mm", "flow_lps")]


@pytest.mark.parametrize("hours", [1, 8])
def test_a_lead_is_measured(hours):
    rain, flow = catchment(0, 6)
    with pytest.warns(calib.CalibWarning, match=f"Flow leads rain by about {hours} h"):
        warn_if_flow_leads_rain(rain, flow.shift(-12 * hours))


@pytest.mark.parametrize("seed", range(10))
def test_no_alarm_for_quick_slow_or_unrelated_flow(seed):
    for storage, delay in [(1, 0), (6, 0), (100, 30), (300, 400)]:
        assert find_lead(*catchment(seed, storage, delay)) is None
    rain, flow = catchment(seed, 6)
    assert find_lead(rain, catchment(seed + 100, 6)[1]) is None
    assert find_lead(rain * 0, flow) is None
    assert find_lead(rain, flow * np.nan) is None


def test_daylight_saving_time_in_the_roof_record(data):
    rain, flow = pair(data / "urban/portland_roof.csv")
    local = rain.tz_localize("Etc/GMT+8").tz_convert("America/Los_Angeles").tz_localize(None)
    with pytest.warns(calib.CalibWarning, match="by about 1 h.*daylight saving"):
        warn_if_flow_leads_rain(local[~local.index.duplicated()].sort_index(), flow)


@pytest.mark.parametrize("name", ["portland_roof", "vancouver_sewer", "vancouver_sanitary"])
def test_no_alarm_on_urban_records_or_any_of_their_weeks(data, name):
    rain, flow = pair(data / f"urban/{name}.csv")
    for step in ("5min", "15min", "1h", "1D"):
        assert find_lead(rain.resample(step).sum(min_count=1), flow.resample(step).mean()) is None
    for _, week in rain.groupby(rain.index.to_period("W")):
        assert find_lead(week, flow) is None


def test_no_alarm_on_a_daily_river(data):
    rain = calib.read_series(data / "rivers/sitter_meteo.csv", column="precip")
    flow = calib.read_series(data / "rivers/sitter_discharge.csv", column="Discharge (m3/s)")
    assert find_lead(rain, flow) is None


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (
            '"TOA5","a"\n"TIMESTAMP","Rain","Stage"\n"TS","mm","m"\n"","Tot","Smp"\n'
            '"2022-05-13 01:00:00",1,0.5\n"2022-05-13 02:00:00",2,0.5\n',
            "Rain",
        ),
        ("# STN,YYYYMMDD,   HH,    T,   RH\n260,20220513,1,80,1\n260,20220513,2,81,2\n", "RH"),
    ],
)
def test_totals_that_a_format_stamps_at_their_end_reach_a_model_at_their_start(file, text, column):
    path = file(text)
    assert calib.read_series(path, column=column).index.hour.tolist() == [1, 2]
    moved = read_for_model(path, Options(column=column)).series
    assert dict(zip(moved.index.hour, moved, strict=True)) == {0: 1, 1: 2}
