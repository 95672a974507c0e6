"""Many stations, each on its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from calib._base import checks
from calib._base.errors import CalibError, InputError
from calib._base.labels import time_indexed
from calib._base.notices import held_back
from calib.lowflow._analysis import Analysis, analyze, checked
from calib.lowflow._daily import Daily
from calib.lowflow._ratings import headline_period, level_and_limits
from calib.lowflow._settings import Settings


@dataclass(frozen=True, eq=False)
class Stations:
    """By name, the `analyses` that succeeded and the `errors` of the others.

    `summary` has a row for every station. Warnings are not issued: each analysis holds its own.
    """

    analyses: dict[str, Analysis]
    errors: dict[str, str]
    summary: pd.DataFrame


def analyze_many(
    flows: Mapping[str, Daily] | pd.DataFrame, settings: Settings | None = None, *, workers: int = 1
) -> Stations:
    """Analyze each series of a mapping, or each column. A bad station fails alone."""
    flows = time_indexed(flows)
    if not isinstance(flows, Mapping | pd.DataFrame):
        raise InputError("Give the stations as a dict of series, or as a DataFrame.")
    jobs = {str(name): partial(analyze, flow, checked(settings)) for name, flow in flows.items()}
    if not jobs or len(jobs) < len(flows.keys()):
        raise InputError("Give at least one station, and each a name of its own.")
    return run_stations(jobs, workers)


def run_stations(jobs: Mapping[str, Callable[[], Analysis]], workers: int) -> Stations:
    import joblib

    count = min(checks.whole_number(workers, "workers", 1), len(jobs))
    outcomes = joblib.Parallel(count)(joblib.delayed(_outcome)(job) for job in jobs.values())
    named = dict(zip(jobs, outcomes, strict=True))
    return Stations(
        {name: each for name, each in named.items() if isinstance(each, Analysis)},
        {name: each for name, each in named.items() if isinstance(each, str)},
        pd.DataFrame(map(_summary, outcomes), pd.Index(list(jobs), name="station")),
    )


def _outcome(job: Callable[[], Analysis]) -> Analysis | str:
    try:
        with held_back() as messages:
            found = job()
    except (CalibError, OSError) as error:
        return str(error)
    except Exception as error:  # even a fault of ours must not cost the other stations
        return f"{type(error).__name__}: {error}"
    found.warnings = messages
    return found


def _summary(found: Analysis | str) -> dict[str, Any]:
    if isinstance(found, str):
        return {"status": "failed"}
    row: dict[str, Any] = {
        "status": "partial" if found.omitted else "complete",
        "years": len(found._used),
    }
    row |= {name: found.indices[name] for name in ("Q347", f"mean NM{found.settings.days}Q")}
    if model := found.models.get("minima"):
        period = headline_period(model.levels)
        level, low, high = level_and_limits(model.levels, period)
        row |= {"variant": model.variant, f"NQ{period:g}": level, "low": low, "high": high}
    return row | {"warnings": len(found.warnings)}
