"""Flood frequency: samples, fits, intervals, and tests for change.

A shape above 0 is a heavy upper tail: ξ of Coles, −k of Hosking, −c of scipy's `genextreme`.
"""

from calib.frequency._change.breaks import bai_perron, pettitt, wilcoxon
from calib.frequency._change.trends import double_mass, flood_periods, mann_kendall, moving_trend
from calib.frequency._comparison.analysis import Analysis, analyze
from calib.frequency._comparison.methods import MethodComparison, compare_methods
from calib.frequency._copulas.copula import Copula
from calib.frequency._copulas.fit import JointFit, compare_copulas, fit_copula
from calib.frequency._curve_model.model import FrequencyCurve
from calib.frequency._curves.neighbour import NeighbourCurve, fit_with_neighbour
from calib.frequency._curves.seasonality import seasonality
from calib.frequency._curves.seasons import SeasonalCurve, fit_seasons
from calib.frequency._distributions.distribution import Distribution
from calib.frequency._estimation.empirical import lmoments, plotting_positions
from calib.frequency._estimation.estimator import FitError
from calib.frequency._estimation.history import History
from calib.frequency._fits.batch import compare, fit_many
from calib.frequency._fits.fit import Fit
from calib.frequency._fits.fitting import fit
from calib.frequency._flood_types.design_hydrographs import DesignHydrographs, design_hydrographs
from calib.frequency._flood_types.flood_events import flood_events
from calib.frequency._flood_types.flood_files import read_flood_events
from calib.frequency._flood_types.flood_types import flood_types
from calib.frequency._flood_types.type_mixture import TypeMixture, fit_types
from calib.frequency._regions.pooling import Pooling
from calib.frequency._regions.region import Region
from calib.frequency._regions.section import LongitudinalSection
from calib.frequency._samples.maxima import annual_maxima, maxima_table
from calib.frequency._samples.peaks import peaks_over_threshold
from calib.frequency._samples.periods import risk
from calib.frequency._samples.season_maxima import seasonal_maxima

__all__ = [
    "Analysis",
    "Copula",
    "DesignHydrographs",
    "Distribution",
    "Fit",
    "FitError",
    "FrequencyCurve",
    "History",
    "JointFit",
    "LongitudinalSection",
    "MethodComparison",
    "NeighbourCurve",
    "Pooling",
    "Region",
    "SeasonalCurve",
    "TypeMixture",
    "analyze",
    "annual_maxima",
    "bai_perron",
    "compare",
    "compare_copulas",
    "compare_methods",
    "design_hydrographs",
    "double_mass",
    "fit",
    "fit_copula",
    "fit_many",
    "fit_seasons",
    "fit_types",
    "fit_with_neighbour",
    "flood_events",
    "flood_periods",
    "flood_types",
    "lmoments",
    "mann_kendall",
    "maxima_table",
    "moving_trend",
    "peaks_over_threshold",
    "pettitt",
    "plotting_positions",
    "read_flood_events",
    "risk",
    "seasonal_maxima",
    "seasonality",
    "wilcoxon",
]
