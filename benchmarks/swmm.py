"""SWMM on a synthetic sewer: two workers against one, and a run against the bare engine."""

import functools
import shutil
import tempfile
from pathlib import Path

import joblib
import numpy as np
from swmm.toolkit import solver

import calib
from benchmarks.measuring import compare_times, seconds
from calib.adapters import Swmm

PIPES, RUNS = 30, 100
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


def engines_alone(path, workers):
    """The most that this machine allows: bare runs, in one batch per process."""
    copies = [Path(shutil.copy(path, path.with_stem(f"copy{i}"))) for i in range(workers)]
    joblib.Parallel(workers)(joblib.delayed(bare_runs)(each, RUNS // workers) for each in copies)


def bare_runs(path, count):
    for _ in range(count):
        bare_engine(path)


def main():
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "chain.inp")).write_text(network())
        model = Swmm(path, ("link", "C1", "flow"))
        pairs = [(seconds(model.simulate), seconds(bare_engine, path)) for _ in range(15)]
        compare_times("a run, against the bare engine", *(1000 * np.array(pairs).T), unit="ms")
        names = ("subcatchment.width", "subcatchment.imperviousness", "conduit.roughness")
        factors = dict.fromkeys(names, calib.Parameter(0.6, 1.5, factor=True))
        problem = calib.Problem(model, model.simulate(), parameters=factors)

        def search(workers):
            calib.calibrate(problem, "lhs", budget=RUNS, seed=1, workers=workers, progress=False)

        for label, call, least in (
            (f"two workers, {RUNS} runs", search, 1.8),
            ("two bare engines", functools.partial(engines_alone, path), None),
        ):
            call(2)  # starts the processes
            two, one = zip(*((seconds(call, 2), seconds(call, 1)) for _ in range(5)), strict=True)
            compare_times(label, two, one, least)
