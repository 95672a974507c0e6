"""A best run that scores worse than the defaults, or than most other runs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from calib._base.notices import Notice
from calib._results.view import ResultView
from calib.report._diagnosis.advice import Change, Source

# In score points. Other events than those calibrated on differ more by chance.
_WORSE = {"calibration": 0.1, "validation": 0.25}


def poor_choice(
    view: ResultView, scores: Mapping[str, pd.DataFrame], defaults: Mapping[str, pd.DataFrame]
) -> list[Notice]:
    """Compare the mean scores, which are given by role, for storm flow only."""
    if view.kind.purpose != "search" or not scores or view.stand_in:
        return []
    found = _worse_than_defaults(view, scores, defaults)
    # The score of other runs is a mean over all gauges.
    is_all_storm_flow = len(scores.get("calibration", ())) == len(view.objectives.pairs)
    return found + (_worse_than_most(view) if is_all_storm_flow else [])


def _worse_than_defaults(
    view: ResultView, scores: Mapping[str, pd.DataFrame], defaults: Mapping[str, pd.DataFrame]
) -> list[Notice]:
    for role in (each for each in scores if each in defaults):
        if role == "calibration" and view.problem.holdout:
            continue  # a whole record's score hangs on its one peak, at which no search aimed
        score, default = scores[role]["score"].mean(), defaults[role]["score"].mean()
        if score <= default + _WORSE[role]:
            continue
        if role == "validation":
            advice = "Calibrate on more events, or fewer parameters."
        else:
            advice = _by_score(view) or "Check the bounds, the metrics and the budget."
        subject = "compromise scores" if view.front.has_compromise else "best parameters score"
        text = (
            f"The {subject} worse than the defaults in {role}: {score:.2f} against "
            f"{default:.2f}. {advice}"
        )
        return [Notice(text, code="worse_than_defaults", role=role, score=score, default=default)]
    return []


def _worse_than_most(view: ResultView) -> list[Notice]:
    front = view.front
    runs = front.candidates[0]
    if not front.has_compromise or (scores := front.scores_of(runs)) is None:
        return []
    score, median = scores[runs == front.best].item(), np.median(scores)
    if score <= median + _WORSE["calibration"]:
        return []
    share = np.mean(scores < score)
    text = (
        f"The compromise scores worse than {share:.0%} of all runs: {score:.2f} against their "
        f"median of {median:.2f}. {_by_score(view)}"
    )
    return [Notice(text.strip(), code="worse_than_most_runs", score=score, median=median)]


def _by_score(view: ResultView) -> str:
    """Return how to choose the member with the best score, if that is another one."""
    front = view.front
    if front.scores is None or front.members[0][front.scores.argmin()] == front.best:
        return ""
    how = 'call `result.compromise(by="score")`'
    if view.study is not None:
        how = Source(view.study, "", ()).worded([Change("compromise", "by", "score")])
        how += " in place of `member`" if front.is_named else ""
    return f"For the member that scores {front.scores.min():.2f}, {how}."
