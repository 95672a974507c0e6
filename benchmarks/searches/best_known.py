"""The least objective that any search has found. The table of them is best_known.json.

`python -m benchmarks.searches.best_known [NAME ...]` searches again at length, looks through the
peers' cached results, and lowers the table's values where it can. Delete
an entry after changing its problem.
"""

import argparse
import contextlib
import json
from pathlib import Path

import numpy as np

from benchmarks.searches import marquardt
from benchmarks.searches.cache import CACHE
from benchmarks.searches.objective import FinishedError, of_series
from benchmarks.searches.problems import CASES, problem

TABLE = Path(__file__).with_suffix(".json")
PEER_BUDGET = 2000  # on the daily problems


def best_known(name):
    return json.loads(TABLE.read_text())[name]


def lower(name, value):
    """Enter a value in the table, if it is the least so far."""
    table = json.loads(TABLE.read_text())
    table[name] = min(float(f"{value:.6g}"), table.get(name, np.inf))
    TABLE.write_text(json.dumps(table, indent=1, sort_keys=True) + "\n")


def evolve(objective, rng, points=None):
    """Differential evolution towards the best fifth, in a population that shrinks."""
    if points is None:
        points = rng.random((min(10 * objective.dimensions, 200), objective.dimensions))
    values, most = objective(points), max(len(points), 12)
    while True:
        size = round(most - (most - 12) * len(objective.values) / objective.budget)
        kept = np.argsort(values)[:size]
        points, values = points[kept], values[kept]
        lead, first, second = (points[rng.integers(n, size=size)] for n in (size // 5, size, size))
        moves = rng.uniform(0.4, 1, (size, 1)) * (lead - points + first - second)
        is_crossed = rng.random(points.shape) < rng.choice([0.2, 0.9, 1], (size, 1))
        trials = np.clip(points + moves * is_crossed, points / 2, (points + 1) / 2)
        found = objective(trials)
        points[found <= values] = trials[found <= values]
        values = np.minimum(found, values)


def adapt(objective, rng):
    """CMA-ES with a large population."""
    import cma

    options = {"bounds": [0, 1], "popsize": 40, "verbose": -9, "tolfun": 1e-6}
    while True:
        seed = int(rng.integers(1, 2**31))
        search = cma.CMAEvolutionStrategy(
            rng.random(objective.dimensions), 0.25, options | {"seed": seed}
        )
        while not search.stop():
            points = search.ask()
            search.tell(points, objective(np.array(points)).tolist())


def descend(objective, rng):
    """Levenberg-Marquardt from random points."""
    marquardt.with_restarts(objective, rng, dampings=6)


def combine(objective, rng):
    """Evolve the ends of many descents."""
    ends = []
    while len(objective.values) < 0.6 * objective.budget or len(ends) < 12:
        start = rng.random(objective.dimensions)
        ends.append(marquardt.descend(objective, start, 6, increment=0.003, jacobians=12))
    evolve(objective, rng, np.array(ends))


SEARCHES = {"evolve": evolve, "adapt": adapt, "descend": descend, "combine": combine}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="by default, all daily problems")
    parser.add_argument("--runs", type=int, default=20_000, help="of each search")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--searches", nargs="+", choices=SEARCHES, default=list(SEARCHES))
    options = parser.parse_args()
    for name in options.names or [name for name in CASES if CASES[name].kind == "daily"]:
        built, found = problem(name), {}
        for kind in options.searches:
            objective = of_series(built, options.runs)
            with contextlib.suppress(FinishedError):
                SEARCHES[kind](objective, np.random.default_rng(options.seed))
            found[kind] = min(objective.values)
        if traces := list((CACHE / name).glob(f"*-{PEER_BUDGET}-*[0-9].npy")):
            found["peers"] = min(np.load(path).min() for path in traces)
        lower(name, min(found.values()))
        figures = ", ".join(f"{kind} {value:.5f}" for kind, value in found.items())
        print(f"{name}: {figures}; best known {best_known(name):.5f}", flush=True)


if __name__ == "__main__":
    main()
