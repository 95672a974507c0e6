"""Targets 13 to 19: runs and wall time of the searches, beside their strongest peers.

The peers' results are kept in benchmarks/cache/. Ours are measured anew each time.
"""

import argparse
import warnings

import calib
from benchmarks.searches import row_bbob, row_events, row_large, row_thresholds, row_workers
from benchmarks.searches.problems import HALVES
from benchmarks.searches.trial import Trial

ROWS = {
    13: row_events.measure,
    14: row_thresholds.measure_built_in,
    15: row_thresholds.measure_own_metric,
    16: row_thresholds.measure_verdicts,
    17: row_workers.measure,
    18: row_bbob.measure,
    19: row_large.measure,
}


def main(arguments=()):
    parser = argparse.ArgumentParser("python -m benchmarks searches", description=__doc__)
    parser.add_argument("--half", choices=HALVES, default="held-out")
    parser.add_argument("--rows", type=int, nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3], help="1 or more each")
    parser.add_argument("--problem", default="", help="only problems with this in their name")
    parser.add_argument("--optimizer", default="auto", help="ours")
    parser.add_argument("--only", choices=("ours", "peers"), help="leave out the other side")
    options = parser.parse_args(arguments)
    if min(options.seeds) < 1:
        parser.error("seeds must be 1 or more, since cma takes 0 for the clock")
    ours = None if options.only == "peers" else options.optimizer
    trial = Trial(options.half, tuple(options.seeds), options.problem, ours, options.only != "ours")
    print(f"The {trial.half} half, with the seeds {', '.join(map(str, trial.seeds))}.")
    with warnings.catch_warnings(action="ignore", category=calib.CalibWarning):
        for row in options.rows:
            ROWS[row](trial)
