"""Conformance checks for plug-ins. Each raises an AssertionError that names the broken rule."""

from calib.testing._metrics import check_metric
from calib.testing._models import check_model
from calib.testing._optimizers import check_optimizer

__all__ = ["check_metric", "check_model", "check_optimizer"]
