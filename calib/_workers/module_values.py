"""Compares a worker's value with the caller's, and makes it the same."""

import sys
from contextlib import suppress
from pathlib import PurePath, PureWindowsPath
from types import CodeType, FunctionType
from typing import Any

from calib._workers.module_parts import function_within
from calib._workers.shipment import pickled_value


class Matcher:
    """On another machine, each side keeps its own full paths."""

    def __init__(self, *, keeps_paths: bool) -> None:
        self._keeps_paths = keeps_paths

    def is_same(self, own: Any, given: Any, above: frozenset[int] = frozenset()) -> bool:
        if own is given or id(own) in above or (self._keeps_paths and _is_full_path(own)):
            return True
        if _name(type(own)) != _name(type(given)):
            return False
        if isinstance(own, str | bytes | int | set | frozenset):
            return bool(own == given)
        if isinstance(own, type):
            return _name(own) == _name(given)
        if (ours := _members(own)) is not None and (theirs := _members(given)) is not None:
            inner = above | {id(own)}
            pairs = zip(ours, theirs, strict=True)
            return len(ours) == len(theirs) and all(self.is_same(*pair, inner) for pair in pairs)
        if (content := pickled_value(own)) is not None and content == pickled_value(given):
            return True
        with suppress(Exception):  # equal tables may be laid out differently
            return bool(own.equals(given) and own.keys().equals(given.keys()))
        return False

    def merged(self, own: Any, given: Any, above: frozenset[int] = frozenset()) -> Any:
        """Return the given value, in `own` if that can take it: others may refer to that."""
        if id(own) in above or self.is_same(own, given):
            return own
        inner = above | {id(own)}
        if type(own) is not type(given):
            return given
        if type(own) is dict:
            items = {k: self.merged(own[k], v, inner) if k in own else v for k, v in given.items()}
            own.clear()
            own.update(items)
        elif type(own) is list:
            common = [self.merged(*pair, inner) for pair in zip(own, given, strict=False)]
            own[:] = common + given[len(common) :]
        elif _is_plain_object(own):
            self.merged(vars(own), vars(given), inner)
        elif _is_array(own) and (own.shape, own.dtype) == (given.shape, given.dtype):
            own[...] = given
        else:
            return given
        return own


def is_mere_data(value: object) -> bool:
    """Whether a value cannot name a file, a process or another thing that a worker has alone."""
    is_table = type(value).__module__.partition(".")[0] in ("numpy", "pandas")
    return value is None or isinstance(value, bool | float | CodeType) or is_table


def _members(value: Any) -> list[Any] | None:
    """Return what a value consists of. Of code, that leaves out where its lines stand."""
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if function := function_within(value):
        return [getattr(value, "__self__", None), *_function_members(function)]
    return [vars(value)] if _is_plain_object(value) else None


def _function_members(function: FunctionType) -> list[Any]:
    members = [_name(function), function.__code__, function.__defaults__, function.__kwdefaults__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it is empty
            members.append(cell.cell_contents)
    return members


def _is_plain_object(value: object) -> bool:
    """Whether its attributes are all of its state."""
    kinds = type(value).__mro__[:-1]
    special = {"__reduce__", "__reduce_ex__", "__getstate__", "__new__"}
    return hasattr(value, "__dict__") and all(
        special.isdisjoint(vars(kind)) and not vars(kind).get("__slots__") for kind in kinds
    )


def _is_array(value: Any) -> bool:
    is_array = "numpy" in sys.modules and type(value) is sys.modules["numpy"].ndarray
    return is_array and value.flags.writeable and value.flags.owndata


def _is_full_path(value: object) -> bool:
    return isinstance(value, str | PurePath) and bool(PureWindowsPath(value).root)


def _name(definition: Any) -> tuple[str, str]:
    return definition.__module__, definition.__qualname__
