"""Flood frequency by continuous simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import calib
from calib import CalibWarning, InputError, Parameter, design
from calib.adapters import Hymod, Network, Outfall, Subcatchment

DAYS = pd.date_range("1979-11-01", "2020-10-31")
RAIN = pd.Series(np.random.default_rng(1).exponential(4, len(DAYS)), DAYS)
AT_GAIN_ONE = calib.frequency.fit(calib.frequency.annual_maxima(RAIN["1980-11":]), "gev", "lmom")


class Gain:
    """Its floods are those of the rain times a gain, so every level is known."""

    def __init__(self, rain):
        self.rain, self.parameters = rain, {"gain": Parameter(0, 10, default=2)}

    def simulate(self, values):
        return self.rain * values["gain"]


def test_the_spread_is_that_of_the_sets():
    sets = pd.DataFrame({"gain": [3, 1, 2, 4, 5]})
    floods = design.continuous_simulation(Gain(RAIN), parameters=sets)
    level = AT_GAIN_ONE.return_level(50)
    assert floods.return_level(50) == pytest.approx(3 * level)
    assert floods.interval(50, level=0.5) == pytest.approx((2 * level, 4 * level))
    assert floods.spread([50])[50].tolist() == pytest.approx(level * sets["gain"])
    low, high = floods.interval(50, method="both")
    assert low < level < 5 * level < high


def test_one_set_has_the_bootstrap_of_its_fit():
    floods = design.continuous_simulation(Gain(RAIN), parameters={"gain": 1})
    assert floods.interval(50) == pytest.approx(AT_GAIN_ONE.interval(50))
    assert "daily means" in floods.estimate([50]).notes[0]
    with pytest.raises(InputError, match="One parameter set has no spread"):
        floods.interval(50, method="parameters")
    with pytest.warns(CalibWarning, match="extrapolated"):
        floods.return_level(1000)


def test_a_stored_calibration_of_a_factor_runs_on_a_longer_record(tmp_path):
    short, factor = RAIN[:100], {"gain": Parameter(0.5, 3, factor=True)}
    problem = calib.Problem(Gain(short), 3 * short, parameters=factor, metrics=["rmse"])
    result = calib.calibrate(problem, budget=200, seed=1, store=tmp_path / "run")
    assert result.best["gain"] == pytest.approx(1.5, rel=1e-3)
    floods = design.continuous_simulation(calib.load(tmp_path / "run"), model=Gain(RAIN))
    assert floods.return_level(20) == pytest.approx(3 * AT_GAIN_ONE.return_level(20), rel=1e-3)
    with pytest.raises(InputError, match="longer rain record"):
        design.continuous_simulation(result)


def test_a_pareto_set_spans_the_gains_that_its_events_ask_for():
    observed = RAIN[:100] * np.repeat([2, 4], 50)
    events = [(DAYS[0], DAYS[49]), (DAYS[50], DAYS[99])]
    problem = calib.Problem(
        Gain(RAIN), observed, metrics=["rmse"], events=events, objectives="per_event"
    )
    result = calib.calibrate(problem, "nsga2", budget=600, seed=1)
    floods = design.continuous_simulation(result, members=8)
    gains = np.array(floods.interval(20)) / AT_GAIN_ONE.return_level(20)
    assert gains == pytest.approx([2, 4], abs=0.1)


@pytest.mark.filterwarnings("ignore::calib.CalibWarning")
def test_a_posterior_with_an_error_model_and_a_glue_sample():
    observed = 3 * RAIN[:100] + np.random.default_rng(2).normal(0, 1, 100)
    noisy = calib.Problem(Gain(RAIN[:100]), observed, likelihood="gaussian")
    plain = calib.Problem(Gain(RAIN[:100]), observed, metrics=["nse"])
    sampled = calib.calibrate(noisy, "dream", budget=2000, seed=1)
    for source, most in (sampled, 0.15), (calib.glue(plain, threshold=0.9, budget=200, seed=1), 2):
        floods = design.continuous_simulation(source, model=Gain(RAIN), members=10)
        low, high = np.array(floods.interval(20)) / AT_GAIN_ONE.return_level(20)
        assert most / 5 < high - low < most
        assert (low + high) / 2 == pytest.approx(3, abs=0.15)


def test_a_networks_factor_is_applied_to_the_long_record():
    def town(rain, area):
        return Network(rain, [Subcatchment("a", area_ha=area, to="river"), Outfall("river")])

    factor = {"subcatchment.area_ha": Parameter(0.5, 3, factor=True)}
    problem = calib.Problem(town(RAIN[:100], 4), town(RAIN[:100], 6).simulate(), parameters=factor)
    result = calib.calibrate(problem, "least_squares", budget=50, seed=1)
    found = design.continuous_simulation(result, model=town(RAIN, 4)).estimate([20])
    truth = design.continuous_simulation(town(RAIN, 6)).return_level(20)
    assert found.levels.loc[20, "level"] == pytest.approx(truth, rel=1e-4)


def test_an_output_that_the_model_lacks():
    with pytest.raises(InputError, match="one series, not 'melt'"):
        design.continuous_simulation(Hymod(RAIN, 1.5), output="melt")


def test_failed_sets_are_reported():
    sets = pd.DataFrame({"gain": [1, 2, 3, np.nan]})
    with pytest.warns(CalibWarning, match="1 of 4 parameter sets gave no floods"):
        floods = design.continuous_simulation(Gain(RAIN), parameters=sets)
    assert len(floods.spread([10])) == 3


def test_years_with_gaps_in_the_rain_are_left_out_and_units_are_checked():
    with pytest.warns(CalibWarning, match="has gaps"):
        model = Hymod(RAIN.drop(RAIN["1990-01":"1990-10"].index), 1.5)
    with pytest.warns(CalibWarning, match="left out for gaps in the input: 1990"):
        floods = design.continuous_simulation(model)
    assert len(floods.peaks) == 39
    with pytest.raises(InputError, match="in mm/d"):
        floods.estimate([10])


def test_the_peak_factor_follows_the_step_of_a_simulation_and_no_wording():
    daily = design.continuous_simulation(Gain(RAIN), parameters={"gain": 1})
    finer = design.continuous_simulation(Gain(RAIN.resample("12h").ffill()), parameters={"gain": 1})
    level = AT_GAIN_ONE.return_level(50)
    methods = {
        "curve": daily,
        "no notes": replace(daily.estimate([50]), notes=[], facts={}),
        "finer": finer,
        "gauge": design.Estimate("", {50: level}, notes=["True peaks, not floods of daily means."]),
    }
    found = calib.frequency.compare_methods(methods, unit="m3/s", return_periods=50, peak_factor=2)
    assert found.levels.loc[50].tolist() == pytest.approx([2 * level, 2 * level, level, level])
    assert found.quality()["years"].iloc[:3].tolist() == [40, 40, 40]
    assert not any("are higher" in note for note in found.estimates[0].notes)
