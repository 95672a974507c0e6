"""What the authors of models, optimizers and metrics build on."""

from calib._comparison import Comparison, Observations, Sums
from calib._errors import RunError, warn
from calib._hooks import hookimpl
from calib._likelihood import Likelihood
from calib._model import BatchModel, Model, Setup
from calib._pareto import crowding_distances, non_dominated, pareto_ranks
from calib._search import Capabilities, Optimizer, Steps, Task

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
