"""How many events are enough?"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from calib import events
from calib._api.calibrate import calibrate
from calib._base import checks
from calib._base.errors import InputError
from calib._base.notices import Notice, collected_warnings, warn
from calib._base.progress import progress_bar
from calib._parameters.space import require_free
from calib._problem.problem import Problem
from calib._search import plan
from calib._workers.executors import Workers
from calib.events._table import require_table, why_unusable

_MOST_EVENTS = 15


def compare_event_counts(
    problem: Problem,
    table: pd.DataFrame,
    *,
    counts: Iterable[int] | None = None,
    methods: Sequence[str] = ("rank", "grid", "quantile", "random"),
    optimizer: plan.OptimizerLike = "auto",
    budget: int | None = None,
    seed: int = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Calibrate on 1, 2, 3 … events of the table by each selection method, and validate.

    Returns a row per calibration: `method`, `count`, the mean scores of its `calibration`
    events, of the `validation` on all others and of `all` together, and the best parameters.
    The validation events differ from row to row, so `all` compares rows more fairly.

    Args:
        problem: Its own events are replaced by each selection.
        counts: By default from 1 to 15, or to two thirds of the usable events.
        budget: The runs of each calibration.
    """
    require_table(table)
    require_free(problem._space.free, "a calibration")
    usable = table[why_unusable(table) == ""]
    if counts is None:
        counts = range(1, min(_MOST_EVENTS, 2 * len(usable) // 3) + 1)
    sizes = [checks.whole_number(count, "Each of counts", 1) for count in counts]
    if not sizes or max(sizes) >= len(usable):
        raise InputError(
            f"There are {len(usable)} usable events, and one must be left to validate. "
            "Give smaller counts, or find more events."
        )
    trials = [
        (method, events.select(usable, size, method=method, seed=seed))
        for method in ([methods] if isinstance(methods, str) else methods)
        for size in sizes
    ]
    rows, messages = [], list[Notice]()
    with progress_bar("calibrations", 0, len(trials), progress) as count:
        for method, chosen in trials:
            with collected_warnings(messages, mute=True):
                trial = problem._with_events(chosen.sort_values("start"))
                result = calibrate(
                    trial, optimizer, budget=budget, seed=seed, workers=workers, progress=False
                )
            own, rest = result.validate(), result.validate(usable.drop(chosen.index))
            scores = {"calibration": own, "validation": rest, "all": pd.concat([own, rest])}
            means = {role: each["score"].mean() for role, each in scores.items()}
            if np.isnan(means["all"]):
                raise InputError(
                    "Event counts are compared by the storm score, which these observations leave "
                    "undefined: it needs a flow that varies and is above zero."
                )
            best = {str(name): value for name, value in result.best.items()}
            rows.append({**best, "method": method, "count": len(chosen), **means})
            count(1)
    if fresh := [message for message in messages if message not in problem._cautions]:
        warn(
            f"The calibrations drew {len(fresh)} warning(s). The first: {fresh[0]}",
            code="calibrations_warned",
            warnings=len(fresh),
        )
    first = ["method", "count", "calibration", "validation", "all"]
    return pd.DataFrame(rows)[first + [name for name in rows[0] if name not in first]]
