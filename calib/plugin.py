"""What the authors of models, optimizers and metrics build on."""

from calib._base.arguments import checked_count, checked_duration, checked_number
from calib._base.catchments import Catchment, StudyLine
from calib._base.compile import inline, kernel
from calib._base.errors import RunError, unknown_name, within
from calib._base.files import replacing
from calib._base.hooks import hookimpl
from calib._base.labels import time_indexed
from calib._base.limits import MOST_POPULATION, MOST_SAMPLES
from calib._base.notices import warn
from calib._base.programs import run_program, was_killed
from calib._base.stops import Stop
from calib._base.timeaxis import RegularSeries
from calib._parameters.parameter import checked_parameters
from calib._parameters.scale import Scale
from calib._problem.extras import ModelExtras, SewerSystem, StudyExtras
from calib._problem.model import BatchModel, Model
from calib._problem.setup import Setup
from calib._scoring.comparison import Comparison, Observations, Sums
from calib._scoring.likelihood import Likelihood
from calib._scoring.metric import MetricPart
from calib._scoring.pareto import crowding_distances, non_dominated, pareto_ranks
from calib._scoring.ratings import rating, score_from
from calib._search.protocol import (
    Ahead,
    Capabilities,
    Effort,
    Merging,
    Optimizer,
    OptimizerExtras,
    Steps,
    Task,
)

__all__ = [
    "MOST_POPULATION",
    "MOST_SAMPLES",
    "Ahead",
    "BatchModel",
    "Capabilities",
    "Catchment",
    "Comparison",
    "Effort",
    "Likelihood",
    "Merging",
    "MetricPart",
    "Model",
    "ModelExtras",
    "Observations",
    "Optimizer",
    "OptimizerExtras",
    "RegularSeries",
    "RunError",
    "Scale",
    "Setup",
    "SewerSystem",
    "Steps",
    "Stop",
    "StudyExtras",
    "StudyLine",
    "Sums",
    "Task",
    "checked_count",
    "checked_duration",
    "checked_number",
    "checked_parameters",
    "crowding_distances",
    "hookimpl",
    "inline",
    "kernel",
    "non_dominated",
    "pareto_ranks",
    "rating",
    "replacing",
    "run_program",
    "score_from",
    "time_indexed",
    "unknown_name",
    "warn",
    "was_killed",
    "within",
]
