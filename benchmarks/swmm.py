"""SWMM on two sewers: two workers against one, and a run against the bare engine."""

import functools
import shutil
import tempfile
import warnings
from pathlib import Path

import joblib
import numpy as np
from swmm.toolkit import solver

import calib
from benchmarks.measuring import compare_times, seconds
from benchmarks.searches.records import MissingDataError, outside
from calib.adapters import Swmm

PIPES, TURNS = 30, 5
HEAD = """[OPTIONS]
FLOW_UNITS LPS
FLOW_ROUTING DYNWAVE
START_DATE 06/01/2024
END_DATE 06/01/2024
END_TIME 06:00
REPORT_STEP 0:05
WET_STEP 0:01
ROUTING_STEP 5
THREADS 1
[RAINGAGES]
Gauge INTENSITY 0:30 1 TIMESERIES Storm
[TIMESERIES]
Storm 0:30 8 1:00 20 1:30 5 3:00 12
"""


def network():
    """Return a chain of pipes, with a subcatchment at each manhole."""
    rows = {
        "SUBCATCHMENTS": "S{i} Gauge J{i} 0.5 50 60 1 0",
        "SUBAREAS": "S{i} 0.015 0.2 1 4 25 OUTLET",
        "INFILTRATION": "S{i} 75 10 4 7 0",
        "JUNCTIONS": "J{i} {level} 3",
        "CONDUITS": "C{i} J{i} J{below} 80 0.013 0 0",
        "XSECTIONS": "C{i} CIRCULAR 1 0 0 0",
    }
    lines = [HEAD]
    for section, row in rows.items():
        lines.append(f"[{section}]")
        lines += [row.format(i=i, below=i - 1, level=i / 2) for i in range(1, PIPES + 1)]
    return "\n".join([*lines, "[OUTFALLS]", "J0 0 FREE", ""])


def bare_engine(path):
    solver.swmm_open(*(str(path.with_suffix(each)) for each in (".inp", ".rpt", ".out")))
    solver.swmm_start(True)
    while solver.swmm_stride(86400):
        pass
    solver.swmm_end()
    solver.swmm_close()


def engines_alone(path, runs, workers):
    """The most that this machine allows: bare runs, in one batch per process."""
    copies = [Path(shutil.copy(path, path.with_stem(f"copy{i}"))) for i in range(workers)]
    joblib.Parallel(workers)(joblib.delayed(bare_runs)(each, runs // workers) for each in copies)


def bare_runs(path, count):
    for _ in range(count):
        bare_engine(path)


def measure(label, path, link, runs):
    model = Swmm(path, ("link", link, "flow"))
    pairs = [(seconds(model.simulate), seconds(bare_engine, path)) for _ in range(9)]
    compare_times(f"{label}: a run, and a bare one", *(1000 * np.array(pairs).T), unit="ms")
    names = ("subcatchment.width", "subcatchment.imperviousness", "conduit.roughness")
    factors = dict.fromkeys(names, calib.Parameter(0.6, 1.5, factor=True))
    problem = calib.Problem(model, model.simulate(), parameters=factors)

    def search(workers):
        calib.calibrate(problem, "lhs", budget=runs, seed=1, workers=workers, progress=False)

    calls = (search, functools.partial(engines_alone, path, runs))
    for call in calls:
        call(2)  # starts the processes
    turns = [[seconds(call, workers) for call in calls for workers in (2, 1)] for _ in range(TURNS)]
    two, one, bare_two, bare_one = np.transpose(turns)
    compare_times(f"{label}: two workers, {runs} runs", two, one, 1.8)
    compare_times(f"{label}: two bare engines", bare_two, bare_one)
    print("  each turn:", (one / two).round(2), "and bare", (bare_one / bare_two).round(2))


def main():
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "network.inp")
        try:
            shutil.copyfile(outside("swmm/Example8.inp"), path)
            measure("EPA's example 8", path, "I10", 40)
        except MissingDataError as error:
            print(f"EPA's example 8: skipped, since {error}")
        path.write_text(network())
        measure("synthetic chain", path, "C1", 100)
