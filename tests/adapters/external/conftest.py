"""A small real program, in a folder whose name has a space and an accent."""

import sys
import time

import numpy as np
import pandas as pd
import psutil
import pytest

import calib
from calib.adapters import Executable

PROGRAM = """\
import sys
a, b = map(float, open("in.txt").read().split())
{before}
with open("out.csv", "w") as file:
    file.write("time,flow\\n")
    for day in range(1, 11):
        file.write(f"2024-01-{{day:02}},{{a * day + b!r}}\\n")
{after}
"""
STUDY = """\
[data.flow]
file = "observed.csv"

[model]
name = "executable"
command = ['{}', "-S", "model.py"]
directory = "{}"
templates = {{ "in.tpl" = "in.txt" }}
output = "out.csv"

[parameters]
a = [0, 4]
b = [0, 4]

[objectives]
observed = "flow"

[optimizer]
name = "lhs"
budget = 6
seed = 1
{}
"""


class Site:
    """The model a·day + b, whose program may be given more lines."""

    python = (sys.executable, "-S")
    observed = pd.Series(2.0 * np.arange(1, 11) + 1, pd.date_range("2024-01-01", periods=10))

    def __init__(self, root):
        self.root, self.folder, self.scratch = root, root / "mon modèle", root / "scratch é"
        self.folder.mkdir()
        (self.folder / "in.tpl").write_text(f"ptf ~\n~{'a':24}~ ~{'b':24}~\n")
        self.program()

    def program(self, before="", after=""):
        text = PROGRAM.format(before=before, after=after)
        (self.folder / "model.py").write_text(text, encoding="utf-8")

    def model(self, command=(*python, "model.py"), **options):
        usual = {"templates": {"in.tpl": "in.txt"}, "output": "out.csv", "scratch": self.scratch}
        return Executable(command, directory=self.folder, **usual | options)

    def problem(self, parameters=None, **options):
        parameters = parameters or {"a": (0, 4), "b": (0, 4)}
        return calib.Problem(self.model(**options), self.observed, parameters=parameters)

    def study(self, more="", directory="mon modèle"):
        """Write a study file of this model, with more keys under [optimizer]."""
        file = (self.folder if directory == "." else self.root) / "study.toml"
        self.observed.rename("flow").rename_axis("time").to_csv(file.with_name("observed.csv"))
        file.write_text(STUDY.format(sys.executable, directory, more), encoding="utf-8")
        return file

    def files(self):
        paths = sorted(self.folder.rglob("*"))
        return [(p, p.stat().st_mtime_ns, p.is_file() and p.read_bytes()) for p in paths]

    @staticmethod
    def soon(condition, seconds=30):
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            time.sleep(0.02)
        return bool(condition())

    @staticmethod
    def is_gone(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)
