"""Low-flow statistics of daily mean flow in m³/s: indices, droughts and return levels."""

from calib.lowflow._analysis import Analysis, analyze
from calib.lowflow._droughts import droughts
from calib.lowflow._indices import base_flow_index, flow_duration, moving_mean
from calib.lowflow._minima import annual_minima, minima_table
from calib.lowflow._models import Model
from calib.lowflow._seasons import suggest_year_start
from calib.lowflow._settings import Settings
from calib.lowflow._stations import Stations, analyze_many
from calib.lowflow._yearly import LowFlowYears

__all__ = [
    "Analysis",
    "LowFlowYears",
    "Model",
    "Settings",
    "Stations",
    "analyze",
    "analyze_many",
    "annual_minima",
    "base_flow_index",
    "droughts",
    "flow_duration",
    "minima_table",
    "moving_mean",
    "suggest_year_start",
]
