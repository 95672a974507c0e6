"""Problems with several objectives, in halves that were fixed before AMALGAM was tuned.

The test functions take rows in the unit cube. Each variable has its optimum at another place.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pymoo.problems import get_problem

import calib
from benchmarks.searches.problems import EVENT_METRICS, urban
from benchmarks.searches.records import fulda, sitter
from benchmarks.suite_rivers import River, gr4j, hymod
from calib.plugin import non_dominated


class Function(NamedTuple):
    dimensions: int
    objectives: Callable[[np.ndarray], np.ndarray]
    front: np.ndarray


def moved(name, how, objectives=2):
    """Return one of pymoo's problems, whose distance variables are measured from elsewhere."""
    is_zdt = name.startswith("zdt")
    base = (
        get_problem(name) if is_zdt else get_problem(name, n_var=objectives + 7, n_obj=objectives)
    )
    places, rng = objectives - 1, np.random.default_rng(list(f"{name} {how}".encode()))
    count = base.n_var - places
    centre = rng.uniform(0.15, 0.85, count)
    turn = np.linalg.qr(rng.standard_normal((count, count)))[0] * np.geomspace(0.2, 2, count)

    def offsets(x):
        if how == "linked":  # the optimum winds with the place on the front
            return x[:, places:] - 0.5 - 0.3 * np.sin(2 * np.pi * (x[:, :1] + centre))
        return (x[:, places:] - centre) @ turn if how == "rotated" else x[:, places:] - centre

    def evaluate(x):
        away = offsets(x)
        if name == "zdt4":
            rest = 10 * away
        elif is_zdt or name == "dtlz7":
            rest = np.abs(away) / 0.63 if how == "shifted" else away**2
        else:
            rest = 0.5 + away
        return base.evaluate(np.hstack([x[:, :places], rest]))

    return Function(base.n_var, evaluate, _front(name, base, objectives, rng))


def _front(name, base, objectives, rng):
    if name.startswith("zdt"):
        return base.pareto_front()
    if name == "dtlz7":
        places = np.hstack([rng.random((2000, objectives - 1)), np.zeros((2000, 8))])
        values = base.evaluate(places)
        return values[non_dominated(values)]
    return base.pareto_front(rng.dirichlet(np.ones(objectives), 300))


def years(record, core, **additions):
    """Return a river with an objective for each scored quarter of a year."""
    days = record()
    quarters = days.iloc[365:].groupby(days.index[365:].to_period("Q"))
    events = [(part.index[0], part.index[-1]) for _, part in quarters]
    model = River(days, core, **additions)
    return calib.Problem(model, days["flow"], metrics=EVENT_METRICS, events=events)


def flows(record, core, **additions):
    """Return a river with objectives for high flows, low flows and volume."""
    days = record()
    model = River(days, core, **additions)
    return calib.Problem(model, days["flow"], metrics=["nse", "log_nse", "vol"], warmup=365)


def _storms(site, count):
    return functools.partial(urban, site, EVENT_METRICS, count, "per_event")


FUNCTIONS = {
    "tuning": [
        ("zdt1", "shifted"),
        ("zdt4", "shifted"),
        ("zdt1", "rotated"),
        ("zdt2", "linked"),
        ("dtlz1", "shifted", 3),
        ("dtlz2", "rotated", 3),
        ("dtlz2", "shifted", 8),
    ],
    "held-out": [
        ("zdt2", "shifted"),
        ("zdt6", "shifted"),
        ("zdt3", "rotated"),
        ("zdt1", "linked"),
        ("dtlz3", "shifted", 3),
        ("dtlz7", "rotated", 3),
        ("dtlz2", "linked", 5),
    ],
}
CALIBRATIONS = {
    "tuning": {
        "roof, 16 storms": _storms("roof", 16),
        "sewer, 4 storms": _storms("sewer", 4),
        "Fulda, GR4J, 8 quarters": functools.partial(years, fulda, gr4j, zones=3),
        "Sitter, HYMOD, 3 metrics": functools.partial(flows, sitter, hymod, zones=3),
    },
    "held-out": {
        "sanitary, 16 storms": _storms("sanitary", 16),
        "sewer, 12 storms": _storms("sewer", 12),
        "Sitter, HYMOD, 8 quarters": functools.partial(years, sitter, hymod, zones=3),
        "Fulda, GR4J, 3 metrics": functools.partial(flows, fulda, gr4j, zones=3),
    },
}
