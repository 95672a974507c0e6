"""Rain-derived inflow against its formulas, worked out in plain Python and in closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import calib
from calib.adapters import Kosim, Network, Outfall, Pollutant, Subcatchment
from calib.testing import check_model

AREAS = {
    "inflow_fast_ha": 1.0,
    "inflow_medium_ha": 2.0,
    "inflow_slow_ha": 3.0,
    "wet_fast_ha": 1.5,
    "wet_medium_ha": 4.0,
}
LAW = {
    "inflow_loss": 4.0,
    "inflow_drying": 3.0,
    "inflow_fast_time": 60.0,
    "inflow_medium_time": 10.0,
    "inflow_slow_time": 100.0,
    "wetness_time": 80.0,
    "wetness_half": 25.0,
}


def by_the_formulas(rain, parts=10):
    """Return m³/s from small explicit steps, and from the unit hydrographs in closed form."""
    hours, stored, wetness, passed, gated = 1 / 12 / parts, 0.0, 0.0, [], []
    for depth in np.repeat(rain.to_numpy(), parts) / parts:
        stored = max(stored - 3 * hours / 24, 0)
        taken = (4 - stored) * (1 - np.exp(-depth / 4))
        stored, wetness = stored + taken, wetness * np.exp(-hours / 80) + depth
        passed.append(depth - taken)
        gated.append(passed[-1] * wetness**2 / (wetness**2 + 25**2))
    passed, gated = np.array(passed), np.array(gated)
    t = np.r_[0, np.arange(len(passed)) + 0.5] * hours
    paths = (
        (passed + 1.5 * gated, stats.gamma.cdf(t, 3, scale=1 / 3)),
        (2 * passed + 4 * gated, 1 - (10 * np.exp(-t / 10) - np.exp(-3 * t) / 3) / (10 - 1 / 3)),
        (3 * passed, 1 - np.exp(-t / 100)),
    )
    depths = sum(signal.fftconvolve(rain, np.diff(curve))[: len(passed)] for rain, curve in paths)
    return depths.reshape(-1, parts).sum(axis=1) * 10 / 300


def test_the_flow_follows_the_formulas(sewer):
    found, right = Kosim(sewer.rain, 0, **AREAS).simulate(LAW), by_the_formulas(sewer.rain)
    assert np.abs(found - right).max() < 0.005 * right.max()
    assert found.sum() == pytest.approx(right.sum(), rel=0.003)


def test_the_same_storm_sheds_more_after_a_wet_spell():
    rain = pd.Series(0.0, pd.date_range("2024-01-01", periods=4000, freq="1h"))
    rain.iloc[[10, 2000, 2024]] = 10
    law = {"inflow_loss": 1e-6, "wetness_time": 24, "wetness_half": 10}
    volumes = Kosim(rain, 0, wet_fast_ha=1).simulate(law) * 3600
    first, third = volumes.iloc[:1000].sum(), volumes.iloc[2024:].sum()
    wet = 10 / np.e + 5
    assert (first, third) == pytest.approx((100 * 25 / 125, 100 * wet**2 / (wet**2 + 100)), 1e-4)


def test_the_ground_dries_by_evaporation_and_passes_what_it_does_not_take():
    rain = pd.Series(0.0, pd.date_range("2024-01-01", periods=3000, freq="1h"))
    rain.iloc[240] = 20  # after ten days, in which 10 × 2 × 1.5 mm have left the full ground
    model = Kosim(rain, 0, inflow_slow_ha=1, ground_mm=100, evaporation=2)
    flow = model.simulate({"ground_start": 1, "ground_drying": 1.5, "inflow_slow_time": 50})
    assert flow.sum() * 3600 == pytest.approx(10 * (20 - 30 * (1 - np.exp(-20 / 100))))
    with pytest.raises(calib.InputError, match="ground_mm has no effect without"):
        Kosim(rain, 0, inflow_fast_ha=1, ground_mm=100)


def test_only_parameters_that_act_are_searched(sewer):
    free = calib.Problem(Kosim(sewer.rain, 0, inflow_slow_ha=1), sewer.flow).parameters
    assert [name for name, each in free.items() if not each.fixed] == [
        "inflow_loss",
        "inflow_drying",
        "inflow_slow_time",
    ]
    with pytest.raises(calib.InputError, match="wetness_time has no effect without wet_fast_ha"):
        Subcatchment("a", to="b", area_ha=1, inflow_fast_ha=1, wetness_time=20)
    with pytest.raises(calib.InputError, match="wet_fast_ha must be a finite number of 0 or more"):
        Kosim(sewer.rain, 1, wet_fast_ha=-1)


def test_it_conforms(sewer):
    check_model(Kosim(sewer.rain, 2, **AREAS))


def test_a_subcatchment_gives_the_same_and_its_balance_closes():
    rng = np.random.default_rng(2)
    index = pd.date_range("2022", periods=80_000, freq="5min")
    rain = pd.Series(np.repeat(rng.random(4000) < 0.05, 20) * rng.exponential(0.2, 80_000), index)
    elements = [
        Subcatchment("town", to="plant", area_ha=2, **AREAS, **LAW, ground_mm=50),
        Outfall("plant"),
    ]
    network = Network(rain, elements, pollutants=[Pollutant("N", infiltration=5)])
    alone = Kosim(rain, 2, **AREAS, ground_mm=50).simulate(LAW)
    np.testing.assert_allclose(network.simulate().squeeze(), alone, rtol=1e-9, atol=1e-14)
    doubled = network.simulate({"subcatchment.wet_medium_ha": 8}).squeeze()
    assert doubled.sum() == pytest.approx(
        Kosim(rain, 2, **AREAS | {"wet_medium_ha": 8}, ground_mm=50).simulate(LAW).sum()
    )
    balance = network.long_term(min_coverage=0.5).balance
    assert (balance.loc["error"].abs() < 1e-9 * balance.loc["outflow"]).all()
    assert balance.loc["slow_inflow", "N_kg"] == pytest.approx(
        balance.loc["slow_inflow", "water_m3"] * 5e-3
    )
