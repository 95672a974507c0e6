"""Networks in study files, and `calib longterm`."""

import json
import re
import runpy
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib.adapters import Kosim, Network
from calib.cli._examples import example_files

ROOT = Path(__file__).parents[3]
EXAMPLE = ROOT / "examples" / "sewer-network"
# Without losses or lag, 3 mm in an hour on 12 ha is 0.1 m³/s, of which 0.06 spill.
STUDY = """
[data]
wet = { file = "rain.csv", column = "wet", unit = "mm" }
dry = { file = "rain.csv", column = "dry", unit = "mm" }

[model]
name = "network"
rain = "dry"
outfalls = ["wet"]
pollutants.COD = { runoff = 50 }

[model.subcatchments.town]
to = "mill"
rain = "wet"
area_ha = 12
lag_time = 0
wetting_loss = 0
depression_loss = 0
psi_end = 1

[model.subcatchments.field]
to = "mill"
area_ha = 3

[model.overflows.mill]
to = "basin"
limit = 0.04

[model.tanks.basin]
to = "wet"
levels = [0, 3]
volumes = [0, 900]
throttles = [{ flow = 0.05 }]
weirs = { level = 2, width = 3 }
"""


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def longterm(cli):
    """Run the study on two years with three storms and one, after replacing some of its text."""
    rain = pd.DataFrame(0.0, pd.date_range("2021", "2022-12-31 23:00", freq="h"), ["wet", "dry"])
    rain.loc[["2021-03-01 10:00", "2021-03-01 20:00", "2021-11-05", "2022-06-01"], "wet"] = 3.0
    rain.to_csv("rain.csv", index_label="time")

    def run(*options, old="", new="", more=""):
        assert old in STUDY
        Path("study.toml").write_text(STUDY.replace(old, new, 1) + more, encoding="utf-8")
        return cli("longterm", *options)

    return run


def of_mill(finished, table):
    assert finished.code == 0, finished.err
    return pd.DataFrame(json.loads(finished.out)[table]).query("element == 'mill'")


def test_the_overflows_are_those_worked_out_by_hand(longterm):
    years = of_mill(longterm("--json"), "overflows")
    assert years[["year", "count", "duration_h"]].to_numpy().tolist() == [
        [2021, 3, 3],
        [2022, 1, 1],
    ]
    assert years["volume_m3"].tolist() == pytest.approx([3 * 216, 216])
    assert years["COD_kg"].tolist() == pytest.approx([3 * 10.8, 10.8])
    assert re.search(r"mill +2.0 +2.0 +432 +21.6", longterm().out)
    assert "“mill” spills most often: 2.0 times a year" in Path("study-longterm.html").read_text(
        encoding="utf-8"
    )


def test_options_fixed_parameters_and_the_mean_of_gauges_apply(longterm):
    merged = longterm("--json", more='[long_term]\nseparation = "12 h"')
    assert of_mill(merged, "overflows")["count"].tolist() == [2, 1]
    fixed = longterm("--json", more='[parameters]\n"overflow.limit" = 0.09')
    assert of_mill(fixed, "mean")["volume_m3"].item() == pytest.approx(2 * 36)
    halved = longterm("--json", old='rain = "wet"', new='rain = ["wet", "dry"]')
    assert of_mill(halved, "mean")["volume_m3"].item() == pytest.approx(2 * 36)


