"""What a user's script can count on when its model runs on worker processes."""

import os
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import psutil
import pytest

import calib
from calib._workers.processes import Worker

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals or fork")

PREAMBLE = """
import os, sys, time
import calib

def values(function):
    result = calib.minimize(function, {"x": (0, 1)}, "lhs", budget=4, seed=1, workers=2)
    return sorted(set(result.history["objective"]))
"""


def program(text):
    return PREAMBLE + textwrap.dedent(text)


def output(folder, *arguments, **environment):
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


def test_a_script_without_a_guard_runs_once_and_shares_its_surroundings(tmp_path):
    for folder in ("code", "data", "long" * 30):
        (tmp_path / folder).mkdir()
    (tmp_path / "code" / "beside.py").write_text("def value(p): return 3")
    (tmp_path / "data" / "number.txt").write_text("5")
    (tmp_path / "data" / "signal.py").write_text("raise RuntimeError")
    script = """
        import beside
        print("begun")
        os.chdir("data")
        print(values(lambda p: beside.value(p) * int(open("number.txt").read()) + int(sys.argv[1])))
    """
    (tmp_path / "code" / "script.py").write_text(program(script))
    printed = output(tmp_path, "code/script.py", "100", TMPDIR=str(tmp_path / ("long" * 30)))
    assert printed == ["begun", "[115.0]"]


def test_a_notebook_may_change_its_folder_after_importing_the_model(tmp_path):
    for folder in ("data", "own"):
        (tmp_path / folder).mkdir()
    (tmp_path / "own" / "__init__.py").write_text("def value(p): return 3")
    script = """
        import own
        os.chdir("data")
        print(values(own.value))
    """
    assert output(tmp_path, "-c", program(script)) == ["[3.0]"]


def test_libraries_have_one_thread_in_a_worker(tmp_path):
    script = """
        def threads(p):
            import numba, threadpoolctl
            counts = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
            return max([numba.config.NUMBA_NUM_THREADS, *counts])
        print(values(threads), os.environ["OPENBLAS_NUM_THREADS"])
    """
    assert output(tmp_path, "-c", program(script), OPENBLAS_NUM_THREADS="2") == ["[1.0] 2"]


def test_a_model_may_use_a_managers_list(tmp_path):
    script = """
        import multiprocessing
        with multiprocessing.Manager() as manager:
            seen = manager.list()
            print(values(lambda p: seen.append(p["x"]) or 0), len(set(seen)))
    """
    assert output(tmp_path, "-c", program(script)) == ["[0.0] 4"]


@posix_only
def test_workers_are_reused_outlive_a_fork_and_end_with_the_script(tmp_path):
    script = """
        import psutil
        values(lambda p: 0)
        first = {child.pid for child in psutil.Process().children()}
        if not os.fork():
            sys.exit()
        os.wait()
        values(lambda p: 1)
        assert {child.pid for child in psutil.Process().children()} == first
        print(*first, sep="\\n")
    """
    pids = output(tmp_path, "-W", "ignore::DeprecationWarning", "-c", program(script))
    assert len(pids) == 2
    assert not any(psutil.pid_exists(int(pid)) for pid in pids)


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_to_the_script_alone_leaves_no_process(name):
    script = """
        import subprocess
        def slow(p):
            subprocess.run([sys.executable, "-uc", "import time; print(); time.sleep(30)"])
        values(slow)
    """
    command = [sys.executable, "-c", program(script)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout.readline() == b"\n"
        assert len(psutil.Process(process.pid).children(recursive=True)) >= 3  # with a program
        process.send_signal(getattr(signal, name))
        process.communicate(timeout=20)  # they all hold the output open while they live


def test_a_worker_that_cannot_start_is_reported(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import os; os._exit(7)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(calib.ModelError, match=r"could not load the model: .* exit code 7"):
        calib.minimize(lambda p: 0, {"x": (0, 1)}, workers=2)


@posix_only
def test_a_worker_has_no_network_port_and_leaves_no_file():
    worker = Worker()
    assert not worker.connection.poll()
    process = psutil.Process(worker._child.process.pid)
    assert process.net_connections("inet") == []
    assert not Path(worker._child._address).exists()
    worker.kill()
    assert not process.is_running()
