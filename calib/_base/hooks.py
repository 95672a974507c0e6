"""The plug-in hooks. Each only registers things: it returns a mapping from name to object."""

from collections.abc import Mapping

import pluggy

hookimpl = pluggy.HookimplMarker("calib")
_hookspec = pluggy.HookspecMarker("calib")


class MetricBase:
    """The base of `calib.Metric`, by which the registry knows one."""


@_hookspec
def calib_models() -> Mapping[str, object] | None:
    """Return model classes or factories, which study files call with their `[model]` keys."""


@_hookspec
def calib_optimizers() -> Mapping[str, object] | None:
    """Return optimizer classes: frozen dataclasses of options with a `search` method."""


@_hookspec
def calib_metrics() -> Mapping[str, object] | None:
    """Return `Metric` objects."""


@_hookspec
def calib_aggregators() -> Mapping[str, object] | None:
    """Return functions that merge several terms into one objective."""


@_hookspec
def calib_readers() -> Mapping[str, object] | None:
    """Return readers of time series formats."""


@_hookspec
def calib_distributions() -> Mapping[str, object] | None:
    """Return probability distributions for `calib.frequency`."""


@_hookspec
def calib_likelihoods() -> Mapping[str, object] | None:
    """Return error models: see `calib.plugin.Likelihood`."""
