"""Measurement uncertainty after the GUM, from single quantities to a band around a flow series."""

from calib.measurement._correction import Correction, fit_correction
from calib.measurement._flow import flow_band
from calib.measurement._flow_band import FlowBand
from calib.measurement._flow_laws import full_pipe_velocity, manning_strickler, prandtl_colebrook
from calib.measurement._propagation import Estimate, propagate
from calib.measurement._quantities import Quantity, combine, type_a, type_b
from calib.measurement._sections import Circular, Egg, Rectangular, Section, Tabulated, Trapezoidal

__all__ = [
    "Circular",
    "Correction",
    "Egg",
    "Estimate",
    "FlowBand",
    "Quantity",
    "Rectangular",
    "Section",
    "Tabulated",
    "Trapezoidal",
    "combine",
    "fit_correction",
    "flow_band",
    "full_pipe_velocity",
    "manning_strickler",
    "prandtl_colebrook",
    "propagate",
    "type_a",
    "type_b",
]
