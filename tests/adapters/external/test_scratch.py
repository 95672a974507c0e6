"""What a killed calibration leaves is cleared by the next, and nothing else is."""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from calib._base.process_trees import kill_tree
from calib.adapters import Swmm

TRUTH = {"a": 2.0, "b": 1.0}
TOWN = Path(__file__).parents[1] / "swmm" / "town.inp"


@contextmanager
def killed_afterwards(code, temporary):
    code = f"import tempfile; tempfile.tempdir = {str(temporary)!r}\n{code}"
    with subprocess.Popen([sys.executable, "-c", code]) as process:
        try:
            yield
        finally:
            kill_tree(process.pid)


def test_only_a_dead_calibration_s_own_folders_are_cleared(site):
    hung = site.root / "hung"
    site.program(
        f"import os, time\nif not os.path.exists({str(hung)!r}):\n"
        f"    open({str(hung)!r}, 'w'); sys.exit(1)\n"
        f"if a != 2: open('sleeping', 'w'); time.sleep(99)"
    )
    site.scratch.mkdir()
    with killed_afterwards(f"import calib; calib.run_study({str(site.study())!r})", site.scratch):
        assert site.soon(lambda: list(site.scratch.rglob("sleeping")), 60)
        (root,) = site.scratch.iterdir()
        site.model().simulate(TRUTH)
        assert list(root.rglob("sleeping"))
    shutil.copytree(root, site.scratch / "calib-copy")
    (site.scratch / "calib-notes" / "work").mkdir(parents=True)
    (site.scratch / "calib-link").symlink_to(site.scratch / "calib-copy")
    (root / "notes.txt").touch()

    site.model().simulate(TRUTH)
    assert {each.name for each in root.iterdir()} == {".calib-scratch", "failed-1", "notes.txt"}
    assert (root / "failed-1" / "calib-run.log").exists()
    assert list((site.scratch / "calib-copy").rglob("sleeping"))
    assert (site.scratch / "calib-notes" / "work").exists()


def test_a_killed_swmm_run_is_cleared(site, monkeypatch):
    pytest.importorskip("swmm.toolkit")
    slow = site.root / "slow.inp"
    slow.write_text(TOWN.read_text().replace("STEP   20", "STEP 0.001"))
    output = ("link", "C1", "flow")
    site.scratch.mkdir()
    code = f"from calib.adapters import Swmm\nmodel = Swmm({str(slow)!r}, {output})\n"
    code += f"open({str(site.root / 'read')!r}, 'w'); model.simulate()"
    with killed_afterwards(code, site.scratch):
        assert site.soon((site.root / "read").exists, 60)
        assert site.soon(lambda: list(site.scratch.rglob("run.inp")))
    assert list(site.scratch.iterdir())
    monkeypatch.setattr("tempfile.tempdir", str(site.scratch))
    Swmm(slow, output)
    assert not list(site.scratch.iterdir())
