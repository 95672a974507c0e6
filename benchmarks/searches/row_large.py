"""Row 19: 50 and 200 parameters beside DDS, and 1,000 beside Marquardt with six dampings."""

import numpy as np

import calib
from benchmarks.searches import marquardt, peers
from benchmarks.searches.aquifer import NOISE
from benchmarks.searches.cache import cached
from benchmarks.searches.objective import of_series
from benchmarks.searches.trial import built, print_table, print_verdict
from calib.optimizers import LeastSquares

BUDGET, JACOBIANS, DAMPINGS = 3000, 3, 6


def measure(trial):
    if names := trial.names("large"):
        _measure_large(trial, names)
    for name in trial.names("inverse"):
        _measure_inverse(trial, name)


def _measure_large(trial, names):
    found = {}
    if trial.ours:
        found[trial.ours] = [[_ours(trial.ours, n, seed) for seed in trial.seeds] for n in names]
    for peer in trial.peers("spotpy-dds"):
        found[peer] = [[_of_peer(peer, name, seed) for seed in trial.seeds] for name in names]
    medians = np.median(list(found.values()), axis=2)
    print_table(
        f"Row 19. Median NSE or KGE within {BUDGET:,} runs.",
        ["Problem", *found],
        zip(names, *medians, strict=True),
    )
    if len(found) == 2:
        is_level = medians[0] >= medians[1]
        print_verdict(19, "no worse than DDS", f"{is_level.sum()} of {len(names)}", is_level.all())


def _ours(optimizer, name, seed):
    result = calib.calibrate(built(name), optimizer, budget=BUDGET, seed=seed, progress=False)
    return result.metrics.iloc[0, 0]


def _of_peer(peer, name, seed):
    def search():
        return peers.run(peer, of_series(built(name), BUDGET), seed)

    return 1 - cached(name, f"{peer}-{BUDGET}-{seed}", search).min()


def _measure_inverse(trial, name):
    """Both begin at the defaults. Φ is the sum of squares, in units of the noise."""
    problem, found = built(name), {}

    def descend():
        objective = of_series(problem, 10**6)
        start = np.full(objective.dimensions, 0.5)
        marquardt.descend(objective, start, DAMPINGS, increment=0.0025, jacobians=JACOBIANS)
        return objective.values

    if trial.ours:
        optimizer = LeastSquares(max_iterations=JACOBIANS)
        result = calib.calibrate(problem, optimizer, budget=10**4, seed=1, progress=False)
        found["least_squares"] = result.terms.to_numpy()
    if trial.has_peers:
        found["marquardt"] = cached(name, f"marquardt-{JACOBIANS}", descend)
    count = len(problem._scoring.rows[0])
    sums = {search: count * (errors.min() / NOISE) ** 2 for search, errors in found.items()}
    print_table(
        f"Row 19. 1,000 parameters and {count:,} observations, after {JACOBIANS} Jacobians.",
        ["Search", "Φ", "Runs"],
        [[search, sums[search], len(found[search])] for search in found],
    )
    if len(found) == 2:
        ratio = sums["least_squares"] / sums["marquardt"]
        print_verdict(19, "Φ over Marquardt's", ratio, ratio <= 1)
