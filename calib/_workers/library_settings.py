"""The settings of Python and of libraries that can change what a model gives."""

import decimal
import locale
import pickle
import pkgutil
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple


class _Access(NamedTuple):
    """Both functions take the library's module."""

    read: Callable[[Any], dict[str, Any]]
    write: Callable[[Any, str, Any], object]


def _pandas_options(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name in dir(group):
        value = getattr(group, name)
        if type(value) is type(group):
            yield from _pandas_options(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _warning_filters() -> list[tuple[Any, ...]]:
    """Name the categories, since unpickling one would import its library."""
    return [
        (action, text, kind.__module__, kind.__qualname__, *place)
        for action, text, kinds, *place in warnings.filters
        for kind in (kinds if isinstance(kinds, tuple) else [kinds])
    ]


def _set_warning_filters(filters: list[tuple[Any, ...]]) -> None:
    found = []
    for action, text, module, name, *place in filters:
        if module in sys.modules or action == "error":
            with suppress(ImportError, AttributeError, ValueError):
                found.append((action, text, pkgutil.resolve_name(f"{module}:{name}"), *place))
    warnings.resetwarnings()
    warnings.filters.extend(found)  # type: ignore[attr-defined]


def _set_numpy(numpy: Any, name: str, value: Any) -> None:
    {"errors": numpy.seterr, "printing": numpy.set_printoptions}[name](**value)


_LIBRARIES = {
    "numpy": _Access(
        lambda numpy: {
            "errors": numpy.geterr(),
            "printing": numpy.get_printoptions(),  # it decides the digits in a model's input files
        },
        _set_numpy,
    ),
    "pandas": _Access(
        lambda pandas: dict(_pandas_options(pandas.options)),
        lambda pandas, name, value: pandas.set_option(name, value),
    ),
    "xarray": _Access(
        lambda xarray: dict(xarray.get_options()),
        lambda xarray, name, value: xarray.set_options(**{name: value}),
    ),
    "scipy.special": _Access(
        lambda special: special.geterr(),
        lambda special, name, value: special.seterr(**{name: value}),
    ),
}
_PYTHON: dict[str, tuple[Callable[[], Any], Callable[[Any], object]]] = {
    "decimals": (decimal.getcontext, decimal.setcontext),
    "locale": (
        lambda: locale.setlocale(locale.LC_ALL),
        lambda name: locale.setlocale(locale.LC_ALL, name),
    ),
    "recursion": (sys.getrecursionlimit, sys.setrecursionlimit),
    "warnings": (_warning_filters, _set_warning_filters),
}


class Settings:
    """Those of this process now, to be applied in another."""

    def __init__(self) -> None:
        self._python = {name: pickle.dumps(read()) for name, (read, _) in _PYTHON.items()}
        self.libraries = {name: _read(name) for name in _LIBRARIES if name in sys.modules}

    def apply_to_python(self) -> None:
        for name, value in self._python.items():
            with suppress(locale.Error):  # another machine may lack it
                _PYTHON[name][1](pickle.loads(value))

    def apply_to(self, library: str) -> None:
        own = _read(library)
        for name, value in self.libraries[library].items():
            if own.get(name) != value:
                # Another version of the library may refuse it, or call it deprecated.
                with suppress(Exception), warnings.catch_warnings(action="ignore"):
                    _LIBRARIES[library].write(sys.modules[library], name, pickle.loads(value))


def _read(library: str) -> dict[str, bytes]:
    import cloudpickle

    with warnings.catch_warnings(action="ignore"):  # even reading a deprecated option warns
        settings = _LIBRARIES[library].read(sys.modules[library])
    found = {}
    for name, value in settings.items():
        with suppress(Exception):
            found[name] = cloudpickle.dumps(value)
    return found
