"""Runs of SCE-UA with 5 complexes to within 1e-3 of the optimum, beside SPOTPY's."""

import calib
from benchmarks.measuring import SEEDS, compare_runs, runs_to_reach
from benchmarks.problems import FUNCTIONS, of_dict
from benchmarks.spotpy_peer import FunctionSetup, runs_to_target
from calib.optimizers import SCEUA


def main():
    for name, (function, dimensions, width, least) in FUNCTIONS.items():
        bounds, ours, peers = {f"x{i}": (-width, width) for i in range(dimensions)}, [], []
        for seed in SEEDS:
            result = calib.minimize(
                of_dict(function),
                bounds,
                SCEUA(complexes=5),
                budget=50_000,
                seed=seed,
                progress=False,
            )
            ours.append(runs_to_reach(result.history["objective"], least + 1e-3))
            setup = FunctionSetup(function, dimensions, width)
            peers.append(runs_to_target(setup, 5, seed, least + 1e-3))
        compare_runs(name, ours, peers, most=1.2)
