"""The year cut into seasons, and the maxima of each."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from calib._base.errors import InputError, within
from calib._base.notices import about, held_back, warn
from calib.frequency._samples.flow import Flow
from calib.frequency._samples.maxima import month, season_tables, warn_of_gaps

_Result = TypeVar("_Result")

_HALVES = {"winter": (11, 12, 1, 2, 3, 4), "summer": (5, 6, 7, 8, 9, 10)}
_COUNTS = range(2, 5)


def seasonal_maxima(
    flow: "pd.Series[float]",
    seasons: Mapping[str, Sequence[int]] | None = None,
    *,
    max_missing: float = 0.1,
) -> pd.DataFrame:
    """Return the maxima with a row per water year and a column per season, NaN for large gaps.

    The water year starts with the first season. A flood across a boundary counts once.

    Args:
        seasons: The months of 2 to 4 seasons, by name. By default "winter" is November to April,
            and "summer" the rest.
        max_missing: See `maxima_table`.
    """
    months = _checked(_HALVES if seasons is None else seasons)
    starts = {name: _first_month(name, each) for name, each in months.items()}
    start = next(iter(starts.values()))
    order = sorted(months, key=lambda name: (starts[name] - start) % 12)
    tables = season_tables(Flow(flow), [months[name] for name in order], start, max_missing)
    columns = {}
    for name, table in zip(order, tables, strict=True):
        in_season(name, partial(warn_of_gaps, table, max_missing))
        columns[name] = table["peak"].where(table["used"])
    return pd.DataFrame(columns)[list(months)].sort_index()


def require_season_count(count: int) -> None:
    if count not in _COUNTS:
        raise InputError(f"Give {_COUNTS[0]} to {_COUNTS[-1]} seasons, not {count}.")


def in_season(season: object, work: Callable[[], _Result]) -> _Result:
    """Do the work, and say in its errors and warnings which season they concern."""
    place = f"Season {season!r}"
    with within(place), held_back() as messages:
        result = work()
    for message in messages:
        warn(about(place, message))
    return result


def _checked(seasons: Mapping[str, Sequence[int]]) -> dict[str, list[int]]:
    if not isinstance(seasons, Mapping):
        raise InputError("Write seasons={'winter': [11, 12, 1, 2, 3, 4], 'summer': [5, 6, …]}.")
    require_season_count(len(seasons))
    months = {
        name: [month(each, f"Each month of {name!r}") for each in np.ravel(given).tolist()]
        for name, given in seasons.items()
    }
    owners = {at: [name for name in months if at in months[name]] for at in range(1, 13)}
    for at, names in owners.items():
        if len(names) > 1:
            raise InputError(
                f"The seasons {names[0]!r} and {names[1]!r} overlap in month {at}. "
                "Give each month to one season."
            )
    if gap := [str(at) for at, names in owners.items() if not names]:
        raise InputError(
            f"The seasons leave a gap, whose floods would be lost: no season has month "
            f"{', '.join(gap)}. List every month of each season."
        )
    return months


def _first_month(name: str, months: list[int]) -> int:
    firsts = {at for at in months if (at - 2) % 12 + 1 not in months}
    if len(firsts) != 1:
        raise InputError(f"The season {name!r} must be one run of months, not {months}.")
    return firsts.pop()
