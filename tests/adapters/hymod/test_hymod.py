import numpy as np
import pandas as pd
import pytest
from spotpy.examples.spot_setup_hymod_python import spot_setup

import calib
from calib.adapters import Hymod
from calib.optimizers import SCEUA


@pytest.fixture(scope="module")
def example():
    setup = spot_setup()
    rain, evaporation, flow = (
        pd.Series(values, setup.date) for values in (setup.Precip, setup.PET, setup.trueObs)
    )
    return setup, Hymod(rain, evaporation, area_km2=1.783), flow / 1000


def test_equals_spotpys_example(example):
    setup, model, _ = example
    low, high = np.array([(p.low, p.high) for p in model.parameters.values()]).T
    corners = [
        low,
        high,
        np.where([1, 0, 1, 0, 1], low, high),
        np.where([0, 1, 0, 1, 0], low, high),
    ]
    for values in [*corners, *np.random.default_rng(1).uniform(low, high, (60, 5))]:
        litres = 1000 * model.simulate(dict(zip(model.parameters, values, strict=True)))
        np.testing.assert_allclose(litres.iloc[366:], setup.simulation(values), rtol=0, atol=1e-9)


def test_calibration_finds_the_known_best_rmse(example):
    _, model, flow = example
    problem = calib.Problem(model, flow, metrics="rmse", warmup="2013-01-01")
    result = calib.calibrate(problem, SCEUA(complexes=7), seed=1)
    assert 1000 * result.metrics["rmse"].item() == pytest.approx(7.50490537, rel=1e-4)
    assert result.stop_reason.startswith("converged")


def test_without_evaporation_all_rain_beyond_the_soil_runs_off():
    rain = pd.Series([50.0] * 10 + [0] * 2000, pd.date_range("2020", periods=2010))
    flow = Hymod(rain, 0.0).simulate({"cmax": 150, "bexp": 0.5})
    assert flow.sum() == pytest.approx(500 - 150 / 1.5)


def test_local_days_are_regular_across_daylight_saving():
    rain = pd.Series(5.0, pd.date_range("2020-03-01", periods=300, tz="Europe/Berlin"))
    zoned, naive = (Hymod(each, 1.0).simulate() for each in (rain, rain.tz_localize(None)))
    assert zoned.index.equals(rain.index)
    assert zoned.tolist() == naive.tolist()


def test_refuses_other_steps(sewer):
    with pytest.raises(calib.InputError, match=r"daily model.*5 min"):
        Hymod(sewer.rain, 1.0)
