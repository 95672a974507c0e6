import numpy as np
import pandas as pd
import pytest

from calib import InputError
from calib.events import describe

INDEX = pd.date_range("2024-01-01", periods=6, freq="20min")
RAIN = pd.Series([0.0, 1, 6, 0, 3, 0], INDEX)
FLOW = pd.Series([0.1, 0.1, 0.3, 0.5, 0.3, 0.2], INDEX)


def whole(rain=RAIN, flow=FLOW):
    events = [(flow.index[0], flow.index[-1])]
    return describe(events, rain, flow, area_ha=20, dry_weather=0.1).iloc[0]


def test_attributes_against_a_worked_example():
    expected = {
        "duration": 120,
        "rain_depth": 10,
        "rain_duration": 80,
        "mean_intensity": 7.5,
        "peak_intensity": 18,
        "hourly_intensity": 9,
        "peak_flow": 0.5,
        "mean_flow": 0.25,
        "volume": 1800,
        "dry_weather_volume": 720,
        "runoff_depth": 5.4,
        "missing_share": 0,
    }
    assert whole()[list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(("step", "expected"), [("40min", 6.5), ("2h", 3.0), ("1D", 0.25)])
def test_hourly_intensity_when_steps_do_not_fit_an_hour(step, expected):
    index = pd.date_range("2024-01-01", periods=6, freq=step)
    event = whole(RAIN.set_axis(index), pd.Series(0.1, index))
    assert event.hourly_intensity == pytest.approx(expected)


def test_short_gaps_in_flow_are_bridged_and_long_ones_give_no_volume():
    assert whole(flow=FLOW.mask(INDEX[2] == INDEX)).volume == pytest.approx(1800)
    assert np.isnan(whole(flow=FLOW.mask(INDEX[1] < INDEX)).volume)


@pytest.mark.parametrize(
    ("other", "uneven"),
    [
        (RAIN * 1.35, False),  # 14.9 % from the mean
        (RAIN * 1.36, True),
        (pd.Series([0.0, 6.9, 0.1, 0, 3, 0], INDEX), False),  # the mass curves: 29.5 %
        (pd.Series([0.0, 7.1, 0, 0, 2.9, 0], INDEX), True),
        (RAIN.mask(RAIN == 6), False),  # a gap is no evidence
    ],
)
def test_uneven_rain(other, uneven):
    assert whole({"north": RAIN, "south": other}).uneven_rain == uneven


def test_times_between_stamps_move_inward_and_the_order_stays():
    edited = pd.DataFrame(
        {"start": ["2024-01-01 00:50", "2024-01-01 00:01"], "end": [INDEX[5], "2024-01-01 00:45"]},
        index=[7, 3],
    )
    table = describe(edited, RAIN, FLOW, dry_weather=0)
    assert table.rain_depth.to_dict() == {7: 3, 3: 7}
    assert (table.start[3], table.end[3]) == (INDEX[1], INDEX[2])


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([(INDEX[3], INDEX[1])], "ends before it starts"),
        ([(INDEX[2], INDEX[4]), (INDEX[0], INDEX[2])], "overlap"),
        ([("2023-01-01", INDEX[1])], "not within the rain record"),
        ([("2024-01-01 00:01", "2024-01-01 00:02")], "between two time stamps"),
        ([("01/02/2024", INDEX[1])], "01/02/2024"),
        ([], "no events"),
    ],
)
def test_bad_times(events, message):
    with pytest.raises(InputError, match=message):
        describe(events, RAIN, FLOW, dry_weather=0)
