"""Row 18: ten BBOB functions in 5 and 10 dimensions, solved to 1e-2 in 200 runs a dimension.

Each seed takes an instance of its own, and the halves share neither.
"""

import itertools

import numpy as np

import calib
from benchmarks.measuring import runs_to_reach
from benchmarks.searches import peers
from benchmarks.searches.cache import cached
from benchmarks.searches.objective import Objective
from benchmarks.searches.trial import print_table, print_verdict, share

FUNCTIONS, DIMENSIONS = (2, 6, 7, 8, 10, 13, 14, 15, 17, 21), (5, 10)
PRECISION, RUNS_PER_DIMENSION = 1e-2, 200
OFFSETS = {"tuning": 0, "held-out": 1000}


def measure(trial):
    instances = [OFFSETS[trial.half] + seed for seed in trial.seeds]
    cases, solved = list(itertools.product(FUNCTIONS, DIMENSIONS, instances)), {}
    if trial.ours:
        solved[trial.ours] = [_ours(trial.ours, *case) < np.inf for case in cases]
    for peer in trial.peers("lq-cma-es", "cma-es"):
        solved[peer] = [_of_peer(peer, *case) < np.inf for case in cases]
    print_table(
        "Row 18. BBOB functions solved.",
        ["Search", "All", *(f"f{number}" for number in FUNCTIONS)],
        [
            [search, share(marks), *np.reshape(marks, (len(FUNCTIONS), -1)).sum(axis=1)]
            for search, marks in solved.items()
        ],
    )
    if trial.ours and trial.has_peers:
        ours, theirs = sum(solved[trial.ours]), sum(solved["lq-cma-es"])
        print_verdict(18, f"more than lq-CMA-ES's {theirs}", ours, ours > theirs)


def _function(number, dimensions, instance):
    """Return the function, and the value that solves it. No search is told that value."""
    import ioh

    function = ioh.get_problem(number, instance, dimensions, ioh.ProblemClass.BBOB)
    return function, function.optimum.y + PRECISION


def _ours(optimizer, number, dimensions, instance):
    function, target = _function(number, dimensions, instance)
    result = calib.minimize(
        lambda values: function(list(values.values())),
        {f"x{i}": (-5, 5) for i in range(dimensions)},
        optimizer,
        budget=RUNS_PER_DIMENSION * dimensions,
        seed=instance,
        progress=False,
    )
    return runs_to_reach(result.history["objective"], target)


def _of_peer(peer, number, dimensions, instance):
    function, target = _function(number, dimensions, instance)
    objective = Objective(
        lambda points: [function(10 * point - 5) for point in points],
        dimensions,
        RUNS_PER_DIMENSION * dimensions,
        target=target,
    )
    label = f"{peer}-{dimensions}-{instance}"
    values = cached(f"bbob{number}", label, lambda: peers.run(peer, objective, instance))
    return runs_to_reach(values, target)
