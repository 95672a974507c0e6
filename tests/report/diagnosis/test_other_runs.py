"""Networks, runs from Python, stored runs, and what the report and the command line show."""

import json

import numpy as np
import pandas as pd
import pytest

import calib
from calib._results.view import ResultView
from calib.adapters import Kosim
from calib.report._calibration.assessment import assess
from calib.report._diagnosis.diagnose import diagnose


@pytest.fixture
def site(make_site):
    return make_site(4, "10min", 50, "events")


@pytest.fixture
def network(site):
    """Two subcatchments with a rain gauge each, a meter below the first and one below both."""
    table, data = site.table, site.study["data"]
    table["east"] = table["rain"].shift(1, fill_value=0) * 0.9
    north, south = (
        Kosim(table[gauge], area, dry_weather=0.004).simulate({"lag_time": 15, "psi_end": 0.8})
        for gauge, area in (("rain", 10), ("east", 15))
    )
    table["upper"] = north * site.rng.normal(1, 0.05, len(table))
    table["flow"] = (north + south) * site.rng.normal(1, 0.05, len(table))
    data["east"] = data["rain"] | {"column": "east"}
    data["upper"] = data["flow"] | {"column": "upper"}
    site.study["model"] = {
        "name": "network",
        "subcatchments": {
            "north": {"to": "plant", "area_ha": 10, "rain": "rain", "dry_weather": 0.004},
            "south": {"to": "plant", "area_ha": 15, "rain": "east", "dry_weather": 0.004},
        },
        "outfalls": ["plant"],
        "output": {"top": ["north", "flow"], "end": ["plant", "flow"]},
    }
    site.study["parameters"] = {"subcatchment.lag_time": [5, 40], "subcatchment.psi_end": [0.6, 1]}
    site.study["objectives"] = {"observed": {"top": "upper", "end": "flow"}, "period": "record"}
    site.study["optimizer"] = {"name": "least_squares", "budget": 150, "seed": 1}
    return site


def test_a_sound_network_gets_no_diagnosis(network):
    network.assert_cured()


def test_a_wrong_area_is_named_at_the_highest_gauge_only(network):
    network.study["model"]["subcatchments"]["north"]["area_ha"] = 60
    notice = network.only("wrong_area")
    assert notice.startswith("top: ")
    network.follow(notice)
    network.assert_cured()


def test_the_clock_of_one_meter_adds_to_the_shift_that_it_has(network):
    network.table["flow"] = network.table["flow"].shift(freq="3h")
    network.study["data"]["flow"]["shift"] = "-1h"
    notice = network.only("clock_shift")
    assert notice.figures["changes"] == [["data.flow", "shift", "-3h"]]
    network.follow(notice)
    network.assert_cured()


def test_the_dry_gauge_of_a_network_is_named(network):
    network.table.loc[network.windows[4], "east"] = 0
    notice = network.only("dry_rain_gauge")
    assert (notice.figures["gauge"], notice.figures["rain_gauges"]) == ("end", ["rain east"])
    network.blank(notice, "east")
    network.assert_cured()


def test_slow_inflow_in_a_network(network):
    seeping = Kosim(network.table["east"], 0, slow_ha=40).simulate({"slow_share": 0.3})
    network.table["flow"] += seeping
    network.follow(network.only("slow_inflow"))
    network.assert_cured()


def test_a_throttle_is_no_stuck_meter(network):
    model = network.study["model"]
    model["subcatchments"]["south"]["to"] = model["subcatchments"]["north"]["to"] = "mill"
    model["overflows"] = {"mill": {"to": "plant", "limit": 0.02}}
    network.table["flow"] = network.table["flow"].clip(upper=0.02)
    network.assert_cured()


def test_a_calibrated_area_gets_a_new_range(site):
    site.study["parameters"] = {"area_ha": [1, 3]}
    site.study["model"]["area_ha"] = 2
    site.follow(site.only("wrong_area"))
    site.assert_cured()


