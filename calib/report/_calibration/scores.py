"""Tables of metrics, with their ratings."""

import numpy as np
import pandas as pd

from calib._base import registry
from calib._base.windows import WHOLE_RECORD
from calib._results.result import Result
from calib._results.simulations import DEFAULT
from calib._results.view import ResultView
from calib._scoring.ratings import ACCEPTABLE, ERROR_LIMITS, NSE_LIMITS, RATED, WORDS, rating
from calib.report._calibration.assessment import Assessment
from calib.report._pages.blocks import Blocks, Paragraph, figure_cell, omission, tables

_MOST_METRICS = 5  # in one table, since ratings make its columns wide


def explanation() -> Paragraph:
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
    columns = {f"{view.best_word} parameters": found.mean_scores}
    if not view.kind.is_given:
        defaults = Assessment(scores=found.default_scores, uneven=found.uneven)
        columns["default parameters"] = defaults.mean_scores
    rows = [
        [role, *(figure_cell(each.get(role, np.nan)) for each in columns.values())]
        for role in found.mean_scores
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
    which = "default" if defaults else ResultView(result).best_word
    for kind, part in parts.items():
        if len(part):
            caption = f"{role.capitalize()}{kind}, {which} parameters"
            yield from rated(part, f"{caption}: mean score {part['score'].mean():.2f}.")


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
    if name == "score":
        is_poor = value > ACCEPTABLE
        return figure_cell(value, note=f"above {ACCEPTABLE:g}" if is_poor else "", flag=is_poor)
    return figure_cell(value, 3, note=rating(name, value)) if name in RATED else value


def _with_parts_of_score(
    result: Result, found: Assessment, role: str, scores: pd.DataFrame, defaults: bool
) -> pd.DataFrame:
    """Add the metrics behind the score that were no objectives, so that readers can check it."""
    view = ResultView(result)
    absent, simulations = [name for name in RATED if name not in scores], view.series
    if not absent:
        return scores
    metrics = [registry.lookup("metric", name) for name in absent]
    series = simulations.of(DEFAULT if defaults else view.front.best)
    terms = simulations.scoring(found.events[role], metrics).terms_of(series)
    added = pd.DataFrame(terms.reshape(len(scores), -1), scores.index, absent)
    return pd.concat([scores.drop(columns="score"), added, scores["score"]], axis=1)
