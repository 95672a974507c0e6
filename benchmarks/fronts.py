"""AMALGAM beside its published form and NSGA-II, and sorting beside pymoo's.

Test functions are judged by IGD+ after 5,000 runs. Calibrations get 3,000 runs, and are judged by
IGD+ from the non-dominated of all searches together, and by the compromise's score (1 is perfect).
"""

import timeit
import warnings

import numpy as np
from pymoo.indicators.igd_plus import IGDPlus
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting
from scipy.stats import gmean

import calib
from benchmarks.fronts_problems import CALIBRATIONS, FUNCTIONS, moved
from benchmarks.measuring import SEEDS, compare_times
from benchmarks.searches.records import MissingDataError
from calib.optimizers import AMALGAM, NSGA2
from calib.plugin import Task, non_dominated, pareto_ranks

OPTIMIZERS = {"amalgam": AMALGAM(), "published": AMALGAM(published=True), "nsga2": NSGA2()}


def front_of(optimizer, function, seed):
    """Ask and tell directly, since these functions take whole generations."""
    steps = optimizer.search(Task(function.dimensions, 5000, np.random.default_rng(seed)))
    told = [function.objectives(next(steps))]
    for _ in range(49):
        told.append(function.objectives(steps.send(told[-1])))
    objectives = np.concatenate(told)
    return objectives[non_dominated(objectives)]


def judge_function(function):
    distance = IGDPlus(function.front)
    return [
        np.median([distance(front_of(optimizer, function, seed)) for seed in SEEDS])
        for optimizer in OPTIMIZERS.values()
    ]


def judge_calibration(problem):
    """Return each optimizer's median IGD+ and median score."""
    results = [
        calib.calibrate(problem, optimizer, budget=3000, seed=seed, progress=False)
        for optimizer in OPTIMIZERS.values()
        for seed in SEEDS
    ]
    fronts = [result.pareto[problem.objectives].to_numpy() for result in results]
    best = (together := np.concatenate(fronts))[non_dominated(together)]
    span = np.quantile(best, 0.9, axis=0) - best.min(axis=0)
    distance = IGDPlus(np.random.default_rng(1).permutation(best)[:200] / span)
    distances = [distance(front / span) for front in fronts]
    scores = [result.validate()["score"].mean() for result in results]
    return np.median(np.reshape([distances, scores], (2, len(OPTIMIZERS), -1)), axis=2)


def print_row(label, values):
    print(f"  {label:<36}" + "".join(f"{value:>11.4g}" for value in values), flush=True)


def compare_half(half):
    print(f"{half:<38}" + "".join(f"{name:>11}" for name in OPTIMIZERS))
    functions, calibrations = [], []
    for arguments in FUNCTIONS[half]:
        functions.append(judge_function(moved(*arguments)))
        print_row(" ".join(map(str, arguments)), functions[-1])
    print_row("geometric mean, to NSGA-II's", gmean(functions) / gmean(functions)[-1])
    for name, build in CALIBRATIONS[half].items():
        try:
            distances, scores = judge_calibration(build())
        except MissingDataError as error:
            print(f"  {name}: skipped, since {error}")
            continue
        calibrations.append(distances)
        print_row(name, distances)
        print_row("  score", scores)
    print_row("geometric mean, to NSGA-II's", gmean(calibrations) / gmean(calibrations)[-1])


def compare_sorting(count, width):
    points, peer = np.random.default_rng(1).random((count, width)), NonDominatedSorting()
    for label, *calls in (
        ("ranks", lambda: pareto_ranks(points), lambda: peer.do(points)),
        (
            "front",
            lambda: non_dominated(points),
            lambda: peer.do(points, only_non_dominated_front=True),
        ),
    ):
        ours, peers = (1000 * np.array(timeit.repeat(call, number=1, repeat=7)) for call in calls)
        compare_times(f"{label} of {count} × {width}", ours, peers, unit="ms")


def main():
    for count, width in ((200, 2), (200, 16), (5100, 16)):
        compare_sorting(count, width)
    with warnings.catch_warnings(action="ignore", category=calib.CalibWarning):
        for half in FUNCTIONS:
            compare_half(half)
