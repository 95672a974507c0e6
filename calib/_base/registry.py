"""Finds models, optimizers, metrics, aggregators and readers through the `calib` entry points."""

import functools
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field, is_dataclass
from importlib import metadata
from typing import Any, Literal, TypeAlias, get_args

import pluggy

from calib._base import hooks
from calib._base.errors import CalibError, unknown_name
from calib._base.notices import Notice, warn

Kind: TypeAlias = Literal[
    "model", "optimizer", "metric", "aggregator", "reader", "distribution", "likelihood"
]
_Catalogue: TypeAlias = dict[Kind, dict[str, Any]]

DISTRIBUTION = "hydrocalib"


@dataclass
class Plugin:
    """An entry point, the names that it has added by kind, and what went wrong with it."""

    entry: metadata.EntryPoint
    added: dict[Kind, list[str]] = field(default_factory=dict)
    problems: list[Notice] = field(default_factory=list)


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


def discover() -> tuple[_Catalogue, list[Plugin]]:
    """Load every plug-in, and return what they offer and how each fared."""
    catalogue: _Catalogue = {kind: {} for kind in get_args(Kind)}
    plugins = [Plugin(entry) for entry in _entry_points()]
    for plugin in plugins:
        try:
            offered = _offered_by(plugin.entry)
        except (Exception, SystemExit) as error:
            text = (
                f"The plug-in {plugin.entry.name!r} ({plugin.entry.value}) is broken and was left "
                f"out: {type(error).__name__}: {error}"
            )
            plugin.problems.append(Notice(text, code="broken_plugin", plugin=plugin.entry.name))
        else:
            _add(catalogue, offered, plugin)
    return catalogue, plugins


@functools.cache
def _catalogue() -> _Catalogue:
    catalogue, plugins = discover()
    for plugin in plugins:
        for problem in plugin.problems:
            warn(problem)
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
    manager.add_hookspecs(hooks)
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


def _add(catalogue: _Catalogue, offered: _Catalogue, plugin: Plugin) -> None:
    for kind, items in offered.items():
        for name, item in items.items():
            is_taken = catalogue[kind].get(name, item) is not item
            if fault := "name taken" if is_taken else _fault(kind, name, item):
                what = f"The {kind} {name!r} of the plug-in {plugin.entry.name!r}"
                plugin.problems.append(
                    Notice(
                        f"{what} is left out: {fault}.",
                        code="plugin_item_left_out",
                        plugin=plugin.entry.name,
                        kind=kind,
                        name=name,
                    )
                )
            else:
                catalogue[kind][name] = item
                plugin.added.setdefault(kind, []).append(name)


def _fault(kind: Kind, name: object, item: object) -> str | None:
    """Return why an item would fail wherever it is used."""
    if not isinstance(name, str):
        return "its name is not text"
    if kind == "metric" and not isinstance(item, hooks.MetricBase):
        return "it is no calib.Metric"
    if kind == "optimizer" and not (isinstance(item, type) and is_dataclass(item)):
        return "it is no dataclass"
    if kind in ("model", "aggregator") and not callable(item):
        return "it cannot be called"
    return None
