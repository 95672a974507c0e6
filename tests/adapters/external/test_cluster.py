"""A real dask scheduler and two worker processes, all on the loopback address."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

import calib
from calib._base.process_trees import kill_tree

distributed = pytest.importorskip("distributed")

NODE = """\
import asyncio, sys
import dask
from distributed import Nanny, Scheduler
from distributed.comm.inproc import global_manager

global_manager._ip = "127.0.0.1"  # or dask would look for a route to a public address
dask.config.set({"distributed.scheduler.allowed-failures": 1})
LOCAL = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}


async def main(kind, *address):
    options = {"nthreads": 1, "memory_limit": 0} if address else {"port": 0}
    node = {"scheduler": Scheduler, "nanny": Nanny}[kind]
    async with node(*address, **LOCAL, **options) as running:
        print(running.address, flush=True)
        await running.finished()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
"""
SEARCH = {"optimizer": "lhs", "budget": 12, "seed": 3}
SQUARE = {"x": (0, 1), "y": (0, 1)}


class Nodes:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        (folder / "node.py").write_text(NODE)
        self.address = self.start("scheduler").stdout.readline().strip()
        self.client = distributed.Client(self.address, set_as_default=False)

    def start(self, *arguments):
        process = subprocess.Popen(
            [sys.executable, "node.py", *arguments],
            cwd=self.folder,
            env={**os.environ, "TMPDIR": str(self.folder)},
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        self.processes.append(process)
        return process

    def close(self):
        self.client.close()
        for process in reversed(self.processes):
            if process.poll() is None:
                kill_tree(process.pid)
            process.wait()
            process.stdout.close()


@pytest.fixture(scope="module")
def nodes(tmp_path_factory):
    with contextlib.closing(Nodes(tmp_path_factory.mktemp("nodes"))) as started:
        for _ in range(2):
            started.start("nanny", started.address)
        yield started


@pytest.fixture
def client(nodes):
    nodes.client.wait_for_workers(2, timeout=90)
    return nodes.client


def test_workers_without_the_folder_give_the_serial_history(site, client):
    (site.folder / "big.dat").write_text("0")
    site.program('b += float(open("big.dat").read())')
    serial = calib.calibrate(site.problem(shared="big.dat"), **SEARCH)
    is_searching = []

    def hide_the_folder(_):
        if is_searching and site.folder.exists():
            site.folder.rename(site.root / "out of reach")
        return True

    problem = calib.Problem(
        site.model(shared="big.dat"),
        site.observed,
        parameters={"a": (0, 4), "b": (0, 4)},
        constraints=[hide_the_folder],
    )
    is_searching.append(True)
    result = calib.calibrate(problem, workers=client, **SEARCH)
    assert not site.folder.exists()
    pd.testing.assert_frame_equal(result.history, serial.history, check_exact=True)
    assert client.status == "running"
    assert site.soon(lambda: not list(site.scratch.rglob("big.dat*"))[1:])  # the serial one stays


def test_a_batch_model_gives_the_serial_history(nodes, client):
    from calib.adapters import Kosim

    rain = pd.Series([0.0, 2, 5, 1, 0, 0] * 20, pd.date_range("2024", periods=120, freq="5min"))
    model = Kosim(rain, area_ha=1.0)
    problem = calib.Problem(model, model.simulate({"lag_time": 20}))
    serial, remote = (calib.calibrate(problem, workers=w, **SEARCH) for w in (1, nodes.address))
    pd.testing.assert_frame_equal(remote.history, serial.history, check_exact=True)


def test_a_crash_costs_its_run_and_no_worker(client):
    before = client.run(os.getpid)
    with pytest.warns(calib.CalibWarning, match="1 of 12 runs failed"):
        result = calib.minimize(
            lambda p: os._exit(9) if p["x"] > 11 / 12 else p["x"], SQUARE, workers=client, **SEARCH
        )
    assert result.history.query("status != 'ok'")["status"].tolist() == ["crashed"]
    assert client.run(os.getpid) == before


def test_ctrl_c_ends_the_programs_on_the_workers(site, client, monkeypatch):
    pids = site.root / "pids"
    record = f"print(os.getpid(), file=open({str(pids)!r}, 'a'), flush=True)"
    site.program(f"import os, time; {record}; time.sleep(99)")

    def interrupt(*_):
        assert site.soon(lambda: pids.exists() and len(pids.read_text().split()) == 2)
        raise KeyboardInterrupt

    monkeypatch.setattr("calib._workers.cluster.Cluster._next", interrupt)
    with pytest.raises(KeyboardInterrupt):
        calib.calibrate(site.problem(), workers=client, **SEARCH)
    assert site.soon(lambda: all(site.is_gone(int(pid)) for pid in pids.read_text().split()), 3)
    assert len(pids.read_text().split()) == 2


def test_a_module_that_the_workers_lack_is_named(tmp_path, monkeypatch, client):
    (tmp_path / "only_here.py").write_text("def f(p): return p['x']")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(calib.ModelError, match="No module named 'only_here'"):
        calib.minimize(__import__("only_here").f, SQUARE, workers=client, **SEARCH)


def test_an_address_in_a_study_file_and_on_the_command_line(site, nodes, client):
    site.program(f"import os; assert os.getcwd().startswith({str(nodes.folder.resolve())!r})")
    study = site.study(f'workers = "{nodes.address}"')
    assert set(calib.run_study(study).history["status"]) == {"ok"}
    study = site.study()
    options = ["--workers", nodes.address, "--store", site.root / "second", "--json"]
    ran = subprocess.run(
        [sys.executable, "-m", "calib", "run", study, *options], capture_output=True
    )
    assert ran.returncode == 0, ran.stderr
    assert Path(json.loads(ran.stdout)["report"]).exists()


def test_a_killed_workers_run_is_run_again(site, client):
    serial = calib.calibrate(site.problem(), **SEARCH)
    victim, culprit = site.root / "victim", float(serial.history["a"].iloc[5])
    workers = list(client.run(os.getpid).values())
    # One run kills the dask worker above it, once, and then hangs.
    site.program(
        f"import os, time, psutil\n"
        f"if a == {culprit!r} and not os.path.exists({str(victim)!r}):\n"
        f"    print(os.getpid(), file=open({str(victim)!r}, 'w'), flush=True)\n"
        f"    [p.kill() for p in psutil.Process().parents() if p.pid in {workers}]\n"
        f"    time.sleep(99)"
    )
    problem = site.problem(command=[sys.executable, "model.py"])
    result = calib.calibrate(problem, workers=client, **SEARCH)
    pd.testing.assert_frame_equal(result.history, serial.history, check_exact=True)
    assert site.soon(lambda: site.is_gone(int(victim.read_text())), 5)


def test_a_run_that_kills_every_worker_fails_alone(client):
    def function(values):
        if values["x"] > 11 / 12:
            psutil.Process().parent().kill()
            time.sleep(99)
        return values["x"]

    with pytest.warns(calib.CalibWarning, match="1 of 12 runs failed"):
        history = calib.minimize(function, SQUARE, workers=client, **SEARCH).history
    assert history["status"].tolist() == ["crashed" if x > 11 / 12 else "ok" for x in history["x"]]


def test_a_lost_scheduler_stops_the_search(tmp_path):
    with contextlib.closing(Nodes(tmp_path)) as lone:

        def kill_it(_):
            lone.processes[0].kill()
            return True

        with pytest.raises(calib.CalibError, match="scheduler"):
            calib.minimize(
                lambda p: p["x"], SQUARE, constraints=[kill_it], workers=lone.client, **SEARCH
            )


def test_an_address_where_nothing_listens():
    import dask

    with socket.socket() as ours, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(calib.InputError, match="No dask scheduler answers"):
            calib.minimize(sum, SQUARE, workers=f"127.0.0.1:{ours.getsockname()[1]}")


@pytest.mark.parametrize("workers", ["four", "", 0, 1.5, None, True])
def test_other_workers_are_refused(workers):
    with pytest.raises(calib.InputError, match="workers must be a whole number"):
        calib.minimize(sum, SQUARE, workers=workers)
