"""What a model is."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias, runtime_checkable

import pandas as pd

from calib._base.errors import InputError
from calib._base.types import Floats, Ints
from calib._parameters.constraints import Constraint
from calib._parameters.parameter import Parameter, ParameterLike, merge_parameters
from calib._parameters.space import Space
from calib._problem.extras import extras_of
from calib._problem.setup import Setup


@runtime_checkable
class Model(Protocol):
    """Declares parameters, and maps one parameter set to series.

    It may also have the members of `ModelExtras`, `SewerSystem` and `StudyExtras`.

    Any exception fails the run, and `RunError` sets its status too. What the model passes to
    `calib.plugin.warn` in the run with the best parameters becomes a warning of the result.
    """

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        """Its parameters, with bounds, defaults and units."""

    def simulate(self, values: Mapping[str, float], /) -> Any:
        """Return an array or Series, or a dict or DataFrame of named ones."""


@runtime_checkable
class BatchModel(Model, Protocol):
    """A model that runs many parameter sets in one call, for the needed steps only."""

    @property
    def index(self) -> pd.DatetimeIndex:
        """The time stamps of its output."""

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of its series."""

    def simulate_batch(self, values: Mapping[str, Floats], steps: Ints, /) -> Mapping[str, Floats]:
        """Return each output as an array (step, set). `steps` are rising positions in `index`.

        A set's result must not depend on the others in its batch.
        """


ModelLike: TypeAlias = Model | Callable[[dict[str, Any]], Any]


def simulate_function(model: ModelLike) -> Callable[[dict[str, Any]], Any]:
    """Return the function that runs a model once."""
    function = getattr(model, "simulate", model)
    if isinstance(model, type) or not callable(function):
        raise InputError(
            f"{model!r} is no model. Give a function of one dict of parameter values, "
            "or an object with a simulate method, such as Kosim(rain, area_ha=1.0)."
        )
    return function


def prepared(model: ModelLike, setup: Setup) -> ModelLike:
    """Return the model as it runs in one problem."""
    ready = extras_of(model).prepare(setup)
    return model if ready is None else ready


def declared_parameters(model: ModelLike) -> dict[str, Parameter]:
    return merge_parameters({}, getattr(model, "parameters", {}), strict=False)


def space_of(
    model: ModelLike,
    given: Mapping[str, ParameterLike],
    constraints: Sequence[Constraint] = (),
    errors: Mapping[str, Parameter] | None = None,
) -> Space:
    """Return the given parameters merged over a model's own, with those of an error model."""
    extras = extras_of(model)
    return Space(
        declared_parameters(model),
        given,
        constraints,
        strict=extras.strict_parameters,
        passes_factors=extras.applies_factors,
        errors=errors,
    )
