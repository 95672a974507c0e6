"""A table whose keys are the arguments of a function. Its signature gives the schema."""

import functools
import inspect
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, time
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

import pydantic

from calib._study.file.keys import Keys, checked

_Made = TypeVar("_Made")

# A column, sheet or station that is named by a number or a date needs no quotes.
Label = Annotated[str | float | date | time, pydantic.Field(description="a name")]
# Functions take any text for true, so "false" is refused, while 0, 1 and "true" mean what they say.
_FLAG = bool | Literal[0, 1, "true", "True", "yes"]
_PLAIN: dict[object, tuple[Any, str]] = {
    str: (str, "text in quotes"),
    float: (float, "a number"),
    int: (float, "a number"),  # 50.0 will do, and the function refuses 50.5
    bool: (_FLAG, "true or false"),
}


def call(function: Callable[..., _Made], table: Mapping[str, Any], *leading: object) -> _Made:
    """Call a function with a table's keys as its keyword arguments."""
    check_keys(function, table, skip=len(leading))
    return function(*leading, **table)


def check_keys(
    function: Callable[..., Any],
    table: Mapping[str, Any],
    skip: int = 0,
    *,
    forms: Mapping[str, Any] | None = None,
    heading: str = "",
) -> None:
    """Refuse unknown and missing keys, and values of the wrong type.

    Args:
        skip: So many arguments come first, and not from the table.
        forms: The types of keys that are written otherwise than the function takes them. One
            that it does not take at all is optional.
        heading: That of the table, unless the caller names it in the error.
    """
    arguments = _arguments(function, skip)
    types = {each.name: _as_in_toml(each.annotation) for each in arguments} | dict(forms or {})
    checked(_schema(arguments, types), table, heading)


def check_names(function: Callable[..., Any], table: Mapping[str, Any], skip: int = 0) -> None:
    """Refuse unknown and missing keys of a model, whose annotations nobody has vouched for."""
    arguments = _arguments(function, skip)
    names = [each.name for each in arguments]
    parameters = inspect.signature(function).parameters.values()
    if any(each.kind is each.VAR_KEYWORD for each in parameters):
        names += table
    checked(_schema(arguments, dict.fromkeys(names, Any)), table)


def _arguments(function: Callable[..., Any], skip: int) -> list[inspect.Parameter]:
    arguments = list(inspect.signature(function).parameters.values())[skip:]
    return [a for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)]


def _schema(arguments: Sequence[inspect.Parameter], types: Mapping[str, Any]) -> type[Keys]:
    required = {each.name for each in arguments if each.default is each.empty}
    # A key is the alias of its field, since pydantic keeps names such as "copy" for itself.
    fields: dict[str, Any] = {
        f"key_{number}": (kind, pydantic.Field(... if name in required else None, alias=name))
        for number, (name, kind) in enumerate(types.items())
    }
    return pydantic.create_model("Arguments", __base__=Keys, **fields)


def _as_in_toml(annotation: Any) -> Any:
    """Return the type of what may be written for an argument. The function checks its objects."""
    items, takes_list = [], False
    for each in _options(annotation):
        if get_origin(each) in (list, tuple, Sequence, Iterable):
            items += _options(get_args(each)[0])
            takes_list = True
        else:
            items.append(each)
    if not all(each in _PLAIN for each in items):
        return Any
    kinds, meanings = zip(*(_PLAIN[each] for each in items), strict=True)
    kind, words = functools.reduce(operator.or_, kinds), " or ".join(dict.fromkeys(meanings))
    if takes_list:  # for which one item may stand
        kind, words = kind | list[kind], f"{words}, or a list of such"  # type: ignore[valid-type]
    return Annotated[kind | None, pydantic.Field(description=words)]


def _options(annotation: Any) -> list[Any]:
    """Return the members of a union. A choice of words is text, for which a near one is offered."""
    if get_origin(annotation) in (Union, UnionType):
        return [option for each in get_args(annotation) for option in _options(each)]
    if get_origin(annotation) is Literal:
        return [type(each) for each in get_args(annotation)]
    return [] if annotation is NoneType else [annotation]
