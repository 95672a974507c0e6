"""The model and the parameters of a study file."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from calib._base import registry
from calib._base.errors import ArgumentError, InputError, within
from calib._parameters.parameter import Parameter, ParameterLike
from calib._problem.extras import study_extras_of
from calib._problem.model import ModelLike
from calib._study.calibration.code import Code
from calib._study.file.calls import Label, check_keys, check_names
from calib._study.file.data import Data
from calib._study.file.paths import locate

# Under these keys, registered models take a series in this unit.
_UNITS = {"rain": "mm", "evaporation": "mm", "dry_weather": "m3/s", "temperature": "°C"}
_FUNCTION = re.compile(r".+\.py:\w+")


def build_model(
    table: Mapping[str, Any],
    data: Data,
    folder: Path,
    dry_weather: Callable[[], object],
    code: Code | None = None,
    inputs: Mapping[str, object] | None = None,
) -> ModelLike:
    """Call the model with the table's keys. `dry_weather` detects the pattern, if asked for.

    `code` imports the Python files that the table names, and keeps their fingerprints.
    `inputs` are the series that a stored run has kept, which take the place of their keys' own.
    """
    arguments, code = dict(table), code or Code(folder)
    name, function = arguments.pop("name", None), arguments.pop("function", None)
    if not isinstance(name or function, str) or (name and function):
        raise ArgumentError('Give either name = "kosim" or function = "model.py:simulate".')
    target = registry.lookup("model", name) if name else code.function(function)
    is_factory = bool(name) or inspect.isclass(target)
    extras = study_extras_of(target)
    arguments = dict(extras.with_series(arguments, data.mean, dry_weather))
    check_names(target, arguments, skip=0 if is_factory else 1)
    for key, value in arguments.items():
        if inputs and key in inputs and (value == "detect" or data.is_named(value)):
            arguments[key] = inputs[key]
        elif (key, value) == ("dry_weather", "detect"):
            arguments[key] = dry_weather()
        elif key in extras.literal_arguments:
            continue
        elif key in extras.path_arguments:
            arguments[key] = _located(key, value, folder)
        elif name and isinstance(value, str) and _FUNCTION.fullmatch(value):
            arguments[key] = code.function(value)
        elif _means_series(key, value, data) if name else data.is_named(value):
            arguments[key] = data.mean(value, _UNITS.get(key) if name else None)
    return target(**arguments) if is_factory else functools.partial(target, **arguments)


def build_parameters(table: Mapping[str, Any]) -> dict[str, ParameterLike]:
    parameters = dict(table)
    for name, value in table.items():
        if isinstance(value, dict):
            with within(f"[parameters] {name}"):
                _refuse_bare_dots(name, value)
                check_keys(Parameter, value, forms={"unit": Label})
                parameters[name] = Parameter(**value)
    return parameters


def _refuse_bare_dots(name: str, table: Mapping[str, Any]) -> None:
    """TOML reads tank.volume = [1, 2] as a table "tank", which has none of a parameter's keys."""
    fields = inspect.signature(Parameter).parameters
    for key, value in table.items():
        if isinstance(value, list | dict) and fields.keys().isdisjoint(table):
            raise InputError(f'A name with a dot needs quotes. Write "{name}.{key}" = ...')


def _means_series(key: str, value: object, data: Data) -> bool:
    """Whether a registered model's argument names series. A command may hold such a word too."""
    if key in _UNITS:
        return isinstance(value, str) or data.is_named(value)
    items = value if isinstance(value, list) and value else [value]
    return all(isinstance(item, str) and data.is_named(item) for item in items)


def _located(key: str, value: object, folder: Path) -> Path | list[Path]:
    if isinstance(value, str):
        return locate(folder, value)
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        return [locate(folder, each) for each in value]
    raise ArgumentError(f"{key} is a path in quotes, not {value!r}.")
