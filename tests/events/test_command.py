import json

import pandas as pd
import pytest


@pytest.fixture
def record(make_site, tmp_path):
    site, path = make_site(storms=6), tmp_path / "site.csv"
    columns = {"north": site.rain, "south": 0.5 * site.rain, "flow": 1000 * site.flow}
    pd.DataFrame(columns).rename_axis("time").to_csv(path)
    return path


@pytest.fixture
def events(cli, record):
    usual = ["--rain", "north", "--flow", "flow", "--rain-unit", "mm", "--flow-unit", "L/s"]
    return lambda *options: cli("events", record, *usual, *options)


def test_json_holds_the_true_regression_and_the_selection(events):
    document = json.loads(events("--area-ha", 20, "--select", "auto", "--json").out)
    assert document["regression"]["runoff_coefficient"] == pytest.approx(0.7, abs=0.02)
    assert (len(document["events"]), len(document["selected"])) == (6, 4)
    assert document["correlations"]["rain_depth"]["runoff_depth"] > 0.99


def test_the_table_shows_flags_and_says_why_there_is_no_regression(events):
    finished = events("--rain", "south")
    assert (finished.code, finished.err) == (0, "")
    assert finished.out.count("uneven_rain") == 6
    assert "Set area_ha" in finished.out


def test_export_edit_and_use_again(events, tmp_path):
    path = tmp_path / "events.csv"
    events("--output", path)
    table = pd.read_csv(path)
    table.assign(end=table.start)[2:].to_csv(path, index=False)
    edited = json.loads(events("--edited", path, "--json").out)["events"]
    assert {row["event"]: row["duration"] for row in edited} == {2: 5, 3: 5, 4: 5, 5: 5}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--min-depth", 500], "No events found"),
        (["--count", 7], "7 asked for, 6 usable"),
        (["-o", "unit=mm"], "--flow-unit"),
        (["--edited", "events.csv", "--edited-option", "step=1h"], "day_first"),
        (["--rain", "nord"], "Did you mean 'north'"),
        (["--edited", "events.csv", "--tail-time", 30], "leave out --tail-time"),
    ],
)
def test_bad_input_gives_one_message(events, options, message):
    finished = events(*options)
    assert (finished.code, finished.out, finished.err.count("\n")) == (2, "", 1)
    assert message in finished.err


def test_units_come_from_the_file_or_are_asked_for(cli, events, record):
    assert "--rain-unit" in cli("events", record, "--rain", "north", "--flow", "flow").err
    expected = events().out
    table = pd.read_csv(record, index_col=0)
    pd.DataFrame({"rain (mm/h)": 12 * table.north, "flow (L/s)": table.flow}).to_csv(record)
    assert cli("events", record, "--rain", "rain (mm/h)", "--flow", "flow (L/s)").out == expected


def test_the_record_is_never_overwritten(events, record):
    before = record.read_bytes()
    assert "would overwrite" in events("--output", record).err
    assert record.read_bytes() == before
