"""All parameters of a problem: from the free values to what the model is given."""

import functools
import graphlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.types import Bools, Floats
from calib._parameters.constraints import Constraint, compile_constraint
from calib._parameters.parameter import Parameter, ParameterLike, merge_parameters
from calib._parameters.prior import distribution_of, log_density
from calib._parameters.scale import Scale, map_range


class Space:
    """Resolves fixed, tied, grouped and factor parameters, and tests the constraints.

    Arrays have a row per parameter set. `free` names the columns that the search varies,
    `reported` those of results, and `model_names` those that the model takes.
    """

    def __init__(
        self,
        declared: Mapping[str, Parameter],
        given: Mapping[str, ParameterLike],
        constraints: Sequence[Constraint] = (),
        *,
        strict: bool = False,
        passes_factors: bool = False,
        errors: Mapping[str, Parameter] | None = None,
    ) -> None:
        self._declared, self._given = declared, given
        self._passes_factors = passes_factors
        self._errors = dict(errors or {})
        self.parameters = _merge(declared, self._errors, given, strict)
        self._group_of = self._find_groups(given)
        self._order = self._order_parents_first()
        self.free = [n for n, p in self.parameters.items() if p.is_free and n not in self._group_of]
        self.scale = Scale([self.parameters[name] for name in self.free])
        self.reported = [
            name
            for name, parameter in self.parameters.items()
            if name in given or name in self._group_of or not parameter.fixed
        ]
        self.model_names = [
            name
            for name, parameter in self.parameters.items()
            if not parameter.targets
            and (name in declared or not strict)
            and name not in self._errors
        ]
        self.integer_names = {n for n in self.model_names if self._takes_integers(n)}
        self._constraints = [constraints] if isinstance(constraints, str) else list(constraints)
        self._tests = [compile_constraint(each, self.parameters) for each in self._constraints]
        self._is_plain = len(self.free) == len(self.parameters) == len(
            self.model_names
        ) and not any(parameter.factor for parameter in self.parameters.values())
        self._check_limits()

    @property
    def free_errors(self) -> list[str]:
        """The free parameters that belong to the likelihood, and not to the model."""
        return [name for name in self.free if name in self._errors]

    @property
    def is_constrained(self) -> bool:
        return bool(self._tests)

    def reported_values(self, free: Floats) -> Floats:
        return free if self._is_plain else _stack(self._resolve(free), self.reported, len(free))

    def model_values(self, free: Floats) -> Floats:
        """Return the columns of `model_names`, and then those of the error model."""
        return (
            free
            if self._is_plain
            else _stack(self._applied(free), [*self.model_names, *self._errors], len(free))
        )

    def model_ranges(self) -> dict[str, tuple[float, float]]:
        """Return the lowest and highest value that the model can be given for each name."""
        corners = self._corners()
        return {n: (float(corners[n].min()), float(corners[n].max())) for n in self.model_names}

    def log_prior(self, free: Floats) -> Floats:
        """Return the priors' log density in the unit cube, up to a constant."""
        total = np.zeros(len(free))
        for column, (parameter, distribution) in self._priors.items():
            total += log_density(
                distribution, free[:, column], log=parameter.log, integer=parameter.integer
            )
        return total

    @functools.cached_property
    def _priors(self) -> dict[int, tuple[Parameter, Any]]:
        free = enumerate(self.parameters[name] for name in self.free)
        return {column: (p, distribution_of(p.prior)) for column, p in free if p.prior is not None}

    def feasible(self, free: Floats) -> Bools:
        holds = np.ones(len(free), dtype=bool)
        if self._tests:
            columns = self._applied(free)
            for test in self._tests:
                holds &= test(columns)
        return holds

    def defaults(self) -> dict[str, float]:
        """Return the uncalibrated value of each free parameter that has one."""
        found = {name: self._default(name) for name in self.free}
        return {name: value for name, value in found.items() if value is not None}

    def free_values(self, values: Mapping[str, float]) -> Floats:
        """Return one row of free values from named ones. Those not named take their default."""
        for name in values:
            if name not in self.parameters:
                raise unknown_name("parameter", name, self.parameters)
        complete = self.defaults() | dict(values)
        if missing := [name for name in self.free if name not in complete]:
            raise InputError(f"Give a value for {', '.join(missing)}: there is no default.")
        free = np.array([[checks.number(complete[name], name) for name in self.free]])
        for name, column in self._resolve(free).items():
            if name in values and not np.isclose(values[name], column[0], rtol=1e-9, atol=0):
                raise InputError(
                    f"{name} is fixed or derived in this problem, and comes to {column[0]:g}, "
                    f"not {values[name]:g}. Leave it out."
                )
        return free

    def _find_groups(self, given: Mapping[str, ParameterLike]) -> dict[str, str]:
        """Return, for each member of a group, the parameter that drives it."""
        group_of: dict[str, str] = {}
        for name, parameter in self.parameters.items():
            if parameter.targets and name in self._declared and not self._declared[name].targets:
                raise InputError(f"{name!r} has targets, so it needs a name of its own.")
            for target in parameter.targets:
                if target not in self.parameters:
                    raise unknown_name(f"target of {name!r}:", target, self.parameters)
                is_base_value = parameter.factor and self.parameters[target].fixed
                if target in group_of or (target in given and not is_base_value):
                    raise InputError(f"{target!r} is set by {name!r} and also elsewhere. Keep one.")
                group_of[target] = name
        return group_of

    def _order_parents_first(self) -> list[str]:
        parents: dict[str, list[str]] = {}
        for name, parameter in self.parameters.items():
            parent = self._group_of.get(name, parameter.tied)
            if parent is not None and parent not in self.parameters:
                raise unknown_name(f"parent of {name!r}:", parent, self.parameters)
            parents[name] = [] if parent is None else [parent]
        try:
            return list(graphlib.TopologicalSorter(parents).static_order())
        except graphlib.CycleError as error:
            circle = " -> ".join(error.args[1])
            raise InputError(f"Parameters are tied in a circle: {circle}. Free one.") from None

    def _resolve(self, free: Floats) -> dict[str, Floats]:
        columns = dict(zip(self.free, free.T, strict=True))
        for name in self._order:
            if name not in columns:
                column = self._derive(name, columns, len(free))
                columns[name] = np.rint(column) if self.parameters[name].integer else column
        return columns

    def _derive(self, name: str, columns: Mapping[str, Floats], rows: int) -> Floats:
        parameter = self.parameters[name]
        if name in self._group_of:
            group = self._group_of[name]
            own = _base(name, parameter) if self.parameters[group].factor else 1.0
            return columns[group] * own
        if parameter.tied is None:
            return np.full(rows, parameter.default, dtype=float)
        if parameter.low is None:
            return columns[parameter.tied]
        if self.parameters[parameter.tied].low is None:
            raise InputError(
                f"{name!r} maps the range of {parameter.tied!r}, which has none. "
                f"Give {parameter.tied!r} bounds, or drop those of {name!r} to copy it."
            )
        return map_range(columns[parameter.tied], self.parameters[parameter.tied], parameter)

    def _applied(self, free: Floats) -> dict[str, Floats]:
        """Resolve, and turn each factor on a model's own parameter into the product."""
        columns = self._resolve(free)
        for name, parameter in self.parameters.items():
            is_passed = self._passes_factors and name not in self._declared
            if parameter.factor and not parameter.targets and not is_passed:
                product = columns[name] * _base(name, self._declared.get(name))
                columns[name] = np.rint(product) if self._takes_integers(name) else product
        return columns

    def _takes_integers(self, name: str) -> bool:
        parameter = self.parameters[name]
        return (self._declared.get(name, parameter) if parameter.factor else parameter).integer

    def _default(self, name: str) -> float | None:
        parameter = self.parameters[name]
        if parameter.default is not None:
            return parameter.default
        return (
            1.0
            if parameter.factor
            else {**self._declared, **self._errors}.get(name, parameter).default
        )

    def _corners(self) -> dict[str, Floats]:
        # Each value follows one free parameter monotonically, so two corners show its extremes.
        return self._applied(np.array([self.scale.low, self.scale.high]))

    def _check_limits(self) -> None:
        corners = self._corners()
        for name, own in {**self._declared, **self._errors}.items():
            for value in corners[name]:
                checks.number(float(value), f"Parameter {name!r}", *own.limits)


