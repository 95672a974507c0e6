"""What a store implies if it lacks the settings `kind` and `origin.judged_by`.

The first release left both to be told from names. Those names are part of format 1, and nothing
else may go by them.
"""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from calib._store.records import Origin, Plan, ProblemRecord, RunKind

_DESIGNS = ("sweep", "grid", "monte_carlo", "latin_hypercube", "lh_oat", "morris", "sobol")
_EVEN = ("lhs", "glue", "monte_carlo", "latin_hypercube", "sobol")


def implied_kind(plan: Plan, first_notes: Mapping[str, Any], has_ended: bool) -> RunKind:
    is_even = plan.optimizer in _EVEN and not plan.start
    if {"chain", "step", "accepted"} <= first_notes.keys():
        return RunKind("posterior")
    if plan.optimizer in _DESIGNS:
        # A design notes its rows after each batch. A user's optimizer of that name does not.
        is_design = "row" in first_notes or not has_ended
        return RunKind("sensitivity", is_even) if is_design else RunKind()
    return RunKind("glue" if plan.optimizer == "glue" else "search", is_even)


def implied_origin(kept: Mapping[str, Any], problem: ProblemRecord) -> Origin:
    control_file = problem.model.settings.get("control_file")
    if "judged_by" in kept or kept["model"] != "ControlFile" or control_file is None:
        return Origin(**kept)
    parameter_file = f"{PurePosixPath(control_file).stem}.par"
    return Origin(**kept, judged_by="weighted sum of squares", parameter_file=parameter_file)
