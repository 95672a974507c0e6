"""Tells runs that were laid out in advance from those of a search."""

from calib._store.runs import Plan

GLUE_SAMPLE = "glue"
DESIGNS = ("sweep", "grid", "monte_carlo", "latin_hypercube", "lh_oat", "morris", "sobol")
_EVEN = ("lhs", GLUE_SAMPLE, "monte_carlo", "latin_hypercube", "sobol")


def is_even(plan: Plan) -> bool:
    """Whether the runs are spread evenly over all that bounds and constraints allow."""
    return plan.optimizer in _EVEN and not plan.start
