"""The suite's calibrations. The halves were fixed before any optimizer had run on them.

Every objective is a distance from the perfect fit. The records are real, but for the SWMM networks,
whose gauges are synthetic: a run with other parameters, and noise.
"""

import atexit
import functools
import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import calib
from benchmarks.searches.problems import EVENT_METRICS, urban
from benchmarks.searches.records import fulda, outside, sitter
from benchmarks.suite_rivers import River, gr4j, hymod
from calib.adapters import Swmm


class Case(NamedTuple):
    name: str
    half: str
    budget: int
    build: Callable[[], calib.Problem]


def river(record, core, metric, **additions):
    days = record()
    return calib.Problem(River(days, core, **additions), days["flow"], metrics=metric, warmup=365)


def network(name, links, subcatchments, options):
    """Return an EPA example, cut short, with two factors for each subcatchment."""
    text = outside(f"swmm/{name}.inp").read_text()
    for option, value in options.items():
        text = re.sub(rf"(?m)^{option}\s.*$", f"{option} {value}", text)
    text = text.replace("[OPTIONS]", "[OPTIONS]\nIGNORE_QUALITY YES")
    unused = "COORDINATES|VERTICES|POLYGONS|SYMBOLS|LABELS|MAP|BACKDROP"
    text = re.sub(rf"(?ims)^\[({unused})\].*?(?=^\[|\Z)", "", text)
    atexit.register(shutil.rmtree, folder := tempfile.mkdtemp())
    (path := Path(folder, f"{name}.inp")).write_text(text)
    model = Swmm(path, {link: ("link", link, "flow") for link in links})
    factors = {
        f"subcatchment.{attribute}:{element}": calib.Parameter(low, high, factor=True)
        for element in subcatchments
        for attribute, low, high in (("width", 0.2, 3), ("imperviousness", 0.4, 1.1))
    }
    rng = np.random.default_rng(1)
    truth = {key: rng.uniform(each.low, each.high) for key, each in factors.items()}
    flows = calib.Problem(model, model.simulate({}), parameters=factors).simulate(truth)
    observed = {link: flows[link] * rng.lognormal(0, 0.1, len(flows[link])) for link in links}
    return calib.Problem(model, observed, parameters=factors, metrics="rmse", objectives="single")


def example_network():
    times = {"END_DATE": "01/01/1998", "END_TIME": "06:00", "REPORT_STEP": "0:10:00"}
    steps = {"WET_STEP": "0:10:00", "ROUTING_STEP": "0:05:00"}
    return network("Example1", ["7", "10"], "12345", times | steps)


def site_network():
    times = {"END_TIME": "01:30", "REPORT_STEP": "0:02:00", "FLOW_ROUTING": "KINWAVE"}
    steps = {"WET_STEP": "0:02:00", "ROUTING_STEP": "0:02:00"}
    return network(
        "Site_Drainage_Model", ["C3", "C11"], ["S1", "S2", "S3", "S4", "S5"], times | steps
    )


def _case(name, half, budget, build, *arguments, **options):
    return Case(name, half, budget, functools.partial(build, *arguments, **options))


_MONTHLY = {"zones": 1, "monthly": True}
CASES = [
    _case("sitter-gr4j-kge", "tuning", 2000, river, sitter, gr4j, "kge"),
    _case("fulda-hymod-rmse", "tuning", 2000, river, fulda, hymod, "rmse"),
    _case("roof-events", "tuning", 2000, urban, "roof", EVENT_METRICS, objectives="single"),
    _case("sewer-kge", "tuning", 2000, urban, "sewer", "kge", objectives="single"),
    _case("sitter-hymod-zones-kge", "tuning", 4000, river, sitter, hymod, "kge", zones=3),
    _case("fulda-gr4j-monthly-rmse", "tuning", 8000, river, fulda, gr4j, "rmse", **_MONTHLY),
    _case("swmm-example-rmse", "tuning", 1000, example_network),
    _case("fulda-gr4j-kge", "held-out", 2000, river, fulda, gr4j, "kge"),
    _case("sitter-hymod-rmse", "held-out", 2000, river, sitter, hymod, "rmse"),
    _case("sewer-events", "held-out", 2000, urban, "sewer", EVENT_METRICS, objectives="single"),
    _case(
        "sanitary-events", "held-out", 2000, urban, "sanitary", EVENT_METRICS, objectives="single"
    ),
    _case("sitter-gr4j-zones-kge", "held-out", 4000, river, sitter, gr4j, "kge", zones=3),
    _case("fulda-hymod-monthly-rmse", "held-out", 8000, river, fulda, hymod, "rmse", **_MONTHLY),
    _case("swmm-site-rmse", "held-out", 1000, site_network),
]
