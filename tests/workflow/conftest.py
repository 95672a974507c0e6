"""Synthetic files under the names that the manual's examples read."""

import functools
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib
from calib import frequency
from calib.adapters import Hymod, Kosim, Network, Outfall, Subcatchment, Swmm
from calib.cli._examples import synthetic_sewer

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def write_records():
    """Return a function that writes the files that a page's code names into the current folder."""

    def write(page, code):
        for name, writer in (WRITERS | OWN_WRITERS.get(page, {})).items():
            if re.search(f'"{re.escape(name)}"', code):
                writer(name)

    return write


@functools.cache
def site():
    return synthetic_sewer().round(2)


@functools.cache
def weather():
    """The weather of the example flood study's 40 gauged years, and the flow that it makes."""
    example = runpy.run_path(str(ROOT / "examples" / "flood-study" / "make_records.py"))
    rain, temperature = example["weather"](np.random.default_rng(1))
    flow = example["runoff"](rain, temperature, 80)
    return pd.DataFrame({"flow_m3s": flow, "rain_mm": rain, "temperature": temperature})["1980-11":]


def river():
    return weather()["flow_m3s"]


def noise(size, scatter):
    return np.random.default_rng(2).lognormal(0, scatter, size)


def meter(name):
    level = 0.1 + 0.3 * site()["flow_lps"] / site()["flow_lps"].max()
    pd.DataFrame({"level": level, "velocity": 0.4 + 2 * level}).round(3).to_csv(name)


def workbook(name):
    rain = site()["rain_mm"].iloc[:48]
    rain.set_axis(pd.date_range(Path(name).stem, periods=48, freq="5min")).to_excel(name)


def gauges():
    """Fifteen catchments, of which the first three lie on one river."""
    names = ["upper", "middle", "lower", *(f"brook {n}" for n in range(12))]
    areas = [100, 400, 420, *np.geomspace(30, 900, 12).round()]
    rain = np.random.default_rng(3).uniform(700, 1300, len(names)).round()
    return pd.DataFrame({"area": areas, "rain": rain}, pd.Index(names, name="site"))


def maxima(name):
    index_floods = gauges().eval("area ** 0.8 * rain / 1000") * noise(15, 0.05)
    growth = np.random.default_rng(4).gumbel(0.85, 0.25, (50, 15))
    years = pd.RangeIndex(1971, 2021, name="year")
    (pd.DataFrame(growth, years, gauges().index) * index_floods).to_csv(name)


def peaks_and_volumes(name):
    peak = 15 * frequency.annual_maxima(river())
    pd.DataFrame({"peak": peak, "volume": peak * noise(len(peak), 0.2) / 9}).to_csv(name)


def neighbour(name):
    (river() * noise(len(river()), 0.03)).to_csv(name)


def swmm_flow(name):
    truth = {"subcatchment.width": 1.3, "subcatchment.imperviousness:North*": 0.9}
    model = Swmm(ROOT / "tests" / "adapters" / "swmm" / "town.inp", ("link", "C3", "flow"))
    model.simulate(truth, factors=truth).to_csv(name)


def sewer_run(name):
    model = Kosim(site()["rain_mm"], area_ha=25, dry_weather=0.012)
    events = [("2024-05-01 14:25", "2024-05-01 20:00")]
    problem = calib.Problem(model, site()["flow_lps"] / 1000, events=events)
    calib.calibrate(problem, "lhs", budget=50, seed=1, store=name)


def network_run(name):
    town = Subcatchment("town", to="plant", area_ha=25)
    network = Network(site()["rain_mm"], [town, Outfall("plant")])
    parameters = {"subcatchment.lag_time": (5, 40)}
    problem = calib.Problem(network, site()["flow_lps"] / 1000, parameters=parameters)
    calib.calibrate(problem, "lhs", budget=5, seed=1, store=name)


def river_run(name):
    years = weather()[:"1984"]
    model = Hymod(years["rain_mm"], evaporation=1.5, area_km2=80)
    problem = calib.Problem(model, years["flow_m3s"], metrics=["nse", "log_nse"])
    calib.calibrate(problem, "lhs", budget=200, seed=1, store=name)


WRITERS = {
    "site.csv": lambda name: site().to_csv(name),
    "rain.csv": lambda name: site()["rain_mm"].iloc[:600].to_csv(name),
    "flow.csv": lambda name: site()["flow_lps"].iloc[:600].to_csv(name),
    "meter.csv": meter,
    "2023.xlsx": workbook,
    "2024.xlsx": workbook,
    "river.csv": lambda name: river().to_csv(name),
    "weather.csv": lambda name: weather().to_csv(name),
    "neighbour.csv": neighbour,
    "maxima.csv": maxima,
    "gauges.csv": lambda name: gauges().to_csv(name),
    "floods.csv": peaks_and_volumes,
    "town.inp": lambda name: shutil.copy(ROOT / "tests" / "adapters" / "swmm" / name, name),
    "runs/sewer": sewer_run,
    "runs/campaign": network_run,
    "runs/river": river_run,
}

# Where a page means something else by a name.
OWN_WRITERS = {
    "docs/swmm.md": {"flow.csv": swmm_flow},
    "docs/flood-history.md": {"river.csv": lambda name: (15 * river()["1990-11":]).to_csv(name)},
    "docs/flood-study.md": {"river.csv": lambda name: weather().to_csv(name)},
    "docs/flood-types.md": {
        "river.csv": lambda name: (
            weather().set_axis(["flow", "precipitation", "temperature"], axis=1).to_csv(name)
        )
    },
}
