"""Registers the models."""

from calib.plugin import hookimpl

from . import Executable, Hymod, Kosim, Swmm, _pest_plugin


@hookimpl
def calib_models() -> dict[str, object]:
    models = {"executable": Executable, "hymod": Hymod, "kosim": Kosim, "swmm": Swmm}
    return {**models, **_pest_plugin.models()}
