"""A study's Python files are fingerprinted, so that old runs never answer for new code."""

import json
import sqlite3
import sys
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import calib

STUDY = """
[data.flow]
file = "flow.csv"
[model]
function = "model.py:simulate"
[parameters]
k = { low = 1, high = 50, default = 20 }
[objectives]
observed = "flow"
[optimizer]
seed = 1
"""
MODEL = """
import numpy as np
from recession_height import height

def simulate(values):
    from recession_parts.clock import hours
    return height(values["k"]) * np.exp(-np.array(hours()) / values["k"])
"""
# Its fault hides the optimum, and leaves the best stored run as it is.
FAULTY = "def height(k):\n    return 0 if k < 8 else 3\n"
MENDED = "def height(k):\n    return 3 if k < 8 else 3\n"


def write_study(folder, height=FAULTY):
    (folder / "recession_parts").mkdir(parents=True)
    stamps = pd.date_range("2024-06-01", periods=24, freq="h", name="time")
    pd.Series(3 * np.exp(-np.arange(24) / 5), stamps, name="flow").to_csv(folder / "flow.csv")
    files = {
        "study.toml": STUDY,
        "model.py": MODEL,
        "recession_height.py": height,
        "recession_parts/__init__.py": "",
        "recession_parts/clock.py": "from .count import N\nhours = lambda: range(N)\n",
        "recession_parts/count.py": "N = 24\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder / "study.toml"


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    path = write_study(tmp_path / "site")
    assert calib.run_study(path).best["k"] == pytest.approx(8, abs=0.5)
    return path


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("model.py", "return height", "return 1.0 * height"),
        ("recession_height.py", "return 0", "return 3"),
        ("recession_parts/count.py", "24", "12 + 12"),
    ],
)
def test_continuing_is_refused_and_names_the_file(study, name, old, new):
    edit(study.parent / name, old, new)
    with pytest.raises(calib.InputError, match=rf"were made: {name}\. .* warm start"):
        calib.run_study(study)
    edit(study.parent / name, new, old)
    assert calib.run_study(study).stop_kind == "converged"


def test_the_offered_warm_start_runs_the_mended_code(study, tmp_path):
    (study.parent / "recession_height.py").write_text(MENDED)
    with pytest.raises(calib.InputError) as refusal:
        calib.run_study(study)
    line = str(refusal.value).partition("write ")[2].partition(" under")[0]
    study.write_text(f"{STUDY}{line}\n")
    assert calib.run_study(study, store=tmp_path / "new").best["k"] == pytest.approx(5, rel=1e-3)


def test_comments_layout_and_names_are_no_change(study):
    before = calib.load(study.parent / "runs/study").history
    edit(study.parent / "model.py", "(values):", '( values ):  # hours\n    """A recession."""\n')
    (study.parent / "model.py").rename(study.parent / "recession.py")
    edit(study, "model.py", "recession.py")
    (study.parent / "unrelated.py").write_text("x = 1\n")
    assert calib.run_study(study).history.equals(before)


def test_a_new_simulation_says_that_the_code_has_changed(study):
    (study.parent / "recession_height.py").write_text(MENDED)
    with pytest.warns(calib.CalibWarning, match="recession_height.py") as caught:
        simulated = calib.load(study.parent / "runs/study").simulate({"k": 5})
    assert [each.message.code for each in caught] == ["model_changed"]
    assert simulated[0] == 3


def test_a_store_without_fingerprints_continues_and_gains_them(study):
    with closing(sqlite3.connect(study.parent / "runs/study/runs.sqlite")) as database, database:
        kept = json.loads(dict(database.execute("SELECT * FROM settings"))["study"])
        del kept["code"]
        database.execute("REPLACE INTO settings VALUES ('study', ?)", [json.dumps(kept)])
    assert calib.run_study(study).stop_kind == "converged"
    (study.parent / "recession_height.py").write_text(MENDED)
    with pytest.raises(calib.InputError, match=r"recession_height\.py"):
        calib.run_study(study)


def test_each_study_gets_its_own_neighbours(study, tmp_path):
    other = write_study(tmp_path / "other", MENDED)
    assert calib.run_study(other).best["k"] == pytest.approx(5, rel=1e-3)
    assert calib.load(study.parent / "runs/study").simulate({"k": 5})[0] == 0
