"""Other packages' optimizers, with their usual settings. Each takes an `Objective` and a seed."""

import contextlib
import io
import warnings

import numpy as np

from benchmarks.searches import marquardt
from benchmarks.searches.objective import FinishedError


def run(peer, objective, seed):
    """Return the value of each true model call that a peer makes."""
    with (
        contextlib.suppress(FinishedError),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        PEERS[peer](objective, seed)
    return np.array(objective.values)


def _spotpy(algorithm, function, dimensions, seed):
    import spotpy

    from benchmarks.spotpy_peer import FunctionSetup

    setup = FunctionSetup(lambda x: function(x + 0.5), dimensions, 0.5)
    kind = getattr(spotpy.algorithms, algorithm)
    return kind(setup, dbformat="ram", save_sim=False, random_state=seed)


def spotpy_sceua(objective, seed):
    """p + 2 complexes, as in SPOTPY's HYMOD example. Its own count of runs is too high."""
    sampler = _spotpy("sceua", objective.at, objective.dimensions, seed)
    sampler.sample(10 * objective.budget, ngs=objective.dimensions + 2)


def spotpy_dds(objective, seed):
    _spotpy("dds", lambda x: -objective.at(x), objective.dimensions, seed).sample(objective.budget)


def pymoo_ga(objective, seed):
    from pymoo.algorithms.soo.nonconvex.ga import GA

    _pymoo(GA(), objective, seed, 1)


def _pymoo(algorithm, objective, seed, objectives):
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Batches(Problem):
        def _evaluate(self, x, out):
            out["F"] = objective(x)

    problem = Batches(n_var=objective.dimensions, n_obj=objectives, xl=0.0, xu=1.0)
    minimize(problem, algorithm, ("n_eval", objective.budget), seed=seed)


def cma_es(objective, seed):
    """From random points with a quarter of the range as its step, and IPOP restarts."""
    import cma

    rng = np.random.default_rng(seed)
    cma.fmin2(
        None,
        lambda: rng.random(objective.dimensions),
        0.25,
        {"bounds": [0, 1], "seed": seed, "verbose": -9, "eval_final_mean": False},
        parallel_objective=lambda points: objective(np.array(points)).tolist(),
        restarts=9,
    )


def scipy_de(objective, seed):
    """The defaults, which end with a gradient search from the best point."""
    from scipy.optimize import differential_evolution

    differential_evolution(objective.at, [(0, 1)] * objective.dimensions, seed=seed)


def lq_cma_es(objective, seed):
    """CMA-ES with a linear-quadratic surrogate, started and restarted like `cma_es`."""
    import cma

    rng = np.random.default_rng(seed)
    options = {"bounds": [0, 1], "seed": seed, "verbose": -9}
    cma.fmin_lq_surr2(
        objective.at, lambda: rng.random(objective.dimensions), 0.25, options, restarts=9
    )


def scipy_least_squares(objective, seed):
    """From one random point after another. Coarser settings than the defaults suit thresholds."""
    from scipy.optimize import least_squares

    rng = np.random.default_rng(seed)
    while True:
        # Its increment is a share of the value, so the cube is moved away from zero.
        least_squares(
            lambda moved: objective.residuals_at(moved - 1),
            1 + rng.random(objective.dimensions),
            bounds=(1, 2),
            diff_step=1e-3,
            ftol=1e-4,
        )


def dfo_ls(objective, seed):
    """From one random point after another."""
    import dfols

    rng, ones = np.random.default_rng(seed), np.ones(objective.dimensions)
    while True:
        dfols.solve(
            objective.residuals_at,
            rng.random(objective.dimensions),
            bounds=(0 * ones, ones),
            rhobeg=0.1,
            rhoend=1e-4,
            maxfun=objective.budget,
            do_logging=False,
        )


def pymoo_nsga2(objective, seed):
    from pymoo.algorithms.moo.nsga2 import NSGA2

    # pymoo must be told the number of objectives, and the run that shows it counts too.
    _pymoo(NSGA2(), objective, seed, len(objective.at(np.full(objective.dimensions, 0.5))))


PEERS = {
    "spotpy-sceua": spotpy_sceua,
    "spotpy-dds": spotpy_dds,
    "pymoo-ga": pymoo_ga,
    "pymoo-nsga2": pymoo_nsga2,
    "cma-es": cma_es,
    "lq-cma-es": lq_cma_es,
    "scipy-de": scipy_de,
    "scipy-least-squares": scipy_least_squares,
    "dfo-ls": dfo_ls,
    "marquardt": marquardt.with_restarts,
}
