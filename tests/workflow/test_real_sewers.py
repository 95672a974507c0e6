import json

import pandas as pd
import pytest

import calib
from calib.adapters import Kosim


def problem_of(data, name, area_ha, **options):
    file = data / "urban" / f"{name}.csv"
    flow = calib.read_series(file, column="flow_lps", unit="L/s", to="m3/s")
    with pytest.warns(calib.CalibWarning, match="The rain has gaps"):
        model = Kosim(calib.read_series(file, column="rain_mm"), area_ha=area_ha)
    storms = pd.read_csv(data / "urban" / f"{name}_storms.csv")
    return calib.Problem(model, flow, metrics=["nse", "vol", "dymax"], events=storms, **options)


@pytest.mark.parametrize(
    ("name", "area_ha", "parameters", "limit"),
    [
        ("portland_roof", 0.1462, {}, 3),
        ("vancouver_sewer", 52.5, {"dry_weather": (0, 0.05), "psi_end": (0.1, 1)}, 2),
    ],
)
def test_an_objective_per_storm(data, name, area_ha, parameters, limit):
    problem = problem_of(data, name, area_ha, parameters=parameters)
    result = calib.calibrate(problem, "amalgam", budget=5100, seed=1)
    assert result.validate()["score"].mean() < limit


def test_the_storm_without_flow_is_named_when_all_are_merged(data):
    with pytest.warns(calib.CalibWarning, match="event 2018-09-13 19:50 makes up"):
        calib.calibrate(problem_of(data, "portland_roof", 0.1462), "sceua", seed=1)


def test_from_the_raw_record_to_a_validated_report(data, cli, tmp_path):
    record = ["--data", data / "urban" / "portland_roof.csv", "--rain", "rain_mm"]
    site = ["--flow", "flow_lps", "--flow-unit", "L/s", "--area-ha", 0.1462]
    assert cli("init", tmp_path, *record, *site).code == 0
    document = json.loads(cli("run", tmp_path / "study.toml", "--json").out)
    assert document["mean_scores"]["validation"] < 3
    assert document["verdict"].startswith("Acceptable")


@pytest.mark.parametrize(
    ("name", "least"),
    [("portland_roof", 0.78), ("vancouver_sewer", 0.92), ("vancouver_sanitary", 0.8)],
)
def test_with_no_area_hidden_weeks_are_predicted(data, cli, tmp_path, name, least):
    table = pd.read_csv(data / "urban" / f"{name}.csv", index_col="time", parse_dates=True)
    is_hidden = (table.index - table.dropna().index[0]).days // 7 % 3 == 2
    table.assign(flow_lps=table["flow_lps"].mask(is_hidden)).to_csv(tmp_path / "seen.csv")
    record = ["--data", tmp_path / "seen.csv", "--rain", "rain_mm", "--flow", "flow_lps"]
    assert cli("init", tmp_path, *record).code == 0
    assert cli("run", tmp_path / "study.toml").code == 0
    simulated = calib.load(tmp_path / "runs" / "study").simulate()
    hidden = table[is_hidden].dropna()["flow_lps"] / 1000
    assert calib.objectives.nse(simulated, hidden) > least
