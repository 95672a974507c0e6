"""`batch=` keeps runs in flight, and the history depends on it but never on workers or timing."""

import time
from dataclasses import dataclass

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import calib
from calib._workers.executors import InProcess
from calib.optimizers import DDS, SCEUA, Hybrid
from calib.plugin import Ahead, Capabilities

pytestmark = pytest.mark.filterwarnings("ignore:The chains have not|The errors of")
BOUNDS = {"x": (-5, 5), "y": (-5, 5)}
SEARCHES = ["auto", "sceua", "dds", "amalgam", "nsga2", "lhs", "least_squares", "dream"]


def bowl(values):
    return (values["x"] - 1) ** 2 + (values["y"] + 2) ** 2


@pytest.fixture
def in_flight(monkeypatch):
    """Collects, at each wait, how many runs have been started and not waited for."""
    counts, open_runs, start = [], [0], InProcess.start

    def counting(self, values, deliver, method="terms"):
        open_runs[0] += len(values)
        wait = start(self, values, deliver, method)

        def counted():
            counts.append(open_runs[0])
            open_runs[0] -= len(values)
            wait()

        return counted

    monkeypatch.setattr(InProcess, "start", counting)
    return counts


# A Jacobian of two parameters has too few runs to fill it.
@pytest.mark.parametrize("optimizer", [each for each in SEARCHES if each != "least_squares"])
def test_every_search_fills_it(basin, in_flight, optimizer):
    result = basin.fit(optimizer=optimizer, budget=1600, batch=16)
    during_search = in_flight[: len(in_flight) - result.extra_runs]
    assert np.median(during_search) >= 12
    assert len(result.history) <= 1600


@pytest.mark.parametrize("optimizer", ["auto", "sceua", "dds", "lhs"])
def test_workers_timing_and_a_break_change_nothing(basin, optimizer):
    def uneven(values):
        time.sleep(0.002 * (hash(values["k"]) % 4 == 0))
        return basin.flow(values)

    calls = []

    def interrupted(values):
        calls.append(values)
        if len(calls) == 70:
            raise KeyboardInterrupt
        return basin.flow(values)

    alone = basin.fit(basin.flow, optimizer, "alone", budget=150, batch=6)
    with pytest.warns(calib.CalibWarning, match="Interrupted"):
        basin.fit(interrupted, optimizer, budget=150, batch=6)
    resumed = basin.fit(uneven, optimizer, workers=2)
    assert_frame_equal(resumed.history, alone.history, check_exact=True)
    assert_frame_equal(resumed.search_log, alone.search_log)


def test_workers_becomes_a_number_that_the_store_keeps(basin):
    basin.fit(optimizer="dds", budget=40, batch="workers", workers=2)
    later = basin.fit(optimizer="dds", budget=60, batch="workers", workers=1)
    basin.fit(optimizer="dds", store="two", budget=40, batch=2)
    assert later.history.equals(basin.fit(optimizer="dds", store="two", budget=60).history)
    with pytest.raises(calib.StoreError, match="batch changed from 2 to 3"):
        basin.fit(optimizer="dds", batch=3)


def test_sceua_asks_ahead_for_the_points_that_it_would_ask_anyway():
    waiting, ahead = (
        calib.minimize(bowl, BOUNDS, SCEUA(complexes=4), budget=300, seed=1, batch=batch).history
        for batch in (None, 4)
    )
    assert_frame_equal(waiting, ahead, check_exact=True)


@pytest.mark.parametrize("optimizer", SEARCHES)
def test_a_batch_larger_than_the_budget(basin, optimizer):
    result = basin.fit(optimizer=optimizer, budget=120, batch=500)
    assert 0 < len(result.history) <= 120
    assert result.stop_kind == "budget" or result.best["k"] == pytest.approx(5, rel=0.02)


@pytest.mark.parametrize(
    ("optimizer", "batch", "message"),
    [
        (DDS(batch=4), 8, "its own option batch=4"),
        (Hybrid(batch=4), 2, "its own option batch=4"),
        ("dds", 0, "whole number of 1 or more"),
        ("dds", "all", 'a number of runs, or "workers"'),
    ],
)
def test_bad_batches(optimizer, batch, message):
    with pytest.raises(calib.InputError, match=message):
        calib.minimize(bowl, BOUNDS, optimizer, batch=batch)


@dataclass(frozen=True)
class SlowOneFirst:
    """Starts a slow run, and then asks for others one by one without waiting for it."""

    name = "slow one first"
    capabilities = Capabilities()

    def minimum_budget(self, dimensions):
        return 1

    def search(self, task):
        for place in np.linspace(0, 1, 6):
            yield Ahead(np.full((1, 2), place))
        for _ in range(6):
            task.note(told=(yield task.nothing)[0, 0])
        return "done"


@pytest.mark.parametrize("cluster", [False, True])
def test_runs_that_were_asked_ahead_pass_a_slow_one(tmp_path, cluster):
    def waits_for_the_last(values):
        (tmp_path / str(values["x"])).touch()
        deadline = time.monotonic() + 30
        while values["x"] == -3 and not (tmp_path / "5.0").exists():
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return values["x"]

    if cluster:
        distributed = pytest.importorskip("distributed")
        options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1"}
        with (
            distributed.LocalCluster(**options, dashboard_address="127.0.0.1:0") as local,
            distributed.Client(local) as client,
        ):
            result = calib.minimize(
                waits_for_the_last,
                BOUNDS,
                SlowOneFirst(),
                workers=client,
                batch="workers",
            )
    else:
        result = calib.minimize(waits_for_the_last, BOUNDS, SlowOneFirst(), workers=2)
    assert result.search_log["told"].tolist() == pytest.approx([-5, -3, -1, 1, 3, 5])


def test_a_slow_search_that_leaves_most_workers_idle_says_so_early():
    def slow(values):
        time.sleep(0.2)
        return values["x"] ** 2

    with pytest.warns(
        calib.CalibWarning, match='about 1 of the 3 workers.*batch="workers"'
    ) as seen:
        calib.minimize(slow, BOUNDS, "dds", budget=20, workers=3)
    assert len(seen) == 1
