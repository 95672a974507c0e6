"""An archive as pandas tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.types import Floats, Ints
from calib._store.runs import Archive

_QUANTILES = {"min": 0, "5%": 0.05, "median": 0.5, "95%": 0.95, "max": 1}


def runs_table(
    archive: Archive, numbers: Ints, objectives: Floats, names: Sequence[str]
) -> pd.DataFrame:
    return pd.DataFrame(
        np.hstack([archive.runs.values[numbers], objectives]),
        index=pd.Index(numbers, name="run"),
        columns=[*archive.parameter_names, *names],
    )


def history_table(archive: Archive) -> pd.DataFrame:
    runs, numbers = archive.runs, archive.runs.finished
    table = runs_table(archive, numbers, runs.objectives[numbers], archive.objectives.names)
    outcomes = [runs.failures.get(number, ("ok", "")) for number in numbers.tolist()]
    return table.assign(status=[o[0] for o in outcomes], message=[o[1] for o in outcomes])


def terms_table(archive: Archive) -> pd.DataFrame:
    numbers, objectives = archive.runs.finished, archive.objectives
    labels = [(*pair, goal.name) for pair in objectives.pairs for goal in objectives.goals]
    return pd.DataFrame(
        archive.runs.terms[numbers],
        index=pd.Index(numbers, name="run"),
        columns=pd.MultiIndex.from_tuples(labels, names=["gauge", "event", "metric"]),
    )


def notes_table(archive: Archive) -> pd.DataFrame:
    batches = [
        (batch := pd.DataFrame(notes)).set_axis(batch.index + first)
        for first, notes in sorted(archive.runs.notes.items())
    ]
    table = pd.concat(batches) if batches else pd.DataFrame()
    table = table[~table.index.duplicated(keep="last")]  # runs that were made anew
    return table.reindex(pd.Index(archive.runs.finished, name="run"))


def metrics_table(
    terms: Floats, pairs: Sequence[tuple[str, str]], gauges: Sequence[str], metrics: Sequence[str]
) -> pd.DataFrame:
    index = pd.MultiIndex.from_tuples(pairs, names=["gauge", "event"])
    table = pd.DataFrame(terms.reshape(len(index), -1), index, list(metrics), copy=True)
    return table.droplevel("gauge") if len(gauges) == 1 else table


def split_by_rain(metrics: pd.DataFrame, events: object) -> pd.DataFrame:
    """Add an outer index level, "even" or "uneven", from the events' flag."""
    flags = events.get("uneven_rain") if isinstance(events, pd.DataFrame) else None
    if flags is None or not pd.api.types.is_bool_dtype(flags):
        raise InputError("by_rain needs events with the flag uneven_rain, as from calib.events.")
    is_uneven = np.tile(flags.to_numpy(dtype=bool), len(metrics) // len(flags))
    parts = {"even": metrics[~is_uneven], "uneven": metrics[is_uneven]}
    return pd.concat({name: part for name, part in parts.items() if len(part)}, names=["rain"])


def spread_table(values: pd.DataFrame) -> pd.DataFrame:
    mean, deviation = values.mean(), values.std()
    columns = {"mean": mean, "std": deviation, "variation": deviation / mean.abs()}
    columns |= {name: values.quantile(share) for name, share in _QUANTILES.items()}
    return pd.DataFrame(columns).rename_axis("parameter")


def weighted_spread_table(values: Floats, weights: Floats, names: Sequence[str]) -> pd.DataFrame:
    """Return the columns of `spread_table`, for rows whose weights sum to 1."""
    mean = weights @ values
    deviation = np.sqrt(weights @ (values - mean) ** 2)
    table = pd.DataFrame({"mean": mean, "std": deviation}, pd.Index(names, name="parameter"))
    table["variation"] = table["std"] / table["mean"].abs()
    for name, share in _QUANTILES.items():
        table[name] = np.quantile(values, share, axis=0, weights=weights, method="inverted_cdf")
    return table
