"""What a model is."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol, TypeAlias, runtime_checkable

import pandas as pd

from calib._errors import InputError
from calib._parameter import Parameter, merge_parameters
from calib._types import Floats, Ints


@runtime_checkable
class Model(Protocol):
    """Declares parameters, and maps one parameter set to series.

    A model may also have any of these attributes:

    - `index`: the time stamps of its output, so that mismatches show before any run;
    - `gaps`: the stamps at which its input is missing, which are never scored;
    - `inputs` and `settings`: named Series and plain values, which a stored run keeps
      (reports draw the input "rain", and label the output with the setting "unit");
    - `warnings`: messages about its input, which results and reports repeat;
    - `strict_parameters`: true if it takes no names but those it declares.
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


def declared_parameters(model: ModelLike) -> dict[str, Parameter]:
    return merge_parameters({}, getattr(model, "parameters", {}), strict=False)
