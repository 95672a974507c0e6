"""What a model is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias, runtime_checkable

import pandas as pd

from calib._base.errors import InputError
from calib._base.types import Floats, Ints
from calib._parameters.parameter import Parameter, merge_parameters


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What a problem will ask of its model. See `prepare` under `Model`.

    Attributes:
        parameters: Those whose values the model is given, with the user's merged over its own.
        ranges: The lowest and the highest value that it can be given for each.
        gauges: The names of the observed series.
        windows: The start and end of each scored event, in rising order and both included.
            Without events, one window from the end of the warm-up to the end of the record.
    """

    parameters: Mapping[str, Parameter]
    ranges: Mapping[str, tuple[float, float]]
    gauges: tuple[str, ...]
    windows: tuple[tuple[Any, Any], ...]


@runtime_checkable
class Model(Protocol):
    """Declares parameters, and maps one parameter set to series.

    A model may also have any of these attributes:

    - `index`: the time stamps of its output, so that mismatches show before any run;
    - `gaps`: the stamps at which its input is missing, which are never scored;
    - `inputs` and `settings`: named Series and plain values, which a stored run keeps
      (reports draw the input "rain", and label the output with the setting "unit");
    - `units`: the unit of each output by name, where they differ from the setting "unit";
    - `long_term(values, ...)`: for a sewer system, with the options and the three tables of
      `Network.long_term`. Its setting "elements" then holds each element's fields by name, among
      them "kind", "to" and "overflow_to". Reports draw that, and a store keeps the tables;
    - `warnings`: messages about its input, which results and reports repeat;
    - `strict_parameters`: true if it takes no names but those it declares;
    - `applies_factors`: true if, for a name that it does not declare, `factor=True` is to give
      it the factor itself, which it multiplies with values that only it knows;
    - `path_arguments`: on its class, the arguments that a study file gives relative to itself;
    - `prepare(setup)`: called by each `Problem` with a `Setup`. It raises `InputError` for what
      the model cannot do, and returns the model to run: itself, or a copy that fits this problem.
      It must not change the model, which other problems may share;
    - `simulate_windows(values)`: like `simulate`, for the setup's windows only. Unless it is None,
      the search runs this. The series of results hold its values at the scored steps, and those
      of `simulate` elsewhere;
    - `with_defaults(parameters)`: completes the user's parameters with units and defaults;
    - `preferred_optimizer`: a name and its options, which "auto" then stands for;
    - `write_results(folder, best, series)`: adds files of its own to the store after a search;
    - `pack()` and `unpack(packed)`: for workers on other machines. `pack` returns the files that
      the model needs, as any picklable object. Each worker's copy of the model is given that.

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
    prepare = getattr(model, "prepare", None)
    ready = prepare(setup) if callable(prepare) else None
    return model if ready is None else ready


def output_units(model: object) -> dict[str, str]:
    units = getattr(model, "units", None)
    return {str(k): str(v) for k, v in units.items()} if isinstance(units, Mapping) else {}


def declared_parameters(model: ModelLike) -> dict[str, Parameter]:
    return merge_parameters({}, getattr(model, "parameters", {}), strict=False)
