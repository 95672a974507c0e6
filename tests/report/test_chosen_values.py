"""Studies and reports of a chosen member, and of given values, on the synthetic sewer."""

import json
import re
from pathlib import Path

import pytest

import calib
from calib.cli._examples import synthetic_sewer

STUDY = """
data.rain = { file = "site.csv", column = "rain_mm" }
data.flow = { file = "site.csv", column = "flow_lps", unit = "L/s", to = "m3/s" }
model = { name = "kosim", rain = "rain", area_ha = 25, dry_weather = "detect" }
events = { select = "rank", count = 3 }
objectives.observed = "flow"
optimizer = { name = "lhs", budget = 100, seed = 1 }
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    synthetic_sewer().to_csv("site.csv")
    return lambda more="": Path("study.toml").write_text(STUDY + more)


def test_a_study_changes_its_compromise_without_a_new_search(write, cli, report):
    write()
    first = calib.run_study("study.toml")
    page = report(first)
    listed = page.table("Members of the Pareto set")
    assert set(listed.index.astype(int)) == set(first.pareto.index)
    best_scored, number = listed["mean score"].astype(float).idxmin(), listed.index[-1]

    assert cli("report", "runs/study", "--by", "score").code == 0
    text = Path("runs/study/report.html").read_text(encoding="utf-8")
    assert f"run {best_scored}, the member of the Pareto set with the best mean score" in text

    write(f"compromise.member = {number}")
    assert calib.run_study("study.toml").history.equals(first.history)
    Path("site.csv").rename("away.csv")  # so that no model can be built
    stored = calib.load("runs/study")
    assert stored.validate()["score"].mean() == pytest.approx(
        float(listed.loc[number, "mean score"]), abs=1e-3
    )
    assert json.loads(cli("status", "runs/study", "--json").out)["best_run"] == int(number)
    assert f"run {number}, the member of the Pareto set that was chosen" in report(stored).text
    Path("away.csv").rename("site.csv")

    write("compromise.member = 999")
    for refused in (cli("run"), cli("report", "runs/study", "--member", 999)):
        assert (refused.code, "Run 999 is no member" in refused.err) == (2, True)
    stored = calib.load("runs/study")
    assert stored.best.equals(first.best)
    assert "no_such_member" in [each.code for each in stored.warnings]


def test_a_study_of_given_values_speaks_of_no_search(write, cli, report):
    declared = calib.adapters.Kosim(synthetic_sewer()["rain_mm"], area_ha=25).parameters
    values = {name: each.default for name, each in declared.items() if each.is_free}
    for lag_time in (30, 14, 14):
        lines = [f"{name} = {value}" for name, value in (values | {"lag_time": lag_time}).items()]
        write("\n".join(["[parameters]", *lines]))
        finished = cli("run")
        assert finished.code == 0
    assert "Latest earlier run of given values" in finished.out
    (earlier,) = map(calib.load, Path("runs/study/earlier").iterdir())
    latest = calib.load("runs/study")
    assert (earlier.best["lag_time"], latest.best["lag_time"]) == (30, 14)
    assert earlier.simulate({}).max() < latest.simulate().max()
    page = report(latest)
    assert page.table("The given parameters").loc["lag_time", "given"] == "14"
    assert len(page.table("Validation, given parameters")) > 3
    prose = finished.out + page.text.partition("Study file")[0].rpartition("}")[2]
    assert not re.findall(r"(?i)pareto|converg|compromise|\bbounds?\b|budget|best param", prose)
