"""Design floods without a long gauge record: from rain, from formulas, or from a neighbour.

Times are in minutes, rain in mm, areas in km², levels in m, volumes in m³ and flows in m³/s.
"""

from calib._hydrology.snow import degree_day
from calib._hydrology.storage import Storage
from calib._hydrology.storage_parts import Orifice, StorageCurve, Throttle, Weir
from calib.design._concentration import Channel, FlowPath
from calib.design._continuous import SimulatedFloods, continuous_simulation
from calib.design._formulas import alpine_formula, power_formula, swiss_formula
from calib.design._losses import ConstantLoss, CurveNumber
from calib.design._rain import DesignRain
from calib.design._rational import rational
from calib.design._reporting import write_report
from calib.design._reservoir import Routing, route
from calib.design._spillway import SpillwayCheck, spillway_check
from calib.design._transfer import transfer
from calib.design._unit_hydrograph import StormFloods, unit_hydrograph
from calib.frequency._comparison.estimates import Estimate, SideBySide

__all__ = [
    "Channel",
    "ConstantLoss",
    "CurveNumber",
    "DesignRain",
    "Estimate",
    "FlowPath",
    "Orifice",
    "Routing",
    "SideBySide",
    "SimulatedFloods",
    "SpillwayCheck",
    "Storage",
    "StorageCurve",
    "StormFloods",
    "Throttle",
    "Weir",
    "alpine_formula",
    "continuous_simulation",
    "degree_day",
    "power_formula",
    "rational",
    "route",
    "spillway_check",
    "swiss_formula",
    "transfer",
    "unit_hydrograph",
    "write_report",
]
