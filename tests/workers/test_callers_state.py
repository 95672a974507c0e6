"""Workers give what the caller's process would give, or the mismatch is named."""

import decimal
import importlib
import os
import sys
import textwrap
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import calib

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only there is a run compared")


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Write a module of the user's, and import it."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    names = set()

    def write(name, text):
        (tmp_path / f"{name}.py").write_text(textwrap.dedent(text))
        names.add(name)
        importlib.invalidate_caches()
        return importlib.import_module(name)

    yield write
    for name in names:
        sys.modules.pop(name, None)


def search(function, workers=2):
    return calib.minimize(function, {"x": (0, 1)}, "lhs", budget=4, seed=1, workers=workers)


def values(function, workers=2):
    return set(search(function, workers).history["objective"])


def test_changed_globals_attributes_and_functions(module):
    site = module("site_data", "import numpy\nRAIN = numpy.ones(3)\nNAME = 'a'")
    late = module("imported_late", "LOSS = 1")
    basin = module(
        "basin",
        """
        import site_data
        AREA, SOIL = 1.0, {"depth": 1}
        class Tank:
            volume = 1
        def shape(power=1): return power
        def route(): return 1
        def model(p):
            import imported_late
            parts = AREA, SOIL["depth"], Tank.volume, shape(), route(), site_data.RAIN[0]
            parts += len(site_data.NAME), imported_late.LOSS
            return float("".join(str(int(each)) for each in parts))
        """,
    )
    assert values(basin.model) == {11111111}
    basin.AREA, basin.SOIL["depth"], basin.Tank.volume = 2.0, 3, 4
    basin.shape.__defaults__, basin.route = (5,), lambda: 6
    site.RAIN[0], site.NAME, late.LOSS = 7, "a" * 8, 9
    assert values(basin.model) == {23456789}


def test_an_edited_file_counts_once_it_is_reloaded(module):
    text = "AREA = {}\ndef {}(): return {}\ndef model(p): return AREA * {}()"
    basin = module("basin", text.format(2, "rate", 3, "rate"))
    module("basin", text.format(5, "rate", 7, "rate"))
    assert values(basin.model) == {6}
    importlib.reload(basin)
    assert values(basin.model) == {35}
    module("basin", text.format(5, "speed", 7, "speed"))
    with pytest.raises(
        calib.ModelError, match=r"rate in .*basin\.py .* importlib\.reload\(basin\)"
    ):
        values(basin.model)


def test_workers_stay_warm_until_a_reload(module, tmp_path):
    (tmp_path / "rain.txt").write_text("1")
    basin = module(
        "basin",
        f"""
        import functools, os
        @functools.cache
        def rain(): return float(open({str(tmp_path / "rain.txt")!r}).read())
        def model(p):
            open(os.path.join({str(tmp_path)!r}, f"{{os.getpid()}}.pid"), "w").close()
            return rain()
        """,
    )

    def living():
        return {each.stem for each in tmp_path.glob("*.pid") if psutil.pid_exists(int(each.stem))}

    assert values(basin.model) == {1}
    first = living()
    assert values(basin.model) == {1}
    assert first
    assert first <= living()
    (tmp_path / "rain.txt").write_text("2")
    importlib.reload(basin)
    assert values(basin.model) == {2}


def test_a_worker_keeps_its_own_folder_and_what_its_modules_share(module, tmp_path):
    module("config", "VALUES = {'k': 0}\nFACTORS = [1]")
    basin = module(
        "basin",
        f"""
        import os, tempfile, threading, config
        from config import VALUES, FACTORS
        WORK, LOCK = tempfile.mkdtemp(dir={str(tmp_path)!r}), threading.Lock()
        def model(p):
            config.VALUES["k"] = p["x"]
            open(os.path.join(WORK, "used"), "w").close()
            return VALUES["k"] + FACTORS[0] + 10 * config.FACTORS[0]
        """,
    )
    basin.FACTORS = [2]
    serial = search(basin.model, workers=1).history
    assert serial["objective"].tolist() == pytest.approx(serial["x"] + 12)
    pd.testing.assert_frame_equal(search(basin.model).history, serial)
    assert len(list(tmp_path.glob("*/used"))) > 1


def test_a_worker_makes_its_own_first_run_and_a_setter_counts(module, tmp_path):
    basin = module(
        "basin",
        f"""
        import os, tempfile, threading
        class Folder:
            def __init__(self): self.path = tempfile.mkdtemp(dir={str(tmp_path)!r})
            def __del__(self): os.rmdir(self.path)
        FOLDER, AREA, is_ready, engine = Folder(), 1, False, None
        def set_area(area):
            global AREA
            AREA = area
        def start():
            global is_ready, engine
            is_ready, engine = True, threading.Lock()
        def model(p):
            if not is_ready: start()
            with engine: return AREA
        """,
    )
    basin.set_area(3)
    assert values(basin.model, workers=1) == values(basin.model) == {3}
    assert Path(basin.FOLDER.path).exists()


def test_settings_of_libraries():
    def settings(p):
        found = (
            np.geterr()["divide"] == "raise",
            np.get_printoptions()["precision"] == 3,
            pd.get_option("display.precision") == 2,
            decimal.getcontext().prec == 5,
            any(each[::2] == ("error", BytesWarning, 0) for each in warnings.filters),
        )
        return sum(found)

    assert values(settings) == {0}
    with (
        np.errstate(divide="raise"),
        np.printoptions(precision=3),
        pd.option_context("display.precision", 2),
        decimal.localcontext(prec=5),
        warnings.catch_warnings(action="error", category=BytesWarning),
    ):
        assert values(settings) == {5}
    assert values(settings) == {0}


@linux_only
@pytest.mark.parametrize("noise", [0, 1e-4])
def test_what_cannot_be_sent_is_caught(module, noise):
    basin = module(
        "basin",
        f"""
        import random, threading
        SITE = {{"lock": threading.Lock(), "area": 1}}
        def model(p): return SITE["area"] + random.gauss(0, {noise})
        """,
    )
    with calib.ignoring("not_repeatable"):
        agreeing = search(basin.model)
        assert agreeing.extra_runs == (9 if noise else 2)
        basin.SITE["area"] = 3
        with pytest.warns(calib.CalibWarning, match=r"on a worker and [23].*basin\.SITE"):
            result = search(basin.model)
    assert "workers_differ" in [each.code for each in result.warnings]
    assert len(result.history) == 4


@linux_only
def test_the_compared_run_cannot_harm_the_caller():
    assert values(lambda p: os._exit(1) if "pytest" in sys.modules else 1) == {1}


def test_a_local_cluster_follows_its_caller(module, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    # Or dask would look for a route to a public address.
    monkeypatch.setattr("distributed.comm.inproc.global_manager._ip", "127.0.0.1")
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\nif '--multiprocessing-fork' in sys.orig_argv:\n"
        "    from distributed.comm.inproc import global_manager\n"
        "    global_manager._ip = '127.0.0.1'"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=1, **options) as cluster,
        cluster.get_client() as client,
    ):
        text = """
            import os
            AREA = 1
            def model(p): return AREA * int(os.environ["SCALE"]) * int(open("rain.txt").read()) * {}
        """
        basin = module("basin", text.format(2))
        (tmp_path / "rain.txt").write_text("3")
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("SCALE", "5")
        assert values(basin.model, client) == {30}
        module("basin", text.format(7))
        importlib.reload(basin)
        basin.AREA = 11
        assert values(basin.model, client) == {7 * 3 * 5 * 11}
