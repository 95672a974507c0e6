"""What the authors of models, optimizers and metrics build on."""

from calib._base.errors import RunError
from calib._base.hooks import hookimpl
from calib._base.notices import warn
from calib._problem.model import BatchModel, Model, Setup
from calib._scoring.comparison import Comparison, Observations, Sums
from calib._scoring.likelihood import Likelihood
from calib._scoring.pareto import crowding_distances, non_dominated, pareto_ranks
from calib._search.protocol import Capabilities, Optimizer, Steps, Task

__all__ = [
    "BatchModel",
    "Capabilities",
    "Comparison",
    "Likelihood",
    "Model",
    "Observations",
    "Optimizer",
    "RunError",
    "Setup",
    "Steps",
    "Sums",
    "Task",
    "crowding_distances",
    "hookimpl",
    "non_dominated",
    "pareto_ranks",
    "warn",
]
