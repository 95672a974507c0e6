"""Reading a run folder runs none of the code that its study names."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import calib
from calib._results import interim

MODEL = """
import os, pathlib
import numpy as np

HERE = pathlib.Path(__file__).parent
(HERE / "imported").touch()
calls = []

def simulate(values):
    calls.append(1)
    if len(calls) == int(os.environ.get("DIE_AT", 0)):
        os._exit(9)
    return values["a"] * np.exp(-(np.arange(48) % 24) / values["k"])
"""
STUDY = """
[data.flow]
file = "flow.csv"
[model]
function = "model.py:simulate"
[parameters]
a = { low = 1, high = 5, default = 2 }
k = { low = 1, high = 50, default = 20 }
[events]
windows = [[2024-06-01T00:00:00, 2024-06-01T23:00:00]]
validation = [[2024-06-02T00:00:00, 2024-06-02T23:00:00]]
[objectives]
observed = "flow"
[optimizer]
name = "nsga2"
options = { population = 10 }
budget = 150
seed = 1
"""
TABLES = ("best", "metrics", "pareto", "extremes", "history", "terms", "search_log", "warnings")


@pytest.fixture
def study(tmp_path):
    stamps = pd.date_range("2024-06-01", periods=48, freq="h", name="time")
    flow = 3 / (1 + np.arange(48) % 24 / 3)
    pd.Series(flow, stamps, name="flow").to_csv(tmp_path / "flow.csv")
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def was_imported(study):
    """Whether the model was imported since this was last asked."""
    mark = study.with_name("imported")
    found = mark.exists()
    mark.unlink(missing_ok=True)
    return found


def killed(study, monkeypatch, seconds):
    """Return the store of a process that died in a run, and kept series so often."""
    script = (
        "import sys, calib, calib._results.interim as interim, calib._store.writer as writer;"
        f"interim._FEWEST_SECONDS = {seconds}; interim._PATIENCE = 0; writer._COMMIT_SECONDS = 0;"
        "calib.run_study(sys.argv[1])"
    )
    with monkeypatch.context() as patch:
        patch.setenv("DIE_AT", "100")
        assert subprocess.run([sys.executable, "-c", script, study], check=False).returncode == 9
    assert was_imported(study)
    return study.parent / "runs/study"


def test_a_run_that_was_killed_early_reports_without_its_model(study, cli, monkeypatch):
    store = killed(study, monkeypatch, 1000)
    assert cli("status", store).code == 0
    assert "--run-model" in cli("report", store).err
    assert "--run-model" in (store / "report.html").read_text(encoding="utf-8")
    result = calib.load(store)
    for name in TABLES:
        getattr(result, name)
    with pytest.warns(calib.CalibWarning, match="run_model=True"):
        assert "simulated" not in result.to_xarray()
    assert not was_imported(study)

    assert cli("report", store, "--run-model").err == ""
    assert was_imported(study)
    assert "Observed and simulated" in (store / "report.html").read_text(encoding="utf-8")
    best = result.best
    expected = best["a"] * np.exp(-(np.arange(48) % 24) / best["k"])
    assert result.simulate() == pytest.approx(expected)
    assert calib.load(store).simulated["flow"].tolist() == pytest.approx(expected)
    assert calib.load(store).validate()["nse"].item() == pytest.approx(result.metrics["nse"].item())
    assert len(calib.load(store).band().table) == 24
    assert "simulated" in calib.load(store, run_model=True).to_xarray()


def test_a_long_run_that_was_killed_has_kept_series(study, monkeypatch, report):
    page = report(calib.load(killed(study, monkeypatch, 0)))
    assert not was_imported(study)
    assert "Observed and simulated flow in validation." in page.pictures
    assert "Validation, default parameters" in page.text


def test_an_earlier_run_stands_in_by_name(study, report):
    result = calib.run_study(study)
    other = result.compromise(member=result.pareto.index.difference([result._best_run])[0])
    series = other.simulated["flow"].to_numpy()
    with closing(sqlite3.connect(result.store / "runs.sqlite")) as database, database:
        database.execute("DELETE FROM simulations")
        database.execute(
            "INSERT INTO simulations VALUES (?, ?)", [str(other._best_run), series.tobytes()]
        )
        database.execute(
            "UPDATE settings SET json = json_set(json, '$.stop_reason', NULL) WHERE key = 'state'"
        )
    page = report(calib.load(result.store))
    assert f"Not finished: the store last kept the series of run {other._best_run}." in page.text
    shown = page.table(f"Calibration, run {other._best_run}")["nse"].item().split()[0]
    assert float(shown) == pytest.approx(other.metrics["nse"].item(), abs=5e-4)


def test_keeping_series_leaves_the_history_alone(study, tmp_path, monkeypatch):
    plain = calib.run_study(study, store=tmp_path / "plain")
    monkeypatch.setattr(interim, "_FEWEST_SECONDS", 0)
    monkeypatch.setattr(interim, "_PATIENCE", 0)
    kept = calib.run_study(study, store=tmp_path / "kept")
    assert kept.history.equals(plain.history)
    assert 0 < kept.extra_runs - plain.extra_runs <= 150 / 20


def test_another_compromise_is_simulated_only_when_asked_for(study, cli):
    result = calib.run_study(study)
    member = result.pareto.index.difference([result._best_run])[0]
    was_imported(study)
    assert "--run-model" in cli("report", result.store, "--member", member).err
    chosen = calib.load(result.store).compromise(member=member)
    chosen.report(study.with_name("other.html"))
    assert not was_imported(study)
    assert chosen.simulated["flow"].iloc[0] == chosen.best["a"]
    assert was_imported(study)


def test_a_run_beside_runs_no_code_even_for_a_trusted_one(study, tmp_path_factory, report):
    theirs = shutil.copytree(study.parent, tmp_path_factory.mktemp("theirs") / "site") / study.name
    store = calib.run_study(theirs).store
    with closing(sqlite3.connect(store / "runs.sqlite")) as database, database:
        database.execute("DELETE FROM band_members")
    was_imported(theirs)
    study.write_text(f'beside = ["{store.as_posix()}"]\n{STUDY}')
    result = calib.run_study(study)
    assert "run_model=True" in report(result).text
    result.report(study.with_name("both.html"), beside=[calib.load(store)])
    assert not was_imported(theirs)


def test_run_model_needs_a_study(storms):
    with pytest.raises(calib.InputError, match="no study file"):
        calib.load(storms.store, run_model=True)
