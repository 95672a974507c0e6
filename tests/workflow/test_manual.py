"""The manual's examples run as they are printed."""

import re
import runpy
import shutil
from pathlib import Path

import pytest

import calib
from calib.cli._examples import example_files

ROOT = Path(__file__).parents[2]


def first_block(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1]


def run(page):
    names = {"__name__": "__main__"}
    exec(first_block(page, "python"), names)
    return names


@pytest.fixture(autouse=True)
def _beside_a_record(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site.csv").write_text(example_files("sewer")["sewer.csv"])


def test_readme():
    assert run("README.md")["result"].best["lag_time"] == pytest.approx(14, rel=0.03)
    assert "Acceptable" in Path("site.html").read_text(encoding="utf-8")


def test_sampling_page():
    found = run("docs/sampling.md")["result"].diagnostics.loc["x", ["mean", "std"]]
    assert found.tolist() == pytest.approx([0, 1], abs=0.05)


def test_calibration_page():
    assert run("docs/calibration.md")["result"].best.tolist() == pytest.approx([3, 8], rel=1e-4)


def test_study_file_page():
    Path("study.toml").write_text(first_block("docs/study-file.md", "toml"), encoding="utf-8")
    assert calib.run_study("study.toml").best["psi_end"] == pytest.approx(0.72, rel=0.03)


def test_plug_in_example():
    optimizer = run("docs/plugins.md")["Shrink"]()
    calib.testing.check_optimizer(optimizer)
    result = calib.minimize(lambda p: abs(p["x"] - 2), {"x": (0, 9)}, optimizer, seed=1)
    assert result.best["x"] == pytest.approx(2, abs=1e-4)


def test_spotpy_example():
    pytest.importorskip("spotpy")
    assert 7.5 < run("docs/models.md")["result"].metrics["like1"].item() < 15


def test_swmm_page():
    pytest.importorskip("swmm.toolkit")
    shutil.copy(ROOT / "tests" / "swmm" / "town.inp", ".")
    model = calib.adapters.Swmm("town.inp", ("link", "C3", "flow"))
    truth = {"subcatchment.width": 1.3, "subcatchment.imperviousness:North*": 0.9}
    model.simulate(truth, factors=truth).to_csv("flow.csv")
    names = run("docs/swmm.md")
    assert names["result"].best[list(truth)].to_dict() == pytest.approx(truth, rel=0.02)
    written = calib.adapters.Swmm("calibrated.inp", ("link", "C3", "flow"))
    assert written.values("subcatchment.width")["North1"] == pytest.approx(130, rel=0.02)


def test_own_model_example():
    names = runpy.run_path(str(ROOT / "examples" / "own_model.py"), run_name="__main__")
    assert names["result"].best.to_dict() == pytest.approx(names["truth"], rel=0.1)
