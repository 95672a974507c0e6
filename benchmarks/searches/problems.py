"""The problems, in halves that were fixed before any search ran. No record is in both.

`names("tuning", "daily")` lists one kind of a half, and `problem(name)` builds one:

    for name in names("tuning", "daily"):
        result = calib.calibrate(problem(name), seed=1)

The kinds are:

- "daily": HBV, Xinanjiang and a Sacramento-like model (13 to 15 parameters), with NSE and KGE.
- "large": HBV with 50 and 200 parameters, as zones of height or as factors on the rain.
- "inverse": a least-squares problem with 1,000 parameters.
- "events": a sewer catchment with an objective for each of 8 to 15 storms.

`problem(name, metrics=...)` replaces the metric of the first two kinds. Every objective is a
distance from the perfect fit. Tune on the "tuning" half only, and never on the "held-out" one.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import calib
from benchmarks.searches import daily, records
from benchmarks.searches.aquifer import aquifer
from calib.adapters import Kosim

HALVES = ("tuning", "held-out")
EVENT_METRICS = ("nse", "vol", "dymax")
SITES = {  # name: (record, area in ha, changed ranges)
    "roof": ("portland_roof", 0.1462, {}),
    "sewer": ("vancouver_sewer", 52.5, {"dry_weather": (0, 0.05), "psi_end": (0.1, 1)}),
    "sanitary": (
        "vancouver_sanitary",
        4.75,  # a tenth of the catchment: most of its rain goes to other pipes
        {"dry_weather": (0, 0.02), "psi_end": (0.01, 1), "lag_time": (5, 600)},
    ),
    "town": (
        "sanitary_us",
        30.0,  # unknown, so the runoff coefficient stands for it
        {"dry_weather": (0, 0.15), "psi_end": (0.01, 1), "lag_time": (15, 900)},
    ),
}
_RIVERS = {
    "tuning": {
        "sitter": functools.partial(records.sitter, "2004-10", "2008-09"),
        "brook": records.brook,
    },
    "held-out": {
        "fulda79": functools.partial(records.fulda, "1979", "1982"),
        "fulda85": functools.partial(records.fulda, "1985", "1988"),
    },
}
_STORMS = {
    "tuning": (("roof", 15), ("roof", 10), ("sewer", 8)),
    "held-out": (("sanitary", 15), ("sanitary", 10), ("town", 8)),
}
_STRUCTURES = {"hbv": daily.HBV, "xinanjiang": daily.XINANJIANG, "sacramento": daily.SACRAMENTO}
_LARGE = {
    "zones50": (daily.in_zones(5), "nse"),
    "zones200": (daily.in_zones(20), "kge"),
    "factors50": (daily.with_rain_factors(50), "kge"),
    "factors200": (daily.with_rain_factors(200), "nse"),
}


class Case(NamedTuple):
    name: str
    half: str
    kind: str
    build: Callable[..., calib.Problem]


def names(half, kind=None):
    """Return the names of a half's problems, or of those of one kind."""
    return [c.name for c in CASES.values() if c.half == half and kind in (None, c.kind)]


def problem(name, **changes):
    """Build the problem of that name."""
    return CASES[name].build(**changes)


def river(record, structure, metrics):
    days = record()
    return calib.Problem(daily.Daily(structure, days), days["flow"], metrics=metrics, warmup=366)


def urban(site, metrics=EVENT_METRICS, count=8, objectives="per_event"):
    """Return Kosim on `count` of a site's storms, or on as many as it has."""
    name, area, parameters = SITES[site]
    rain, flow = records.sewer(name)
    storms = calib.events.detect(rain, flow, tail_time=60)
    storms = storms[~storms["missing_data"] & (storms["start"].dt.date.astype(str) != "2018-09-13")]
    return calib.Problem(  # the roof's gauge missed the storm of that day
        Kosim(rain, area_ha=area),
        flow,
        parameters=parameters,
        metrics=metrics,
        events=calib.events.select(storms, min(count, len(storms)), method="rank"),
        objectives=objectives,
    )


def _cases(half):
    for place, record in _RIVERS[half].items():
        for model, structure in _STRUCTURES.items():
            for metric in ("nse", "kge"):
                build = functools.partial(river, record, structure, metrics=metric)
                yield Case(f"{place}-{model}-{metric}", half, "daily", build)
    place, record = next(iter(_RIVERS[half].items()))
    for model, (structure, metric) in _LARGE.items():
        build = functools.partial(river, record, structure, metrics=metric)
        yield Case(f"{place}-{model}-{metric}", half, "large", build)
    seed = HALVES.index(half) + 1
    yield Case(f"aquifer{seed}", half, "inverse", functools.partial(aquifer, seed))
    for site, count in _STORMS[half]:
        yield Case(f"{site}-{count}", half, "events", functools.partial(urban, site, count=count))


CASES = {case.name: case for half in HALVES for case in _cases(half)}
