"""Registers the models."""

from calib.plugin import hookimpl

from . import Executable, Hymod, Kosim, Swmm
from ._network.study import NetworkTable
from ._pest.model import ControlFile


@hookimpl
def calib_models() -> dict[str, object]:
    models = {"executable": Executable, "hymod": Hymod, "kosim": Kosim, "swmm": Swmm}
    return {**models, "network": NetworkTable(), "pest": ControlFile}
