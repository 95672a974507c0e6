import dataclasses
import inspect
import json

import numpy as np
import pandas as pd
import pytest

import calib
from calib.series._source.options import Options


@pytest.fixture
def faulty(file):
    """A synthetic record with one fault of each kind."""
    flow = 5 + np.sin(np.arange(500) / 20)
    flow[50], flow[100:140], flow[200:203], flow[300] = 60, 4.5, np.nan, -1
    frame = pd.DataFrame({"Q [l/s]": flow, "rain_mm": 0.0})
    frame.loc[7, "rain_mm"] = 9
    frame = frame.set_index(pd.date_range("2024-01-01", periods=500, freq="1h", name="time"))
    return file(frame.drop(frame.index[400:410]).to_csv(sep=";", decimal=","))


def test_faults_are_found(cli, faulty):
    flow, rain = json.loads(cli("inspect", faulty, "-o", "keep=-1", "--json").out)["series"]
    assert (flow["detected"]["separator"], flow["detected"]["decimal mark"]) == ("semicolon", ",")
    assert [flow[n] for n in ("unit", "step", "rows", "missing", "absent")] == [
        "L/s",
        "1 h",
        490,
        3,
        10,
    ]
    assert [gap["steps"] for gap in flow["gaps"]["longest"]] == [10, 3]
    found = {name: [e["value"] for e in each["first"]] for name, each in flow["suspect"].items()}
    assert found == {"negative": [-1], "flat": [4.5], "spikes": [60, -1]}
    assert [each["count"] for each in rain["suspect"].values()] == [0, 0, 0]


def test_the_table(cli, faulty):
    finished = cli("inspect", faulty, "--column", "q", "-o", "keep=-1")
    assert finished.code == 0
    assert "2024-01-01 00:00:00 to 2024-01-21 19:00:00" in finished.out
    assert "2, of 13 steps in all" in finished.out
    assert "rain_mm" not in finished.out


def test_absent_years_are_gaps(cli, file):
    (peaks,) = json.loads(cli("inspect", file("year,q\n1990,1\n1991,2\n1994,3\n"), "--json").out)[
        "series"
    ]
    assert (peaks["step"], peaks["absent"]) == ("1 year", 2)


def test_options_settle_what_a_message_asks_for(cli, file):
    path = file("date,q\n01/02/2024,1\n02/02/2024,ice\n")
    refused = cli("inspect", path)
    assert (refused.code, refused.out) == (2, "")
    assert "day_first=" in refused.err
    accepted = cli("inspect", path, "-o", "day_first=True", "-o", 'missing=["ice", -1]')
    assert "2024-02-01 00:00:00 to 2024-02-02" in accepted.out


@pytest.mark.parametrize(
    ("setting", "message"),
    [("dayfirst=1", "Did you mean 'day_first'"), ("century=old", "integer"), ("step", "a value")],
)
def test_bad_options(cli, faulty, setting, message):
    finished = cli("inspect", faulty, "-o", setting)
    assert finished.code == 2
    assert message in finished.err


def test_the_command_and_the_function_take_the_same_options():
    parameters = list(inspect.signature(calib.read_series).parameters.values())[1:]
    assert [(p.name, p.annotation, p.default) for p in parameters] == [
        (field.name, field.type, field.default) for field in dataclasses.fields(Options)
    ]
