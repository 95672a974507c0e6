"""The user's own modules, taken apart into the values that a program may have changed."""

import inspect
import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any, NamedTuple, TypeAlias

# The way from a module to a value, such as ("AREA",) or ("Basin", "run", "__code__").
Route: TypeAlias = tuple[str, ...]
Place: TypeAlias = tuple[str, Route]  # with the module's name

CODE = "__code__"
_INSTALLED = tuple(
    folder + os.sep
    for folder in (
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
    )
)


class Part(NamedTuple):
    """An attribute of a module, or of a class or function that the module defines."""

    holder: Any
    name: str

    @property
    def value(self) -> Any:
        if isinstance(self.holder, type):
            return vars(self.holder)[self.name]
        return getattr(self.holder, self.name)


def own_files() -> dict[str, str]:
    """Return the file of each imported module that is not Python's, calib's or installed."""
    files = {}
    for name, module in list(sys.modules.items()):
        with suppress(AttributeError, KeyError, TypeError):
            # A lazy module would load on the first look at any attribute.
            namespace = object.__getattribute__(module, "__dict__")
            is_script = namespace["__name__"] == "__main__"
            is_ours = name.partition(".")[0] == "calib"
            if not (namespace["__file__"].startswith(_INSTALLED) or is_script or is_ours):
                files[name] = namespace["__file__"]
    return files


def parts_of(module: ModuleType) -> dict[Route, Part]:
    return dict(_parts(module, (), module))


def function_within(value: object) -> FunctionType | None:
    """Return the function behind decorators, or None if this is no function."""
    if isinstance(value, property):
        value = value.fget
    if (callable(value) or isinstance(value, classmethod)) and not isinstance(value, type):
        with suppress(Exception):  # an object may answer any attribute in its own way
            if isinstance(inner := inspect.unwrap(value), FunctionType):  # type: ignore[arg-type]
                return inner
    return None


def _parts(holder: Any, route: Route, module: ModuleType) -> Iterator[tuple[Route, Part]]:
    for name, value in list(vars(holder).items()):
        here, function = (*route, name), function_within(value)
        if function and function.__globals__ is vars(module) and _is_named(function, here):
            for each in (CODE, "__defaults__", "__kwdefaults__"):
                yield (*here, each), Part(function, each)
            yield from _parts(function, here, module)
        elif name.startswith("__") and name.endswith("__"):
            continue
        elif (
            isinstance(value, type)
            and value.__module__ == module.__name__
            and _is_named(value, here)
        ):
            yield from _parts(value, here, module)
        elif value is not sys.modules.get(f"{module.__name__}.{name}", module):
            yield here, Part(holder, name)  # but no submodule, which a worker may have no use for


def _is_named(definition: Any, route: Route) -> bool:
    return bool(definition.__qualname__ == ".".join(route))
