"""Our own time for each run of an external program.

The same program is started bare, in turns with calibrations. The difference is all that calib
does: the folder, the template, reading the output, scoring and storing.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import calib
from benchmarks.measuring import seconds
from calib.adapters import Executable

RUNS, TURNS, MOST_MS = 100, 5, 10
COPY = "import shutil; shutil.copy('table.csv', 'out.csv')"
COMMAND = ["cp", "table.csv", "out.csv"] if shutil.which("cp") else [sys.executable, "-c", COPY]


def build(folder, rows):
    """Return a problem whose folder has ten small inputs and a shared one of 20 MB."""
    folder.mkdir()
    days = pd.date_range("2000-01-01", periods=rows, name="time")
    flow = pd.Series(np.random.default_rng(1).gamma(2, size=rows), days, name="flow")
    flow.to_csv(folder / "table.csv", float_format="%.6f")
    names = [f"p{number}" for number in range(10)]
    (folder / "in.tpl").write_text("ptf ~\n" + "".join(f"~{name:20}~\n" for name in names))
    for name in names:
        (folder / f"{name}.dat").write_bytes(bytes(10_000))
    (folder / "grid.bin").write_bytes(bytes(20_000_000))
    model = Executable(
        COMMAND,
        directory=folder,
        templates={"in.tpl": "in.txt"},
        output="out.csv",
        shared="grid.bin",
        timeout=60,
    )
    return calib.Problem(model, flow, parameters=dict.fromkeys(names, (0, 1)))


def run_bare(folder):
    for _ in range(RUNS):
        subprocess.run(COMMAND, cwd=folder, check=True)


def main():
    for rows in (100, 365, 3650):
        with tempfile.TemporaryDirectory() as name:
            root, ours, bare = Path(name), [], []
            problem = build(root / "model", rows)
            copy = shutil.copytree(root / "model", root / "copy")
            calib.calibrate(problem, "lhs", budget=5, progress=False)
            for turn in range(TURNS):
                options = {"budget": RUNS, "store": root / f"store {turn}", "progress": False}
                ours.append(seconds(calib.calibrate, problem, "lhs", **options))
                bare.append(seconds(run_bare, copy))
        whole, program = (1000 * np.median(each) / RUNS for each in (ours, bare))
        verdict = "met" if whole - program < MOST_MS else "MISSED"
        print(
            f"{rows:>5} rows of output: {whole - program:.1f} ms of our own a run, beside "
            f"{program:.1f} ms for the bare program  target < {MOST_MS}: {verdict}",
            flush=True,
        )


if __name__ == "__main__":
    main()
