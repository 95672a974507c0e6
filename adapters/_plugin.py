"""Registers the models."""

from calib.plugin import hookimpl

from . import Hymod, Kosim


@hookimpl
def calib_models() -> dict[str, type]:
    return {"hymod": Hymod, "kosim": Kosim}
