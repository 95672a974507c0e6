"""Fits a structure by least squares. The areas are solved for, so that none must be known."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from calib.plugin import Scale

from .._shared.forcing import Showers
from .._shared.types import Bools, Floats, Ints
from .structures import Structure

_TRIALS = 32  # shapes that are tried before the best are refined
_STARTS = 2
_DAILY_WAVES = 3
_MOST_ITERATIONS = 15
_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Response:
    """The rain, and the `flow` in m³/s at some of its `steps`, which have these `hours` of day."""

    showers: Showers
    minutes: float
    steps: Ints
    flow: Floats
    hours: Floats


@dataclass(frozen=True)
class Fitted:
    """A structure's values, the weights of `daily_terms`, and the flow at every step in use."""

    values: dict[str, float]
    daily: Floats
    flow: Floats


def daily_terms(hours: Floats, minutes: float) -> Floats:
    """Return a constant, and the waves of a day that a record at this step shows, as rows."""
    waves = min(_DAILY_WAVES, int(1440 / minutes) // 4)
    angles = np.outer(np.arange(1, waves + 1), hours) * (2 * np.pi / 24)
    return np.vstack([np.ones(len(hours)), np.cos(angles), np.sin(angles)])


class Fitter:
    """Fits one structure to any part of a response."""

    def __init__(self, structure: Structure, response: Response) -> None:
        self._structure, self._response = structure, response
        self._scale = Scale(list(structure.shapes.values()))
        self._trials = scipy.stats.qmc.Halton(len(structure.shapes), scramble=False).random(
            _TRIALS + 1
        )[1:]
        self._daily = daily_terms(response.hours, response.minutes)
        self._trial_paths = [self._paths(point) for point in self._trials]

    def fit(self, seen: Bools) -> Fitted:
        """Fit the marked steps. The others play no part, not even in the choice of a start."""
        measured, daily = self._response.flow[seen], self._daily[:, seen]
        to_weights = np.linalg.pinv(daily, 1e-6)

        def beyond_daily(flows: Floats) -> Floats:
            return np.asarray(flows - flows @ to_weights @ daily)

        wanted = beyond_daily(measured)
        size = float(np.linalg.norm(wanted)) or 1.0

        def misfit(paths: Floats) -> Floats:
            shapes = beyond_daily(paths.compress(seen, axis=1))
            return np.asarray((_areas(shapes, wanted) @ shapes - wanted) / size)

        def misfit_at(point: Floats) -> Floats:
            return misfit(self._paths(point))

        errors = [np.linalg.norm(misfit(paths)) for paths in self._trial_paths]
        refined = [
            scipy.optimize.least_squares(
                misfit_at,
                start,
                bounds=(0, 1),
                ftol=_TOLERANCE,
                xtol=_TOLERANCE,
                max_nfev=_MOST_ITERATIONS,
            )
            for start in self._trials[np.argsort(errors, kind="stable")[:_STARTS]]
        ]
        point = min(refined, key=lambda found: found.cost).x
        paths = self._paths(point)
        areas = _areas(beyond_daily(paths[:, seen]), wanted)
        weights = (measured - areas @ paths[:, seen]) @ to_weights
        values = dict(zip(self._structure.areas, areas.tolist(), strict=True)) | self._shapes(point)
        return Fitted(values, weights, areas @ paths + weights @ self._daily)

    def _shapes(self, point: Floats) -> dict[str, float]:
        values = self._scale.to_values(point).tolist()
        return dict(zip(self._structure.shapes, values, strict=True))

    def _paths(self, point: Floats) -> Floats:
        """Return the flow of one hectare on each path, as (path, step)."""
        shapes = self._shapes(point)
        return np.array([self._flow({**shapes, area: 1.0}) for area in self._structure.areas])

    def _flow(self, values: Mapping[str, float]) -> Floats:
        response = self._response
        flow = np.zeros((1, response.steps[-1] + 1))
        showers = response.showers.during(slice(0, flow.shape[1]))
        self._structure.surface(values, response.minutes).add_flow(showers, flow)
        return np.asarray(flow[0, response.steps])


def _areas(paths: Floats, wanted: Floats) -> Floats:
    """Return the areas of 0 or more that fit best."""
    # The root of the normal equations is a system of a few rows with the same solution.
    sizes, axes = np.linalg.eigh(paths @ paths.T)
    kept = sizes > 1e-12 * sizes.max()
    if not kept.any():
        return np.zeros(len(paths))
    roots, axes = np.sqrt(sizes[kept]), axes[:, kept]
    return np.asarray(scipy.optimize.nnls((axes * roots).T, axes.T @ (paths @ wanted) / roots)[0])
