"""What a peer is given: a function in the unit cube that counts its true calls."""

import numpy as np


class FinishedError(Exception):
    """The budget is spent, or the target is reached."""


class Objective:
    """Keeps every value in order, and the sizes of the batches in which they were asked for.

    `function` maps rows of points to their values. `residuals` maps one point to its value and
    its residuals, whose sum of squares rises and falls with the value.
    """

    def __init__(self, function, dimensions, budget, *, residuals=None, target=None):
        self._function, self._residuals, self._target = function, residuals, target
        self.dimensions, self.budget = dimensions, budget
        self.values, self.batches = [], []

    def __call__(self, points):
        values = self._function(self._affordable(points))
        self._keep(list(values))
        return np.asarray(values)

    def at(self, point):
        return self(np.fromiter(point, float)[None])[0]

    def residuals(self, points):
        values, rows = zip(*map(self._residuals, self._affordable(points)), strict=True)
        self._keep(values)
        return np.array(rows)

    def residuals_at(self, point):
        return self.residuals(point[None])[0]

    def _affordable(self, points):
        return np.clip(points[: self.budget - len(self.values)], 0, 1)

    def _keep(self, values):
        self.values += values
        self.batches.append(len(values))
        is_reached = self._target is not None and min(values) <= self._target
        if is_reached or len(self.values) == self.budget:
            raise FinishedError


def of_problem(problem, budget):
    """Return any problem's objectives, as calib computes them."""
    space, evaluator = problem._space, problem._evaluator

    def function(points):
        rows, parts = space.model_values(space.scale.to_values(points)), []
        for start in range(0, len(rows), evaluator.chunk):
            outcome = evaluator.terms(rows[start : start + evaluator.chunk])
            if outcome.failures:
                raise RuntimeError(f"A model run failed: {outcome.failures}")
            parts.append(problem._objectives(outcome.terms))
        values = np.concatenate(parts)
        return values[:, 0] if values.shape[1] == 1 else values

    return Objective(function, len(space.free), budget)


def of_series(problem, budget, target=None):
    """Return the objective of a daily model or the aquifer, with its residuals.

    It calls the model directly, so it also checks the values that calib computes.
    """
    scoring, to_values = problem._scoring, problem._space.scale.to_values
    rows, errors = scoring.rows[0], ERRORS[scoring.metrics[0].name]
    observed = scoring.record.gauges[0].observed.to_numpy()[rows]

    def residuals(point):
        return errors(problem.model.series(to_values(point[None])[0])[rows], observed)

    def function(points):
        return [errors(problem.model.series(row)[rows], observed)[0] for row in to_values(points)]

    dimensions = len(problem._space.free)
    return Objective(function, dimensions, budget, residuals=residuals, target=target)


def _nse_errors(simulated, observed):
    deviations = observed - observed.sum() / len(observed)
    residuals = (simulated - observed) / np.sqrt(deviations @ deviations)
    return residuals @ residuals, residuals


def _kge_errors(simulated, observed):
    ours, theirs = (each - each.sum() / len(each) for each in (simulated, observed))
    spread, wanted = np.sqrt(ours @ ours), np.sqrt(theirs @ theirs)
    ratios = [ours @ theirs / (spread * wanted), spread / wanted, simulated.sum() / observed.sum()]
    residuals = np.subtract(ratios, 1)
    return np.sqrt(residuals @ residuals), residuals


def _rmse_errors(simulated, observed):
    residuals = (simulated - observed) / np.sqrt(len(observed))
    return np.sqrt(residuals @ residuals), residuals


ERRORS = {"nse": _nse_errors, "kge": _kge_errors, "rmse": _rmse_errors}