def require_free(free: Sequence[str], task: str) -> None:
    """Refuse a task, such as "GLUE", that has to vary parameters if there are none to vary."""
    if not free:
        raise InputError(
            f"No parameter is free, so {task} has nothing to vary. Give one a range: "
            "parameters={'k': (1, 50)}, or in a study file k = [1, 50] under [parameters]."
        )


def _merge(
    declared: Mapping[str, Parameter],
    errors: Mapping[str, Parameter],
    given: Mapping[str, ParameterLike],
    strict: bool,
) -> dict[str, Parameter]:
    """Merge the user's parameters over the model's, and over those of the error model."""
    if not errors or not isinstance(given, Mapping):
        return merge_parameters(declared, given, strict=strict)
    for name in errors.keys() & declared.keys():
        raise InputError(f"The model and the likelihood both have a parameter {name!r}. Rename it.")
    for_model = {name: value for name, value in given.items() if name not in errors}
    for_errors = {name: value for name, value in given.items() if name in errors}
    own = merge_parameters(declared, for_model, strict=strict)
    return own | merge_parameters(errors, for_errors, strict=True)


def _base(name: str, parameter: Parameter | None) -> float:
    if parameter is None or not parameter.default:
        raise InputError(
            f"A factor multiplies the model's own value of {name!r}, but it has none or 0. "
            "Give the parameter a range instead."
        )
    return parameter.default


def _stack(columns: Mapping[str, Floats], names: Sequence[str], rows: int) -> Floats:
    return np.stack([columns[name] for name in names], axis=1) if names else np.empty((rows, 0))