def from_python(site, area, **options):
    model = Kosim(site.table["rain"], area, dry_weather=0.006)
    holdout = [(window.start, window.stop) for window in site.windows[:2]]
    problem = calib.Problem(model, site.table["flow"], holdout=holdout)
    return calib.calibrate(problem, "least_squares", budget=100, seed=1, **options)


def test_a_store_alone_gives_the_diagnosis_in_place_of_the_bounds(site, report):
    fresh = assess(from_python(site, 3, store=site.folder / "run")).warnings
    loaded = calib.load(site.folder / "run")
    assert assess(loaded).warnings == fresh
    assert loaded.best["psi_end"] == pytest.approx(1)
    assert "on_bound" not in [each.code for each in fresh]
    notice = fresh[0]
    ((_, key, area),) = json.loads(json.dumps(notice.figures))["changes"]
    assert f"give the model `{key}={area}`" in notice
    assert notice in report(loaded).text
    assert diagnose(ResultView(from_python(site, area))).notices == []


def test_bounds_without_a_diagnosis_are_said_once(site):
    site.study["parameters"] = {"lag_time": [2, 4], "wetting_loss": [0.01, 0.02]}
    site.study["optimizer"]["name"] = "least_squares"
    site.study["objectives"]["period"] = "record"
    (notice,) = [each for each in assess(site.run().result).warnings if each.code == "on_bound"]
    assert {"lag_time", "wetting_loss"} <= set(notice.figures["parameters"])


def test_a_constant_base_flow_without_noise_is_no_stuck_meter(site):
    rain = site.table["rain"].mask(site.table.index < site.windows[3].start, 0)
    model = Kosim(rain, 0, slow_ha=40, dry_weather=0.006)
    problem = calib.Problem(model, model.simulate())
    assert diagnose(ResultView(calib.calibrate(problem, "lhs", budget=60, seed=1))).notices == []


@pytest.mark.parametrize("kind", ["no rain", "dry", "no flow", "days"])
def test_it_is_quiet_where_storms_cannot_be_judged(site, kind):
    table = site.table.resample("1D").sum() if kind == "days" else site.table

    class Scaled:
        parameters = {"factor": (0, 1)}  # noqa: RUF012
        inputs = {} if kind == "no rain" else {"rain": table["rain"] * (kind != "dry")}
        settings = {"unit": "m" if kind == "no flow" else "m3/s"}  # noqa: RUF012

        def simulate(self, values):
            return values["factor"] * table["rain"] / 1000

    result = calib.calibrate(calib.Problem(Scaled(), table["flow"]), "lhs", budget=5, seed=1)
    assert diagnose(ResultView(result)).notices == []


def test_steps_of_a_minute_are_judged_too(site):
    minutes = site.table.iloc[:3000].resample("1min").ffill()
    model = Kosim(minutes["rain"] / 10, 12, dry_weather=0.006)
    flow = model.simulate().shift(freq="-2h").loc[minutes.index[0] :]
    with calib.ignoring("flow_leads_rain"):
        result = calib.calibrate(calib.Problem(model, flow), "lhs", budget=20, seed=1)
    (notice,) = diagnose(ResultView(result)).notices
    assert "read the flow with `shift='2h'`" in notice


def test_a_compromise_that_scores_worse_than_the_defaults_and_most_runs():
    wave = pd.Series(np.tile(np.hanning(20), 3), pd.date_range("2020", periods=60, freq="1D"))
    observed = wave * np.repeat([1, 1, 1.6], 20)
    problem = calib.Problem(
        lambda values: values["height"] * wave,
        observed,
        parameters={"height": calib.Parameter(0.9, 1.6, default=1)},
        metrics=["nse", "vol", "dymax"],
        events=[(wave.index[first], wave.index[first + 19]) for first in (0, 20, 40)],
    )
    result = calib.calibrate(problem, "amalgam", budget=300, seed=1)
    codes = {"worse_than_defaults", "worse_than_most_runs"}
    worst = result.compromise(member=result.pareto["height"].idxmax())
    notices = [each for each in assess(worst).warnings if each.code in codes]
    assert {each.code for each in notices} == codes
    assert all('compromise(by="score")' in each for each in notices)
    assert not codes & {each.code for each in assess(result.compromise(by="score")).warnings}
