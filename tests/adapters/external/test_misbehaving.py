"""Programs that crash, hang or write nonsense."""

import os
import signal
import subprocess
import sys

import pytest

import calib
from calib._base.process_trees import kill_tree
from calib.plugin import RunError

TRUTH = {"a": 2.0, "b": 1.0}
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and signals")

# A child, an orphan without our mark, and a daemon that has left both parent and group.
FAMILY = """\
import os, signal, time
def stay():
    signal.signal(signal.SIGINT, signal.SIG_IGN); signal.signal(signal.SIGTERM, signal.SIG_IGN)
    with open({pids!r}, "a") as file: file.write(f"{{os.getpid()}}\\n")
    os.execve(sys.executable, [sys.executable, "-Sc", "import time; time.sleep(99)"], env)
env = dict(os.environ)
if not os.fork(): stay()
if not os.fork():
    env = {{}}
    os._exit(0) if os.fork() else stay()
if {daemon} and not os.fork():
    os.setsid()
    os._exit(0) if os.fork() else stay()
"""
CONTROLLER = """\
import signal, sys, calib
signal.signal(signal.SIGINT, signal.default_int_handler)
calib.run_study(sys.argv[1], workers=int(sys.argv[2]))
"""


def start_a_family(site, last="stay()", daemon=True):
    pids = site.root / "pids"
    pids.touch()
    site.program(FAMILY.format(pids=str(pids), daemon=daemon) + last)
    return lambda: [int(pid) for pid in pids.read_text().split()]


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        ("print('x\\n' * 99999, 'diverged é'); sys.exit(3)", "error", r"(?s)exit code 3.*diverged"),
        ("input()", "error", "EOFError"),
        pytest.param("import os; os.kill(os.getpid(), 9)", "error", "SIGKILL", marks=posix),
        ("print('no licence'); sys.exit()", "error", r"(?s)without writing out\.csv.*no licence"),
        ("import time; time.sleep(99)", "timeout", "timeout=2 s"),
        (
            "open('out.csv', 'w').write('t,q\\n2024-01-01,1\\n2024-01-02,1.2.3\\n'); sys.exit()",
            "invalid",
            r"^out\.csv, line 3",
        ),
        ("open('out.csv', 'w'); sys.exit()", "invalid", r"^out\.csv"),
    ],
)
def test_a_fault_fails_its_run_only(site, fault, status, message):
    site.program(f"if a > 3: {fault}")
    site.observed.to_csv(site.folder / "out.csv")  # perfect, but from an earlier run
    with pytest.warns(calib.CalibWarning, match="1 of 4 runs failed"):
        history = calib.calibrate(site.problem(timeout=2), "lhs", budget=4, seed=1).history
    assert history["status"].tolist() == [status if a > 3 else "ok" for a in history["a"]]
    assert history["message"].str.contains(message).sum() == 1


def test_a_failing_reader_and_a_stale_subfolder(site):
    with pytest.raises(RunError, match=r"Reading out\.csv raised ZeroDivisionError"):
        site.model(read=lambda path: 1 / 0).simulate(TRUTH)
    (site.folder / "results").mkdir()
    (site.folder / "results" / "old").touch()
    with pytest.raises(RunError, match="without writing results"):
        site.model(output="results", read=list).simulate(TRUTH)
    site.program("open('results/new', 'w')")
    assert site.model(output="results", read=os.listdir).simulate(TRUTH) == ["new"]


@pytest.mark.parametrize("workers", [1, 2])
def test_failed_folders_are_kept_up_to_the_limit(site, workers):
    site.program("if a > 1: sys.exit('too steep')")
    with pytest.warns(calib.CalibWarning, match="6 of 8 runs failed"):
        result = calib.calibrate(site.problem(keep_failed=2), "lhs", budget=8, workers=workers)
    kept = sorted(site.scratch.glob("*/failed-*"))
    assert len(kept) == 2
    assert not list(site.scratch.rglob("run-*"))
    for folder in kept:
        assert "too steep" in (folder / "calib-run.log").read_text()
        assert float((folder / "in.txt").read_text().split()[0]) > 1
        assert result.history["message"].str.contains(str(folder), regex=False).sum() == 1


def test_the_time_out_holds_for_all_commands_together(site):
    nap = [*site.python, "-c", "import time; time.sleep(0.4)"]
    with pytest.raises(RunError) as raised:
        site.model([nap, nap, nap, [*site.python, "model.py"]], timeout=1).simulate(TRUTH)
    assert raised.value.status == "timeout"


@posix
def test_a_time_out_ends_the_whole_family(site):
    pids = start_a_family(site)
    with pytest.raises(RunError, match="time was up"):
        site.model(timeout=1.5).simulate(TRUTH)
    assert len(pids()) == 4
    assert site.soon(lambda: all(map(site.is_gone, pids())), 2)


@posix
def test_what_a_finished_program_leaves_running_is_ended(site):
    pids = start_a_family(site, "time.sleep(0.5)", daemon=False)
    assert site.model().simulate(TRUTH).iloc[0] == 3
    assert len(pids()) == 2
    assert site.soon(lambda: all(map(site.is_gone, pids())), 2)


@posix
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("blow", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_no_process_outlives_the_controller(site, workers, blow):
    pids = start_a_family(site)
    command = [sys.executable, "-c", CONTROLLER, site.study(), str(workers)]
    if blow == "SIGTERM":  # only the command line handles it
        command = [sys.executable, "-m", "calib", "run", site.study(), "--workers", str(workers)]
    environment = {"TMPDIR": str(site.root)}
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as controller:
        try:
            assert site.soon(lambda: len(pids()) == 4 * workers, 60)
            controller.send_signal(signal.Signals[blow])
            controller.wait(20)
        finally:
            if controller.poll() is None:
                kill_tree(controller.pid)
    assert site.soon(lambda: all(map(site.is_gone, pids())), 5)
    assert blow == "SIGKILL" or not list(site.root.glob("calib-*"))


def test_a_program_that_ignores_its_input_has_not_converged(site):
    site.program("a, b = 1, 1")
    result = calib.calibrate(site.problem(), "least_squares", budget=60, seed=1)
    assert result.stop_reason.startswith("stuck: no parameter changes the output")
