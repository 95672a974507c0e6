"""Runs to an IGD below 0.01 on the ZDT problems, population 100, beside pymoo's NSGA-II.

Both sides are judged alike: after each generation, on the non-dominated among all runs so far.
"""

import functools

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.igd import IGD
from pymoo.problems import get_problem

import calib
from benchmarks.measuring import compare_runs
from benchmarks.problems import of_dict, zdt, zdt_bounds
from calib.plugin import non_dominated

BUDGET = 40_000
SEEDS = range(1, 21)  # on ZDT4, single seeds differ by a factor of two


def runs_to_front(generations, number):
    distance = IGD(get_problem(f"zdt{number}").pareto_front())
    front, runs = np.empty((0, 2)), 0
    for objectives in generations:
        front, runs = np.vstack([front, objectives]), runs + len(objectives)
        front = front[non_dominated(front)]
        if distance(front) < 0.01:
            return runs
    return np.inf


def our_generations(optimizer, number, seed):
    function = of_dict(functools.partial(zdt, number))
    result = calib.minimize(
        function, zdt_bounds(number), optimizer, budget=BUDGET, seed=seed, progress=False
    )
    return np.split(result.history[["objective_1", "objective_2"]].to_numpy(), BUDGET // 100)


def pymoo_generations(number, seed):
    problem, algorithm = get_problem(f"zdt{number}"), NSGA2(pop_size=100)
    algorithm.setup(problem, termination=("n_eval", BUDGET), seed=seed)
    while algorithm.has_next():
        children = algorithm.ask()
        algorithm.evaluator.eval(problem, children)
        yield children.get("F")
        algorithm.tell(infills=children)


def main():
    for number in (1, 2, 3, 4, 6):
        peers = [runs_to_front(pymoo_generations(number, seed), number) for seed in SEEDS]
        for optimizer, most in (("nsga2", 1.1), ("amalgam", None)):
            ours = [runs_to_front(our_generations(optimizer, number, s), number) for s in SEEDS]
            compare_runs(f"ZDT{number} {optimizer}", ours, peers, most)
