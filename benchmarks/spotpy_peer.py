"""SPOTPY's SCE-UA, with its true model calls counted."""

import contextlib
import io

import numpy as np
import spotpy


class _ReachedError(Exception):
    pass


class FunctionSetup:
    """A test function in the shape that SPOTPY takes."""

    def __init__(self, function, dimensions, width):
        self.function = function
        self.params = [
            spotpy.parameter.Uniform(f"x{i}", -width, width, minbound=-width, maxbound=width)
            for i in range(dimensions)
        ]

    def parameters(self):
        return spotpy.parameter.generate(self.params)

    def simulation(self, x):
        return [self.function(np.fromiter(x, float))]

    def evaluation(self):
        return [0.0]

    def objectivefunction(self, simulation, evaluation, params=None):
        return simulation[0]


def runs_to_target(setup, complexes, seed, target):
    """Return the model calls until the objective is at or below the target, or infinity."""
    simulate, score, calls = setup.simulation, setup.objectivefunction, []

    def counted(x):
        calls.append(None)
        return simulate(x)

    def watched(simulation, evaluation, params=None):
        if (value := score(simulation, evaluation)) <= target:
            raise _ReachedError
        return value

    setup.simulation, setup.objectivefunction = counted, watched
    with contextlib.redirect_stdout(io.StringIO()):
        sampler = spotpy.algorithms.sceua(setup, dbformat="ram", save_sim=False, random_state=seed)
        try:
            sampler.sample(100_000, ngs=complexes)
        except _ReachedError:
            return len(calls)
    return np.inf
