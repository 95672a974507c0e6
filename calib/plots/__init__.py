"""Plots of results and events. Each returns a matplotlib Figure that pyplot knows nothing of."""

from calib.plots._calibration.bands import bands
from calib.plots._calibration.events import event_counts, runoff_regression, selection
from calib.plots._calibration.fit import peaks_and_volumes, qq
from calib.plots._calibration.hydrographs import hydrographs
from calib.plots._calibration.network import network
from calib.plots._calibration.parameters import parameter_histograms, parameter_scatter
from calib.plots._calibration.pareto import parallel_coordinates, pareto_front
from calib.plots._calibration.posterior import pairs, traces
from calib.plots._calibration.search import convergence, operator_shares
from calib.plots._calibration.sensitivity import contours, sensitivity, sweeps
from calib.plots._floods.copulas import joint_return_periods
from calib.plots._floods.estimates import estimates
from calib.plots._floods.flood_types import (
    design_hydrographs,
    flood_events,
    flood_types,
    type_mixture,
)
from calib.plots._floods.frequency import fit_diagnostics, probability_paper
from calib.plots._floods.frequency_curves import (
    burn_diagram,
    neighbour_correction,
    seasonal_mixture,
)
from calib.plots._floods.frequency_samples import lmoment_ratios, threshold_choice
from calib.plots._floods.regions import (
    leave_one_out,
    longitudinal_section,
    region_ratios,
    site_curve,
)

__all__ = [
    "bands",
    "burn_diagram",
    "contours",
    "convergence",
    "design_hydrographs",
    "estimates",
    "event_counts",
    "fit_diagnostics",
    "flood_events",
    "flood_types",
    "hydrographs",
    "joint_return_periods",
    "leave_one_out",
    "lmoment_ratios",
    "longitudinal_section",
    "neighbour_correction",
    "network",
    "operator_shares",
    "pairs",
    "parallel_coordinates",
    "parameter_histograms",
    "parameter_scatter",
    "pareto_front",
    "peaks_and_volumes",
    "probability_paper",
    "qq",
    "region_ratios",
    "runoff_regression",
    "seasonal_mixture",
    "selection",
    "sensitivity",
    "site_curve",
    "sweeps",
    "threshold_choice",
    "traces",
    "type_mixture",
]
