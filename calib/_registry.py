"""Finds models, optimizers, metrics, aggregators and readers through the `calib` entry points."""

import functools
import platform
from collections.abc import Mapping
from importlib import metadata
from typing import Any, Literal, TypeAlias, get_args

import pluggy

from calib import _hooks
from calib._errors import CalibError, unknown_name, warn

Kind: TypeAlias = Literal["model", "optimizer", "metric", "aggregator", "reader", "distribution"]
_Catalogue: TypeAlias = dict[Kind, dict[str, Any]]

DISTRIBUTION = "hydrocalib"


def registered(kind: Kind) -> Mapping[str, Any]:
    """Return everything of one kind, by name."""
    return _catalogue()[kind]


def lookup(kind: Kind, name: str) -> Any:
    """Return what is registered under `name`, or suggest the nearest name."""
    if name not in registered(kind):
        raise unknown_name(kind, name, sorted(registered(kind)))
    return registered(kind)[name]


@functools.cache
def software() -> str:
    """Return the versions and the system on which the last digits of a result depend."""
    libraries = (DISTRIBUTION, "numpy", "scipy", "pandas", "numba")
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in libraries)
    system = f"{platform.system()} {platform.machine()}"
    return f"{versions}; Python {platform.python_version()} on {system}"


@functools.cache
def _catalogue() -> _Catalogue:
    catalogue: _Catalogue = {kind: {} for kind in get_args(Kind)}
    for entry in _entry_points():
        try:
            offered = _offered_by(entry)
        except Exception as error:
            warn(
                f"The plug-in {entry.name!r} ({entry.value}) is broken and was left out: "
                f"{type(error).__name__}: {error}"
            )
        else:
            _add(catalogue, offered, entry.name)
    return catalogue


def _entry_points() -> list[metadata.EntryPoint]:
    """Return the entry points with our own first, so that no plug-in replaces a built-in."""

    def is_foreign(entry: metadata.EntryPoint) -> bool:
        return entry.module.partition(".")[0] != "calib"

    entries = sorted(metadata.entry_points(group="calib"), key=lambda e: (is_foreign(e), e.name))
    if all(map(is_foreign, entries)):
        raise CalibError("calib is not installed: run `pip install .` in its folder.")
    return entries


def _offered_by(entry: metadata.EntryPoint) -> _Catalogue:
    """Load one plug-in in a manager of its own, so that its faults stay its own."""
    manager = pluggy.PluginManager("calib")
    manager.add_hookspecs(_hooks)
    manager.register(entry.load(), name=entry.name)
    manager.check_pending()
    return {
        kind: {
            name: item
            for answer in getattr(manager.hook, f"calib_{kind}s")()
            for name, item in answer.items()
        }
        for kind in get_args(Kind)
    }


def _add(catalogue: _Catalogue, offered: _Catalogue, plugin: str) -> None:
    for kind, items in offered.items():
        for name, item in items.items():
            if catalogue[kind].setdefault(name, item) is not item:
                warn(f"The {kind} {name!r} of the plug-in {plugin!r} is left out: name taken.")
