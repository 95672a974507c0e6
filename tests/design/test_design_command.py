"""`calib design`, its example and its manual page."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib.adapters import Hymod

ROOT = Path(__file__).parents[2]
EXAMPLE = (ROOT / "examples" / "design_floods.toml").read_text(encoding="utf-8")


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, *options):
        Path("brook.toml").write_text(text, encoding="utf-8")
        return cli("design", "brook.toml", *options)

    return run


def levels_of(document):
    return {(row["method"], row["return_period"]): row["level"] for row in document["levels"]}


def test_the_example(run):
    printed = run(EXAMPLE)
    assert (printed.code, printed.err) == (0, "")
    page = Path("brook-design.html").read_text(encoding="utf-8")
    for text in ("The methods agree", "spillway check passes", "It is local"):
        assert text in printed.out
        assert text in page
    document = json.loads(run(EXAMPLE, "--json", "--no-report").out)
    assert levels_of(document)["Swiss formula", 100] == pytest.approx(2.3 * 1.6 * 4.2**0.84)
    assert document["spillway"]["freeboard"] == 613 - document["spillway"]["peak_level"]


def test_a_method_without_the_wanted_period_says_why(run):
    printed = run("area_km2 = 5\nreturn_periods = [100]\n[alpine_formula]")
    assert "It gives only HQ20." in printed.out
    assert "It gives only HQ20." in Path("brook-design.html").read_text(encoding="utf-8")


def test_a_flood_study_gives_the_same_estimates(run, cli):
    text = EXAMPLE.partition("[spillway]")[0]
    alone = json.loads(run(text, "--json", "--no-report").out)
    compared = json.loads(cli("flood", "brook.toml", "--json", "--no-report").out)
    assert len(alone["methods"]) == 4
    assert (compared["levels"], compared["verdict"]) == (alone["levels"], alone["verdict"])


RECORDS = """
area_km2 = 20
return_periods = [20]
data.rain = { file = "days.csv", column = "rain" }
data.flow = { file = "days.csv", column = "flow" }
rain = { record = "rain", durations = [1440, 2880] }
rational = { runoff_coefficient = 0.4, concentration_time = 1440 }
transfer = { flow = "flow", gauge_area_km2 = 20 }
[simulation]
store = "run"
warmup_days = 0  # so that it has the same years as the gauge
model = { name = "hymod", rain = "rain", evaporation = 1.5, area_km2 = 20 }
"""


def test_records_and_a_stored_calibration(run):
    days = pd.date_range("1979-11-01", "2014-10-31", name="date")
    rain = pd.Series(np.random.default_rng(1).gamma(0.4, 9, len(days)), days)
    flow = Hymod(rain, 1.5, 20).simulate({"kq": 0.7})
    pd.DataFrame({"rain": rain, "flow": flow}).to_csv("days.csv")
    problem = calib.Problem(Hymod(rain[:700], 1.5, 20), flow[:700], metrics=["rmse"])
    calib.calibrate(problem, "least_squares", budget=300, seed=1, store="run")
    document = json.loads(run(RECORDS, "--json", "--no-report").out)
    levels = levels_of(document)
    gauged = levels["Transfer from a gauge", 20]
    assert levels["Continuous simulation", 20] == pytest.approx(gauged, rel=1e-3)
    assert "outside the range" in document["methods"][0]["notes"][0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[rational]", "[rationale]", "Did you mean 'rational'"),
        ("time_to_peak", "time_peak", r"\[unit_hydrograph\]: .*Did you mean 'time_to_peak'"),
        ("area_reduction = 0.97", "durations = [5]", r"hydrograph\]: The storm duration of 5 min"),
        ("260_000", "60_000", r"\[spillway\]: The curve's volumes must rise"),
        ("level = 610, w", "level = 10, w", r"\[spillway\]: .*weir's level, 10 m, is below"),
        ("area = 0.3", "area = -1", "number 2 of gated: The orifice's area"),
        ("slope = 0.08", "slope = 8", r"\[rational\]: concentration_time: .*slope, in m per m"),
        ("area_km2 = 4.2", "", "area_km2 is missing"),
        ("area_km2 = 4.2", 'area_km2 = "4,2"', "area_km2 should be a valid number"),
        ("[15.5, 22.0]", "[15.5]", "as many floods"),
        ("{ curve_number = 76 }", "76", "losses should be a table"),
    ],
)
def test_bad_input_names_the_table_and_the_key(run, old, new, message):
    printed = run(EXAMPLE.replace(old, new))
    assert (printed.code, printed.out) == (2, "")
    assert re.fullmatch(f"Error: .*brook.toml: .*{message}.*\n", printed.err)
