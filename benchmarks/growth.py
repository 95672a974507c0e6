"""The cost of a calibration at ten times the record, the runs, the parameters or the events.

The work is HYMOD on a synthetic record, and a function whose own time is linear in its parameters.
"""

import functools
import math
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import calib
from benchmarks.measuring import compare
from calib.adapters import Hymod

MOST = 15  # times as much for ten times the size
DAYS, RUNS, PARAMETERS = 3000, 2000, 20
EVENT_DAYS = 20


def river(days=DAYS, runs=RUNS):
    rng, index = np.random.default_rng(1), pd.date_range("1900", periods=days)
    model = Hymod(pd.Series(rng.gamma(0.4, 8, days), index), pd.Series(2.0, index))
    observed = model.simulate() * rng.lognormal(0, 0.2, days)
    problem = calib.Problem(model, observed, metrics=["nse", "vol", "dymax"])
    with tempfile.TemporaryDirectory() as store:
        calib.calibrate(problem, budget=runs, seed=1, store=store, progress=False)


def bowls(parameters=PARAMETERS):
    def function(values):
        return math.hypot(*values.values()), math.dist(values.values(), [1] * parameters)

    bounds = {f"x{i}": (-5, 5) for i in range(parameters)}
    calib.minimize(function, bounds, budget=RUNS, seed=1, progress=False)


def stages(runs, events):
    """Return the processor seconds of each stage of a study with an objective per event."""
    rng, index = np.random.default_rng(1), pd.date_range("1900", periods=EVENT_DAYS * events)
    model = Hymod(pd.Series(rng.gamma(0.4, 8, len(index)), index), pd.Series(2.0, index))
    observed = model.simulate() * rng.lognormal(0, 0.2, len(index))
    windows = list(zip(index[::EVENT_DAYS], index[EVENT_DAYS - 1 :: EVENT_DAYS], strict=True))
    seconds = {}

    def timed(stage, work):
        start = time.process_time()
        found = work()
        seconds[stage] = min(time.process_time() - start, seconds.get(stage, math.inf))
        return found

    with tempfile.TemporaryDirectory() as store, warnings.catch_warnings(action="ignore"):
        for _ in range(3):  # a quick stage counts with its least time
            problem = timed("Problem", lambda: calib.Problem(model, observed, events=windows))
        timed(
            "search", lambda: calib.calibrate(problem, "amalgam", budget=runs, seed=1, store=store)
        )
        for _ in range(3):
            timed(".best after loading", functools.partial(getattr, calib.load(store), "best"))
        timed("report", lambda: calib.load(store).report(Path(store, "report.html")))
    return seconds


def cost(work, **size):
    """Return the least processor seconds of three calls, and the peak in MB."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work(**size)
        times.append(time.process_time() - start)
    tracemalloc.start()
    work(**size)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 1e6


def main():
    for work, name, size in (
        (river, "days", DAYS),
        (river, "runs", RUNS),
        (bowls, "parameters", PARAMETERS),
    ):
        small, large = cost(work, **{name: size}), cost(work, **{name: 10 * size})
        for what, unit, ours, before in zip(
            ("time", "memory"), ("s", "MB"), large, small, strict=True
        ):
            compare(f"{what}, ten times the {name}", ours, before, unit, most=MOST, row=12)
        if name == "runs":
            all_series = 8 * DAYS * 10 * RUNS / 1e6
            compare("memory, against runs × steps", large[1], all_series, "MB", most=0.1, row=12)
    stages(200, 15)  # compiles, and imports
    for name, small, large in (
        ("runs, with 15 objectives", stages(20_000, 15), stages(200_000, 15)),
        ("events", stages(500, 200), stages(500, 2000)),
    ):
        for stage, before in small.items():
            compare(f"{stage}, ten times the {name}", large[stage], before, "s", most=MOST, row=12)
