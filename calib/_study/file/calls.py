"""Passes a table of a study file to a function as its keyword arguments."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from calib._base.errors import InputError, unknown_name


def check_keys(function: Callable[..., Any], table: Mapping[str, Any], skip: int = 0) -> None:
    """Refuse unknown and missing keys. The first `skip` arguments do not come from the table."""
    arguments = list(inspect.signature(function).parameters.values())[skip:]
    named = [a for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)]
    names = [argument.name for argument in named]
    if not any(argument.kind is argument.VAR_KEYWORD for argument in arguments):
        for key in table:
            if key not in names:
                raise unknown_name("key", key, names)
    for argument in named:
        if argument.default is argument.empty and argument.name not in table:
            raise InputError(f"The key {argument.name} is missing.")
