import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import calib
from calib.events._table import why_unusable

AREA_HA, SHARE, DAY = 40, 0.13, 96
SLOW = {"area_ha": AREA_HA, "recession": "slow"}


def sewer(seed=0, *, days=150, pause=6.0, hours=30.0, drift=0.0, noise=0.0004):
    """Return synthetic rain and flow: 3 % of the rain arrives fast, and 10 % over `hours`."""
    rng = np.random.default_rng(seed)
    index = pd.date_range("2031-03-01", periods=days * DAY, freq="15min")
    rain, first = np.zeros(len(index)), 6 * DAY
    while first < len(index) - 6 * DAY:
        shape = rng.gamma(2.0, size=rng.integers(4, 16))
        rain[first : first + len(shape)] = rng.uniform(10, 35) * shape / shape.sum()
        first += DAY // 2 + int(rng.exponential(pause * DAY))

    def routed(time):
        kept = np.exp(-0.25 / time)
        return lfilter([1 - kept], [1, -kept], rain) * AREA_HA * 10 / 900

    time = np.arange(len(index)) / DAY
    base = 0.008 + 0.002 * np.sin(2 * np.pi * time) + drift * np.sin(2 * np.pi * time / 200)
    flow = base + 0.03 * routed(0.7) + 0.1 * routed(hours) + rng.normal(0, noise, len(index))
    return pd.Series(rain, index), pd.Series(flow, index)


def share_of(table):
    return table["runoff_depth"].sum() / table["rain_depth"].sum()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("base_flow", ["constant", "drifting"])
def test_slow_inflow_is_counted(seed, base_flow):
    rain, flow = sewer(seed)
    table = calib.events.detect(rain, flow, **SLOW, base_flow=base_flow)
    assert share_of(table) == pytest.approx(SHARE, rel=0.1)
    # Events that meet pass inflow on, so only those that stand alone hold just their own.
    is_parted = (table["start"] - table["end"].shift()).dt.total_seconds().fillna(1e6) > 900
    alone = table[is_parted & is_parted.shift(-1, fill_value=True)]
    assert len(alone) >= 3
    assert (alone["runoff_depth"] / alone["rain_depth"]).tolist() == pytest.approx(
        [SHARE] * len(alone), rel=0.12
    )
    assert share_of(calib.events.detect(rain, flow, area_ha=AREA_HA)) < 0.07


@pytest.mark.parametrize("seed", range(4))
def test_a_drifting_base_is_no_runoff(seed):
    rain, flow = sewer(seed, drift=0.004)
    steady = calib.events.detect(*sewer(seed), **SLOW)

    def error(base_flow):
        table = calib.events.describe(steady, rain, flow, area_ha=AREA_HA, base_flow=base_flow)
        return (table["runoff_depth"] - steady["runoff_depth"]).abs().mean()

    assert error("drifting") < 0.25 < 1 < error("constant")
    found = calib.events.detect(rain, flow, **SLOW, base_flow="drifting")
    assert share_of(found) == pytest.approx(SHARE, rel=0.12)


def test_a_wet_season_stays_many_events():
    table = calib.events.detect(*sewer(days=90, pause=0.5), **SLOW, dry_weather=0.008)
    assert len(table) >= 20
    assert table["duration"].max() <= 8 * 1440
    assert (table["start"].to_numpy()[1:] > table["end"].to_numpy()[:-1]).all()


def test_the_recession_has_a_limit():
    table = calib.events.detect(*sewer(), **SLOW, max_tail_time=1440)
    assert (table["duration"] - table["rain_duration"]).max() == pytest.approx(1440, abs=120)


def test_gaps_in_a_recession_do_not_cost_the_event():
    rain, flow = sewer()
    whole = calib.events.detect(rain, flow, **SLOW)
    starts = whole["start"][whole["duration"] > 3 * 1440].tolist()
    hour = pd.Timedelta(hours=1)
    flow[starts[0] + 10 * hour : starts[0] + 12 * hour] = np.nan
    flow[starts[1] + 14 * hour : starts[1] + 70 * hour] = np.nan
    rain[starts[2] + 40 * hour] = np.nan
    table = calib.events.detect(rain, flow, **SLOW).set_index("start")
    assert (why_unusable(table)[starts[:3]] == "").all()
    expected = whole.set_index("start")["runoff_depth"][starts[0]]
    assert table["runoff_depth"][starts[0]] == pytest.approx(expected, rel=0.03)


def test_the_command_and_an_edited_table_agree(cli, tmp_path):
    rain, flow = sewer(drift=0.004)
    record, edited = tmp_path / "site.csv", tmp_path / "events.csv"
    pd.DataFrame({"rain_mm": rain, "flow_cms": flow}).to_csv(record, index_label="time")
    usual = ["--rain=rain_mm", "--flow=flow_cms", "--area-ha=40", "--base-flow=drifting", "--json"]
    expected = calib.events.detect(rain, flow, **SLOW, base_flow="drifting")["runoff_depth"]
    for options in (["--output", edited], ["--edited", edited]):
        rows = json.loads(cli("events", record, *usual, "--recession=slow", *options).out)["events"]
        assert [row["runoff_depth"] for row in rows] == pytest.approx(expected.tolist())


@pytest.mark.parametrize(("option", "meant"), [("recession", "slow"), ("base_flow", "drifting")])
def test_a_misspelt_choice_is_refused(option, meant):
    with pytest.raises(calib.InputError, match=f"Did you mean '{meant}'"):
        calib.events.detect(*sewer(days=30), **{option: meant[:-1]})