def test_a_range_without_a_run_draws_a_warning(longterm):
    found = longterm("--json", more='[parameters]\n"overflow.limit" = [0.07, 0.09]')
    assert "keep their own values for 'overflow.limit'" in json.loads(found.out)["warnings"][0]
    assert of_mill(found, "mean")["volume_m3"].item() == pytest.approx(432)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("area_ha = 12", "area = 12", "Subcatchment 'town': Unknown key 'area'. Did you mean"),
        ("limit = 0.04", "", "Overflow 'mill': The key limit is missing"),
        ("model.tanks", "model.tank", "Did you mean 'tanks'"),
        ("model.overflows.mill", "model.overflows", "[model.overflows.NAME]"),
        ("[model.tanks.basin]", "[[model.tanks]]", "[model.tanks.NAME]"),
        ("model.subcatchments.field", "model.subcatchments", "[model.subcatchments.NAME]"),
        ('rain = "wet"', 'rain = "wett"', "Subcatchment 'town': Unknown series 'wett'"),
        ('rain = "dry"', "", "Subcatchment 'field': Name its gauge"),
        ("flow = 0.05", "flwo = 0.05", "'basin': throttles: Unknown key 'flwo'. Did you mean"),
        ("flow = 0.05", "flow = 0.05, area = 1", "either flow"),
        ("[{ flow = 0.05 }]", "0.05", "throttles is a list of tables"),
        ("level = 2,", "level = -1,", "Tank 'basin': The weir's level, -1 m, is below the floor"),
        ("[0, 900]", "[900, 0]", "Tank 'basin': The curve's volumes must rise"),
        ('to = "basin"', 'to = "basni"', "Did you mean 'basin'"),
        ('to = "wet"', 'to = "mill"', "closes a cycle"),
        ('["wet"]', '"wet"', "outfalls is a list of names"),
        ("area_ha = 3", 'area_ha = 3\ndry_weather = "detect"', "needs an observed flow"),
        ("[data]", "long_term.year_start = 13\n[data]", "year_start under [long_term]"),
        ("[data]", "long_term.seperation = '1 h'\n[data]", "Did you mean 'separation'"),
        ("[data]", "parameters.overflow.limit = [0, 1]\n[data]", 'Write "overflow.limit"'),
    ],
)
def test_bad_input_names_its_place(longterm, old, new, message):
    found = longterm(old=old, new=new)
    assert (found.code, found.err.count("Error:")) == (2, 1)
    assert message in found.err


def test_each_command_points_to_what_it_needs(longterm, cli, sewer):
    calib.calibrate(calib.Problem(sewer.model, sewer.flow), "lhs", budget=5, store="kosim")
    assert "calibrated Kosim, and not a network" in longterm("--run", "kosim").err
    assert "use calib longterm" in cli("run").err
    Path("study.toml").write_text(
        STUDY.partition("[model]")[0] + '[model]\nname = "kosim"\nrain = "wet"\narea_ha = 1'
    )
    assert 'name = "network"' in cli("longterm").err


def test_the_example_recovers_its_parameters_from_flow_level_and_load(cli):
    shutil.copy(EXAMPLE / "study.toml", ".")
    names = runpy.run_path(str(EXAMPLE / "make_data.py"), run_name="__main__")
    result = calib.run_study("study.toml")
    assert result.best.to_dict() == pytest.approx(names["TRUTH"], rel=0.03)
    assert calib.plots.hydrographs(result, gauge="level").get_supylabel() == "level (m)"
    rain = names["storms"](np.random.default_rng(1))
    truth = Network(rain, names["ELEMENTS"]).long_term(
        dict(list(names["TRUTH"].items())[:3]), factors=["subcatchment.area_ha:tag=old"]
    )
    found = json.loads(cli("longterm", "--run", "runs/study", "--json").out)["mean"]
    volumes = {row["element"]: row["volume_m3"] for row in found}
    assert volumes == pytest.approx(truth.mean["volume_m3"].to_dict(), rel=0.02)


def test_the_manuals_study_runs_on_less_than_a_year(cli):
    Path("site.csv").write_text(example_files("sewer")["sewer.csv"])
    page = (ROOT / "docs" / "long-term.md").read_text(encoding="utf-8")
    Path("study.toml").write_text(re.search("```toml\n(.*?)```", page, re.DOTALL)[1])
    assert "No year has enough rain data for a mean" in cli("longterm", "--report", "r.html").out
    assert re.search(
        r"“basin” spills \d+ times in this record", Path("r.html").read_text(encoding="utf-8")
    )


def test_kosim_takes_its_further_options(sewer):
    options = f"""
        area_ha = 2
        pervious_ha = 5
        soil = "clay"
        slow_ha = 30
        inhabitants = 900
        water_use = 110
        profile = {list(range(1, 25))}
        infiltration_water = 0.002
    """
    flow = Kosim(sewer.rain, **tomllib.loads(options)).simulate()
    pd.concat([sewer.rain, flow], axis=1).to_csv("site.csv", index_label="time")
    Path("study.toml").write_text(f"""
        data.rain = {{ file = "site.csv", column = "rain", unit = "mm" }}
        data.flow = {{ file = "site.csv", column = "flow", unit = "m3/s" }}
        objectives.observed = "flow"
        optimizer = {{ name = "lhs", budget = 3 }}
        [model]
        name = "kosim"
        rain = "rain"
        {options}""")
    assert calib.run_study("study.toml").validate(defaults=True)["nse"].item() == pytest.approx(1)
