"""Tables of metrics, with their ratings."""

import dataclasses

import numpy as np
import pandas as pd

from calib._base import registry
from calib._base.windows import WHOLE_RECORD
from calib._results.result import Result
from calib._results.simulations import DEFAULT
from calib._results.view import ResultView
from calib._scoring.ratings import (
    ACCEPTABLE,
    ERROR_LIMITS,
    NSE_LIMITS,
    RATED,
    WORDS,
    rating,
)
from calib.report._calibration.assessment import Assessment
from calib.report._calibration.judgement import LEAST_SKILL
from calib.report._pages.blocks import Blocks, Cell, Paragraph, figure_cell, omission, tables

_MOST_METRICS = 5  # in one table, since ratings make its columns wide


def opening(result: Result, found: Assessment) -> Blocks:
    """Yield the figures behind the verdict, and its rules."""
    yield from means(result, found)
    yield from rules(found)
    yield Paragraph(
        "At each gauge the model must beat the observations' mean: its skill must be above 0, and "
        "so must that of at least half of the events. An event's skill is its nse without any "
        "allowance for uncertain observations. The gauge's is their mean, in which none of "
        f"several events counts less than {LEAST_SKILL:g}."
    )
    if not all(each.is_storm_flow for each in found.judgements):
        yield Paragraph(
            "What is no storm flow is judged by your own metrics, in the median event. Each must "
            "be better than that of the observations' mean, unless it is a signed error, and "
            f"none may be rated {WORDS[-1]}. The verdict says what is only {WORDS[-2]}: a skill of "
            f"{NSE_LIMITS[-2]:g} or less, or a vol or dymax of ±{ERROR_LIMITS[-2]:g} or worse."
        )
    if any(each.is_storm_flow for each in found.judgements):
        yield _explanation()


def rules(found: Assessment) -> Blocks:
    """Yield which rule judged each gauge, and how it fared."""
    words = {True: "passed", False: "failed", None: "open"}
    rows = [
        [
            each.role,
            each.gauge,
            figure_cell(each.skill, 3, flag=each.lack_of_skill is not None),
            Cell(words[each.is_acceptable], is_flagged=each.is_acceptable is False),
            f"{'storm score' if each.is_storm_flow else 'your own metrics'}: {each.reason}",
        ]
        for each in found.judgements
    ]
    if rows:
        header = ["events", "gauge", "skill", "outcome", "judged by"]
        yield from tables("How each gauge is judged.", header, rows, flag="Not acceptable.")


def _explanation() -> Paragraph:
    def limits(values: tuple[float, ...]) -> str:
        return ", ".join(f"{value:g}" for value in values)

    return Paragraph(
        "nse is the Nash-Sutcliffe efficiency (E2). vol and dymax are the relative errors of "
        "volume and peak, positive where the simulation is too high. The score is the mean of "
        "1 + 4 (1 − nse), 1 + 8 |vol| and 1 + 8 |dymax|, each capped at 5. "
        f"The ratings {', '.join(WORDS[:-1])} need an nse above {limits(NSE_LIMITS)}, or an error "
        f"below {limits(ERROR_LIMITS)}; the rest is {WORDS[-1]}."
    )


def means(result: Result, found: Assessment) -> Blocks:
    view = ResultView(result)
    own = found.mean_scores()
    columns = {found.stand_in or f"{view.best_word} parameters": own}
    if not view.kind.is_given:
        columns["default parameters"] = found.mean_scores(defaults=True)
    rows = [
        [role, *(figure_cell(each.get(role, np.nan)) for each in columns.values())] for role in own
    ]
    if rows:
        yield from tables("Mean scores, from 1 (perfect) to 5.", ["events", *columns], rows)


def recorded(result: Result) -> Blocks:
    """Yield what the best run itself gave, which needs no series."""
    view = ResultView(result)
    if view.has_series:
        source = "run" if view.kind.is_given else "search"
        yield from rated(result.metrics, f"The metrics that the {source} recorded.")
    else:
        values = result.metrics.iloc[0].items()
        yield from tables("The objectives at these parameters.", ["objective", "value"], values)


def of_role(result: Result, found: Assessment, role: str, *, defaults: bool = False) -> Blocks:
    """Yield the scores of the calibration or validation events, or the reason for none."""
    scores = (found.default_scores if defaults else found.scores).get(role)
    if scores is None:
        reason = found.missing[f"{role} {DEFAULT if defaults else 'scores'}"]
        yield omission(f"the {role} scores", reason)
        return
    table = _with_parts_of_score(result, found, role, scores, defaults)
    parts = {"": table}
    if role == "validation" and not defaults and found.uneven and any(found.uneven):
        flags = np.resize(found.uneven, len(table))  # once for each gauge
        parts = {" with even rain": table[~flags], " with uneven rain": table[flags]}
    which = found.stand_in or f"{ResultView(result).best_word} parameters"
    for kind, part in parts.items():
        if len(part):
            caption = f"{role.capitalize()}{kind}, {'default parameters' if defaults else which}"
            if "score" in part and part["score"].count():
                caption += f": mean score {part['score'].mean():.2f}"
            yield from rated(part, f"{caption}.")


def rated(metrics: pd.DataFrame, caption: str) -> Blocks:
    """Yield a table with a row per event, or per gauge and event."""
    labels = metrics.index.to_frame().replace({"event": {WHOLE_RECORD: "whole record"}})
    rows = (
        [*keys, *(metric_cell(str(name), value) for name, value in row.items())]
        for keys, row in zip(labels.to_numpy(), metrics.to_dict("records"), strict=True)
    )
    keys = labels.shape[1]
    yield from tables(caption, [*labels, *metrics], rows, keys=keys, most=keys + _MOST_METRICS)


def metric_cell(name: str, value: float) -> object:
    if np.isnan(value):
        return value
    if name == "score":
        is_poor = value >= ACCEPTABLE
        return figure_cell(value, note=f"above {ACCEPTABLE:g}" if is_poor else "", flag=is_poor)
    return figure_cell(value, 3, note=rating(name, value)) if name in RATED else value


def _with_parts_of_score(
    result: Result, found: Assessment, role: str, scores: pd.DataFrame, defaults: bool
) -> pd.DataFrame:
    """Keep the score for storm flow only, and add its parts, so that readers can check it."""
    view = ResultView(result)
    if "score" in view.objectives.labels[2]:
        shown = np.ones(len(scores), dtype=bool)
    elif (shown := found.storm_rows(role)).any():
        shown = shown & scores["score"].notna().to_numpy()
    else:
        return scores.drop(columns="score")
    added = scores[["score"]]
    if absent := [name for name in RATED if name not in scores]:
        metrics = [dataclasses.replace(registry.lookup("metric", n), needs=()) for n in absent]
        series = view.series.of(DEFAULT if defaults else view.series_run)
        terms = view.series.scoring(found.events[role], metrics).terms_of(series)
        parts = pd.DataFrame(terms.reshape(len(scores), -1), scores.index, absent)
        added = pd.concat([parts, added], axis=1)
    added = added.where(np.broadcast_to(shown[:, None], added.shape))
    return pd.concat([scores.drop(columns="score"), added], axis=1)
