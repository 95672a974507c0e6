"""Built-in models, and the ways to bring your own."""

from calib.design import Orifice, Throttle, Weir
from calib.frequency import FrequencyCurve

from ._external.executable import Executable
from ._hymod.model import Hymod
from ._kosim import Kosim
from ._network.elements import Outfall, Overflow, Pollutant, Reach, Subcatchment, Tank
from ._network.long_term import LongTerm
from ._network.model import Network
from ._pest.model import pest_problem
from ._spotpy.model import spotpy_problem
from ._swmm.model import Swmm

__all__ = [
    "Executable",
    "FrequencyCurve",
    "Hymod",
    "Kosim",
    "LongTerm",
    "Network",
    "Orifice",
    "Outfall",
    "Overflow",
    "Pollutant",
    "Reach",
    "Subcatchment",
    "Swmm",
    "Tank",
    "Throttle",
    "Weir",
    "pest_problem",
    "spotpy_problem",
]
