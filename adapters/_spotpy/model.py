"""A SPOTPY setup object as a problem."""

import functools
import inspect
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from calib import InputError, Metric, Problem
from calib.plugin import Comparison, RunError

from .._shared.types import Constraint, Floats, ParameterLike
from .parameters import read_parameters

Direction: TypeAlias = Literal["minimize", "maximize"]


def spotpy_problem(
    setup: Any,
    *,
    direction: Direction | Sequence[Direction | None] | None = None,
    metrics: str | Metric | Sequence[str | Metric] | None = None,
    parameters: Mapping[str, ParameterLike] | None = None,
    constraints: Sequence[Constraint] = (),
) -> Problem:
    """Return the problem that a SPOTPY setup describes. Give `direction` or `metrics`.

    Args:
        direction: Uses the setup's `objectivefunction`, and says which way is better. For one
            that returns several values, a list with a direction for each, or None to ignore it.
            The results call them "like1", "like2" and so on.
        metrics: Compares `simulation` with `evaluation` by these metrics instead.
        parameters, constraints: As in `Problem`.
    """
    if (direction is None) == (metrics is None):
        raise InputError(
            "A SPOTPY setup does not say whether its objective is to be small or large. Give "
            "direction='minimize' or 'maximize', or else metrics such as metrics='nse'."
        )
    _require_setup(setup, "simulation", "evaluation", *(() if metrics else ("objectivefunction",)))
    if metrics is not None:
        model, observed = SpotpySeries(setup, parameters or ()), _gauges(setup.evaluation())
    else:
        directions = list(direction) if isinstance(direction, list | tuple) else [direction]
        metrics = _likes(directions)
        model = SpotpyObjective(setup, parameters or (), directions)
        observed = {"objective": np.zeros(len(metrics))}
    return Problem(model, observed, parameters=parameters, metrics=metrics, constraints=constraints)


class SpotpySeries:
    """Gives the setup's simulation."""

    strict_parameters = True

    def __init__(self, setup: Any, overridden: Collection[str]) -> None:
        self._setup = setup
        self._table, self.parameters = read_parameters(setup, overridden)
        self.settings = {"setup": type(setup).__name__}

    def simulate(self, values: Mapping[str, float]) -> Any:
        return _gauges(self._simulation(self._vector(values)))

    def _vector(self, values: Mapping[str, float]) -> Floats:
        return np.array([values[name] for name in self.parameters], dtype=float)

    def _simulation(self, vector: Floats) -> Any:
        from spotpy.parameter import ParameterSet

        return self._setup.simulation(ParameterSet(self._table.copy())(*vector))


class SpotpyObjective(SpotpySeries):
    """Gives the setup's objective, which may depend on the parameters and on data of any shape."""

    def __init__(self, setup: Any, overridden: Collection[str], directions: Sequence[Any]) -> None:
        super().__init__(setup, overridden)
        self._is_used = np.array([direction is not None for direction in directions])
        self.observed_behind_scores = setup.evaluation()
        arguments = inspect.signature(setup.objectivefunction).parameters.values()
        self._takes_params = any(a.name == "params" or a.kind is a.VAR_KEYWORD for a in arguments)

    def simulate(self, values: Mapping[str, float]) -> Any:
        vector = self._vector(values)
        simulation = self._simulation(vector)
        more = {"params": (vector, self._table["name"])} if self._takes_params else {}
        returned = self._setup.objectivefunction(
            simulation=simulation, evaluation=self.observed_behind_scores, **more
        )
        likes = np.asarray(returned, dtype=float).ravel()
        if not np.isfinite(likes).any():  # how setups give up on a run
            raise RunError(f"objectivefunction returned {returned!r}.", status="invalid")
        if likes.size != self._is_used.size:
            raise RunError(
                f"objectivefunction returned {likes.size} value(s), but direction has "
                f"{self._is_used.size}. Give a list with one for each, or None to ignore it.",
                status="mismatch",
            )
        return {"objective": likes[self._is_used], "simulation": simulation}


def _require_setup(setup: Any, *methods: str) -> None:
    if isinstance(setup, type):
        raise InputError(f"Give a setup object, not its class: {setup.__name__}().")
    for method in methods:
        if not callable(getattr(setup, method, None)):
            raise InputError(f"{type(setup).__name__} is no SPOTPY setup: it has no {method}().")


def _likes(directions: Sequence[Any]) -> list[Metric]:
    used = [(number, each) for number, each in enumerate(directions, 1) if each is not None]
    if not used or any(each not in ("minimize", "maximize") for _, each in used):
        raise InputError(f"A direction is 'minimize' or 'maximize', not {directions!r}.")
    return [
        Metric(f"like{number}", functools.partial(_row, row), direction=each)
        for row, (number, each) in enumerate(used)
    ]


def _row(row: int, comparison: Comparison) -> Floats:
    return comparison.simulated[row : row + 1]


def _gauges(series: Any) -> Any:
    """Name the parts of a list of series."""
    if isinstance(series, list | tuple | np.ndarray) and len(series) and np.ndim(series[0]):
        return {f"series{number}": each for number, each in enumerate(series, 1)}
    return series
