import json
import threading
from pathlib import Path

import pytest

import calib


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_demo_recovers_its_known_parameters_and_ends_with_the_report(cli):
    finished = cli("demo")
    assert finished.code == 0
    report = Path(finished.out.splitlines()[-1].removeprefix("Report: "))
    assert "Acceptable" in report.read_text(encoding="utf-8")
    best = json.loads(cli("status", report.parent, "--json").out)["best"]
    assert best["lag_time"] == pytest.approx(14, rel=0.03)
    assert best["psi_end"] == pytest.approx(0.72, rel=0.03)


def test_the_river_demo_beats_the_defaults_in_validation(cli):
    document = json.loads(cli("demo", "river", "--json").out)
    assert document["mean_scores"]["validation"] < 3 < document["default_mean_scores"]["validation"]


def test_init_never_overwrites_and_a_failed_report_loses_no_run(cli):
    assert cli("init").code == 0
    again = cli("init")
    assert (again.code, "exists already" in again.err) == (2, True)
    Path("runs/study/report.html").mkdir(parents=True)
    finished = cli("run", "--budget", 40)
    assert finished.code == 1
    assert "All runs are kept" in finished.err
    assert len(calib.load("runs/study").history) == 40


def test_status_and_report_follow_a_live_run(cli, decay):
    halfway, go_on, calls = threading.Event(), threading.Event(), []

    def slow(values):
        calls.append(values)
        if len(calls) == 20:
            halfway.set()
            go_on.wait(60)
        return decay.model(values)

    problem = calib.Problem(slow, decay.observed, parameters=decay.parameters)
    options = {"optimizer": "sceua", "budget": 40, "seed": 1, "store": "live"}
    search = threading.Thread(target=calib.calibrate, args=[problem], kwargs=options)
    search.start()
    try:
        assert halfway.wait(60)
        assert json.loads(cli("status", "live", "--json").out)["running"]
        assert cli("report", "live").code == 0
        assert "not complete" in Path("live/report.html").read_text(encoding="utf-8")
        threading.Timer(0.2, go_on.set).start()
        watched = json.loads(cli("status", "live", "--watch", "--interval", 0.05, "--json").out)
    finally:
        go_on.set()
        search.join()
    assert (watched["running"], watched["runs"]) == (False, 40)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["demo", "sewre"], "Did you mean 'sewer'"),
        (["status", "nowhere"], "no run folder"),
        (["report", "nowhere"], "no run folder"),
        (["run", "absent.toml"], "no such file"),
        (["init", "--rain", "p"], "give all of"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, message):
    finished = cli(*arguments)
    assert finished.code == 2
    assert message in finished.err
