import json

import numpy as np
import pandas as pd
import pytest

from calib._base.notices import held_back
from calib._study.file.data import Data
from calib.cli._records import read_records

STAMPS = pd.date_range("2031-05-01", periods=7 * 288, freq="5min", name="time")
STORM = slice("2031-05-05 10:00", "2031-05-05 11:55")


@pytest.fixture
def files(tmp_path):
    """A rain file of wet steps only with 24 mm, and a flow file that lacks an hour of the storm."""
    rain = pd.Series(0.0, STAMPS, name="rain_mm")
    rain[STORM] = 1.0
    flow = (5 + 50 * rain.ewm(alpha=0.3).mean()).rename("flow_lps")
    rain[(rain > 0) | STAMPS.isin(STAMPS[[0, -1]])].to_csv(tmp_path / "rain.csv")
    flow.drop(flow["2031-05-05 10:30":"2031-05-05 11:25"].index).to_csv(tmp_path / "flow.csv")
    return tmp_path / "rain.csv", tmp_path / "flow.csv"


@pytest.fixture
def events(cli, files):
    columns = ["--rain", "rain_mm", "--flow", "flow_lps", "--flow-file", files[1], "--json"]
    return lambda options="": cli("events", files[0], *columns, *options.split())


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ("--rain-option absent=zero", ""),
        ("-o absent=gap --rain-option absent=zero -o step=5min", ""),
        ("-o absent=zero", "--rain-option absent=zero"),
        ("-o step=5min -o absent=zero -o kind=amount", "--rain-option kind=amount"),
        ("-o step=5min -o absent=zero -o kind=mean", "--flow-option kind=mean"),
    ],
)
def test_an_option_for_one_series_does_not_spoil_the_other(events, options, advice):
    finished = events(options)
    (event,) = json.loads(finished.out)["events"]
    assert (event["rain_depth"], event["missing_data"], event["rain_gap"]) == (24, True, False)
    assert event["peak_flow"] == pytest.approx(0.055, rel=0.01)
    assert advice in finished.err if advice else not finished.err


def test_a_file_of_wet_steps_draws_advice(events):
    assert "--rain-option absent=zero" in events().err


def test_the_readers_advice_names_the_flag_of_that_series(events, files):
    files[1].write_text("time,flow_lps\n01/05/2031,1\n02/05/2031,2\n")
    assert "--flow-option day_first=" in events().err


def test_a_zone_on_one_file_only_is_asked_for(events):
    assert "--flow-option timezone=" in events("--rain-option timezone=UTC").err


@pytest.mark.parametrize(
    ("rain_step", "flow_step", "late", "step"),
    [("1min", "15min", 0, "15min"), ("1h", "5min", 0, "1h"), ("5min", "5min", 2, "5min")],
)
def test_both_come_on_one_step_and_a_study_reads_the_same(
    tmp_path, rain_step, flow_step, late, step
):
    def write(name, value, frequency, minutes):
        stamps = pd.date_range("2031-05-01", "2031-05-02", freq=frequency, inclusive="left")
        stamps += pd.Timedelta(minutes=minutes)
        pd.Series(value, stamps, name=name).to_csv(tmp_path / f"{name}.csv", index_label="time")
        return len(stamps) * value

    depth = write("rain", 0.5, rain_step, 0)
    write("flow_lps", 8.0, flow_step, late)
    with held_back() as notices:
        records = read_records(
            tmp_path / "rain.csv",
            ["rain"],
            "flow_lps",
            flow_file=tmp_path / "flow_lps.csv",
            assume_mm=True,
        )
    assumed, resampled = notices
    assert (assumed.code, assumed.figures["unit"]) == ("unit_assumed", "mm")
    assert (resampled.code, resampled.figures["step"]) == ("resampled", step)
    assert records.gauges["rain"].sum() == pytest.approx(depth)
    assert np.allclose(records.flow.series.dropna(), 0.008)
    for column in (records.rain["rain"], records.flow):
        again = Data({"it": {"file": column.file.name, **column.options}}, tmp_path).get("it")
        pd.testing.assert_series_equal(again, column.series, check_names=False)
        assert again.index[1] - again.index[0] == pd.Timedelta(step)


def test_tips_take_the_step_of_the_flow(files):
    tips = pd.date_range("2031-05-05 10:00:07", periods=120, freq="47s")
    files[0].write_text("\n".join(["time,rain", *(f"{tip},1" for tip in tips)]))
    records = read_records(
        files[0],
        ["rain"],
        "flow_lps",
        flow_file=files[1],
        rain_unit="mm",
        rain_options=["tip_size=0.2"],
    )
    assert records.gauges["rain"].sum() == pytest.approx(24)
    assert records.rain["rain"].options["step"] == "5min"
