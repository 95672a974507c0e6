"""Real processes, ended by real signals."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from pandas.testing import assert_frame_equal

import calib

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

# The model logs each run, and after `limit` of them it hangs, so that the kill lands mid-search.
SCRIPT = """
import os, sys, time
import calib

store, optimizer, workers, limit = sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4])

def model(p):
    if os.path.exists(store + ".log") and os.path.getsize(store + ".log") >= limit:
        time.sleep(600)
    with open(store + ".log", "a") as log:
        log.write(".")
    first = (1 - p["x"]) ** 2 + 100 * (p["y"] - p["x"] ** 2) ** 2 + abs(p["z"])
    return first if optimizer == "sceua" else (first, p["x"] ** 2)

bounds = dict.fromkeys("xyz", (-2, 2))
result = calib.minimize(model, bounds, optimizer, budget=400, seed=5, workers=workers, store=store)
print(result.stop_reason)
"""


@pytest.fixture
def launch():
    started = []

    def start(store, optimizer, workers, limit=10**6):
        command = [sys.executable, "-c", SCRIPT, str(store), optimizer, str(workers), str(limit)]
        started.append(
            subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True)
        )
        return started[-1]

    yield start
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def wait_until(condition):
    for _ in range(1200):
        with suppress(calib.StoreError):
            if condition():
                return
        time.sleep(0.05)
    pytest.fail("waited in vain")


def calls(store):
    return store.with_suffix(".log").stat().st_size


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize(("optimizer", "before", "after"), [("sceua", 1, 2), ("amalgam", 2, 1)])
def test_sigkill_and_resume_gives_the_unbroken_history(
    launch, cli, tmp_path, optimizer, before, after
):
    unbroken, store = tmp_path / "unbroken", tmp_path / "killed"
    assert launch(unbroken, optimizer, 1).wait() == 0
    process = launch(store, optimizer, before, limit=157)
    wait_until(lambda: len(calib.load(store).history) == calls(store) >= 157)
    assert "running" in cli("status", store).out
    children = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    process.wait()
    wait_until(lambda: all(map(has_ended, children)))
    assert "it was killed" in cli("status", store).out

    assert launch(store, optimizer, after).wait() == 0
    resumed, expected = calib.load(store), calib.load(unbroken)
    assert_frame_equal(resumed.history, expected.history, check_exact=True)
    assert_frame_equal(resumed.search_log, expected.search_log, check_exact=True)
    assert calls(store) == 400 + resumed.extra_runs


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_keeps_every_finished_run(launch, tmp_path, workers):
    store = tmp_path / "run"
    process = launch(store, "amalgam", workers, limit=157)
    wait_until(lambda: len(calib.load(store).history) >= 157)
    os.killpg(process.pid, signal.SIGINT)
    assert process.stdout.readline().startswith("interrupted")
    assert process.wait() == 0
    assert calib.load(store).history["status"].tolist() == ["ok"] * calls(store)
