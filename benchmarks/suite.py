"""Runs to within 1 % of the best known fit on real calibrations, beside five peers.

`python -m benchmarks.suite --help` lists the options. Each search's best-so-far values are kept in
benchmarks/cache/, and only what is missing is run. Delete a problem's folder after changing it.
"""

import argparse
import functools
import warnings

import numpy as np
import pandas as pd

import calib
from benchmarks.measuring import SEEDS, runs_to_reach
from benchmarks.searches import peers
from benchmarks.searches.cache import CACHE, cached
from benchmarks.searches.objective import of_problem
from benchmarks.searches.records import MissingDataError
from benchmarks.suite_problems import CASES

OURS = ("auto", "sceua", "dds")
PEERS = ("spotpy-sceua", "spotpy-dds", "pymoo-ga", "cma-es", "scipy-de")
HALVES = ("tuning", "held-out")
TOLERANCE, MOST_RATIO = 0.01, 0.2


def search(optimizer, problem, budget, seed):
    """Return the best objective so far after each model run."""
    if optimizer in PEERS:
        return np.fmin.accumulate(peers.run(optimizer, of_problem(problem, budget), seed))
    result = calib.calibrate(problem, optimizer, budget=budget, seed=seed, progress=False)
    return np.fmin.accumulate(result.history[problem.objectives[0]].to_numpy())


def trace(case, problem, optimizer, seed, *, again):
    compute = functools.partial(search, optimizer, problem, case.budget, seed)
    return cached(f"{case.name}-{case.budget}", f"{optimizer}-{seed}", compute, again=again)


def runs_to_solve(case, optimizers, again):
    """Return (seed, optimizer): the runs to within 1 % of the best value in the cache."""
    problem = case.build()
    traces = {
        optimizer: [trace(case, problem, optimizer, s, again=optimizer in again) for s in SEEDS]
        for optimizer in optimizers
    }
    best = min(np.load(path)[-1] for path in CACHE.glob(f"{case.name}-*/*[0-9].npy"))
    target = (1 + TOLERANCE) * best
    print(
        f"\n{case.name}: {len(problem._space.free)} parameters, {case.budget} runs, best {best:.6g}"
    )
    return pd.DataFrame({k: [runs_to_reach(t, target) for t in v] for k, v in traces.items()})


def best_peer(runs):
    """Return the peer that solves most often, and among equals the one with the least median."""
    names = [name for name in runs if name in PEERS]
    return min(names, key=lambda name: (np.isinf(runs[name]).sum(), runs[name].median()))


def ratio_to(peer, runs, optimizer):
    """Return the ratio of median runs. Unsolved counts as endless, and two of those as level."""
    ours, theirs = (float(runs[name].median()) for name in (optimizer, peer))
    return 1.0 if ours == theirs else ours / theirs


def print_table(runs, ratios):
    for name, column in runs.items():
        solved = f"{np.isfinite(column).sum()}/{len(column)}"
        ratio = f"  ratio {ratios[name]:.2f}" if name in ratios else ""
        print(f"  {name:<13} solved {solved:>5}  median runs {column.median():>6.0f}{ratio}")


def measure_half(half, optimizers, again, pattern):
    """Print each problem, and return the runs of all as ((problem, seed), optimizer)."""
    tables = {}
    for case in (case for case in CASES if case.half == half and pattern in case.name):
        try:
            tables[case.name] = runs = runs_to_solve(case, optimizers, again)
        except MissingDataError as error:
            print(f"\n{case.name}: skipped, since {error}")
            continue
        peer = best_peer(runs)
        print_table(runs, {name: ratio_to(peer, runs, name) for name in runs if name in OURS})
        print(f"  best peer: {peer}", flush=True)
    return pd.concat(tables) if tables else None


def summarise(half, runs):
    """Print a half's totals. Its ratio is the median over the problems, to one best peer."""
    peer, problems = best_peer(runs), [part for _, part in runs.groupby(level=0)]
    ratios = {
        name: np.median([ratio_to(peer, each, name) for each in problems])
        for name in runs
        if name in OURS
    }
    print(f"\nThe {half} half, {len(problems)} problems. Best peer: {peer}")
    print_table(runs, ratios)
    if "auto" in ratios:
        solved = np.isfinite(runs).sum()
        is_met = solved["auto"] >= solved[peer] and ratios["auto"] <= MOST_RATIO
        verdict = "met" if is_met else "MISSED"
        print(f"  target for auto: as many solved, at a ratio <= {MOST_RATIO}: {verdict}")


def plot(halves, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(1.5 + 5 * len(halves), 4), layout="constrained")
    panels = figure.subplots(1, len(halves), sharey=True, squeeze=False)[0]
    counts = np.geomspace(10, max(case.budget for case in CASES), 400)
    for axes, (half, runs) in zip(panels, halves.items(), strict=True):
        for name, column in runs.items():
            shares = (column.to_numpy() <= counts[:, None]).mean(axis=1)
            style = {"linewidth": 2.2} if name in OURS else {"linewidth": 1.2, "linestyle": "--"}
            axes.semilogx(counts, shares, f"C{[*OURS, *PEERS].index(name)}", label=name, **style)
        axes.set(title=f"The {half} half", xlabel="Model runs", ylim=(0, 1.02))
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("Share within 1 % of the best fit")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(path, dpi=120)
    print(f"\nPlot: {path}")


def parse(arguments):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--half", choices=HALVES, help="only this half")
    parser.add_argument("--problem", default="", help="only problems with this in their name")
    parser.add_argument("--ours", nargs="*", default=OURS, choices=OURS, help="only these of ours")
    parser.add_argument("--rerun", choices=("ours", "all"), help="run these though they are cached")
    parser.add_argument("--plot", default=CACHE / "suite.png", help="where the plot goes")
    return parser.parse_args(arguments)


def main(arguments=("--rerun", "ours")):
    options = parse(arguments)
    optimizers = [*options.ours, *PEERS]
    again = {None: (), "ours": OURS, "all": optimizers}[options.rerun]
    halves = {}
    with warnings.catch_warnings(action="ignore", category=calib.CalibWarning):
        for half in [options.half] if options.half else HALVES:
            if (runs := measure_half(half, optimizers, again, options.problem)) is not None:
                summarise(half, runs)
                halves[half] = runs
    if halves:
        plot(halves, options.plot)


if __name__ == "__main__":
    main(None)
