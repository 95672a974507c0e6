"""A run that a signal from outside ends is not a failed run. Only our own children get signals."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import psutil
import pytest

import calib
from calib._base.process_trees import kill_tree
from calib.adapters import Executable

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

SEARCH = {"optimizer": "lhs", "budget": 4, "seed": 1}
LINE = {"x": (0, 1)}
# The runs from the third on wait, until the file "go" exists.
SCRIPT = """\
{trap}
echo >> {top}/begun
if [ ! -e {top}/go ] && [ $(wc -l < {top}/begun) -gt 2 ]; then
    sh -c 'echo >> {top}/waiting; exec sleep 60' || exit {code}
fi
printf 'time,flow\\n2024-01-01,%s\\n2024-01-02,3\\n2024-01-03,5\\n' $(cat in.txt) > out.csv
"""
STUDY = """\
[data.flow]
file = "observed.csv"
[model]
name = "executable"
command = ["sh", "model.sh"]
directory = "model"
scratch = "scratch"
templates = { "in.tpl" = "in.txt" }
output = "out.csv"
[parameters]
x = [0, 1]
[objectives]
observed = "flow"
[optimizer]
name = "lhs"
budget = 6
seed = 1
"""


def write_model(top, script):
    (top / "model").mkdir()
    (top / "model" / "in.tpl").write_text(f"ptf ~\n~{'x':24}~\n")
    (top / "model" / "model.sh").write_text(script)
    (top / "observed.csv").write_text("time,flow\n2024-01-01,1\n2024-01-02,3\n2024-01-03,5\n")
    (top / "study.toml").write_text(STUDY)


def lines(file):
    return file.read_text().count("\n") if file.exists() else 0


def stored(folder):
    with closing(sqlite3.connect(folder / "runs.sqlite")) as database:
        return [status for (status,) in database.execute("select status from runs")]


@pytest.mark.parametrize(
    ("name", "workers", "starter", "order", "answer"),
    [
        ("SIGTERM", 1, "command", "children first", "$?"),
        ("SIGHUP", 2, "command", "calib first", "$?"),
        ("SIGINT", 1, "script", "children first", "1"),
        ("SIGKILL", 2, "script", "children first", "$?"),
    ],
)
def test_a_signal_to_the_whole_job(tmp_path, name, workers, starter, order, answer):
    trap = "trap 'exit 1' INT" if answer == "1" else ""
    write_model(tmp_path, SCRIPT.format(top=tmp_path, code=answer, trap=trap))
    command = ["-m", "calib", "run", "--store", "store", "--workers", str(workers)]
    if starter == "script":
        call = f"calib.run_study('study.toml', store='store', workers={workers})"
        command = ["-c", f"import calib; {call}"]
    with subprocess.Popen(
        [sys.executable, *command], cwd=tmp_path, stderr=subprocess.DEVNULL
    ) as job:
        try:
            while lines(tmp_path / "waiting") < workers:
                assert job.poll() is None
                time.sleep(0.02)
            tree = [top := psutil.Process(job.pid), *top.children(recursive=True)]
            for process in tree if order == "calib first" else reversed(tree):
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(signal.Signals[name])
                time.sleep(0.005)
            job.wait(30)
        finally:
            if job.poll() is None:
                kill_tree(job.pid)
    assert set(stored(tmp_path / "store")) <= {"ok"}
    assert bool(list((tmp_path / "scratch").iterdir())) == (name == "SIGKILL") or answer == "1"

    (tmp_path / "go").touch()
    result = calib.run_study(tmp_path / "study.toml", store=tmp_path / "store")
    assert result.history["status"].tolist() == ["ok"] * 6
    assert not list((tmp_path / "scratch").rglob("run-*"))


@pytest.mark.parametrize(
    ("ending", "times", "attempts", "status"),
    [
        ("kill -TERM $$", 1, 2, "ok"),
        ("sh -c 'kill -HUP $$'; exit $?", 1, 2, "ok"),
        ("kill -KILL $$", 9, 2, "error"),
        ("ulimit -c 0; kill -SEGV $$", 1, 1, "error"),
        ("ulimit -c 0; sh -c 'kill -ABRT $$'; exit $?", 1, 1, "error"),
    ],
)
def test_a_killed_program_is_run_once_more(tmp_path, ending, times, attempts, status):
    tries = tmp_path / "tries"
    fault = f"""if awk '$1 < 0.75 {{ exit 1 }}' in.txt; then
        echo >> {tries}
        if [ $(wc -l < {tries}) -le {times} ]; then {ending}; fi
    fi
    """
    write_model(tmp_path, fault + SCRIPT.splitlines()[-1])
    model = Executable(
        ["sh", "model.sh"],
        directory=tmp_path / "model",
        templates={"in.tpl": "in.txt"},
        output="out.csv",
        scratch=tmp_path / "scratch",
    )
    problem = calib.Problem(model, calib.read_series(tmp_path / "observed.csv"), parameters=LINE)
    with calib.ignoring("failed_runs"):
        history = calib.calibrate(problem, **SEARCH).history
    assert history["status"].tolist() == [status if x > 0.75 else "ok" for x in history["x"]]
    assert lines(tries) == attempts + (status == "ok")  # it is the best run, which is repeated
    assert len(list(tmp_path.glob("scratch/*/failed-*"))) == (status != "ok")


@pytest.mark.parametrize(("times", "status"), [(1, "ok"), (9, "crashed")])
def test_a_killed_worker_s_run_is_made_once_more(tmp_path, times, status):
    tries = tmp_path / "tries"

    def function(values):
        if values["x"] > 0.75:
            with tries.open("a") as file:
                file.write("x")
            if len(tries.read_text()) <= times:
                os.kill(os.getpid(), signal.SIGTERM)
        return values["x"]

    with calib.ignoring("failed_runs"):
        history = calib.minimize(function, LINE, workers=2, **SEARCH).history
    assert history["status"].tolist() == [status if x > 0.75 else "ok" for x in history["x"]]


def test_a_function_whose_program_is_killed_is_run_once_more():
    commands = ["true", "kill -TERM $$"]

    def function(values):
        try:
            subprocess.run(["sh", "-c", commands.pop(0) if commands else "true"], check=True)
        except subprocess.CalledProcessError as error:
            raise RuntimeError("no result") from error
        return values["x"]

    assert set(calib.minimize(function, LINE, **SEARCH).history["status"]) == {"ok"}


@pytest.mark.parametrize("is_stored", [False, True])
def test_a_model_cannot_swallow_ctrl_c(tmp_path, is_stored):
    calls = []

    def function(values):
        calls.append(values["x"])
        try:
            if len(calls) == 3:
                signal.raise_signal(signal.SIGINT)
        except BaseException:
            return 1e9
        return values["x"]

    with pytest.warns(calib.CalibWarning, match="Interrupted after 2"):
        result = calib.minimize(function, LINE, store=tmp_path if is_stored else None, **SEARCH)
    assert result.history["objective"].tolist() == calls[:2]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_script_s_handler_that_exits_ends_the_script_and_fails_no_run(tmp_path):
    calls = []

    def function(values):
        calls.append(values["x"])
        if len(calls) == 3:
            signal.raise_signal(signal.SIGTERM)
        return values["x"]

    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(7))
    try:
        with pytest.raises(SystemExit, match="7"):
            calib.minimize(function, LINE, store=tmp_path, **SEARCH)
    finally:
        signal.signal(signal.SIGTERM, before)
    assert stored(tmp_path) == ["ok", "ok"]
