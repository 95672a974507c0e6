import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

import calib
from calib.adapters import Kosim

NO_LOSSES = {"wetting_loss": 0, "depression_loss": 0, "psi_end": 1}


def series(values, step="5min", start="2024-01-01", **options):
    index = pd.date_range(start, periods=len(values), freq=step, **options)
    return pd.Series(values, index, dtype=float)


def reference(rain, evaporation, minutes, p):
    """The model step by step, in mm, with the cascade from a matrix exponential."""
    rates = np.zeros((5, 5))  # the inflow rate, three reservoirs, and the volume that has left
    rates[1, 0] = 1
    for k in (1, 2, 3):
        rates[k, k], rates[k + 1, k] = -3 / p["lag_time"], 3 / p["lag_time"]
    advance, state = linalg.expm(rates * minutes), np.zeros(5)
    c = p["psi_end"] * (1 - p["psi_start"]) / p["depression_loss"]
    wet = hollows = 0.0
    for depth in rain:
        if depth == 0:
            wet, hollows = max(wet - evaporation, 0), max(hollows - max(evaporation - wet, 0), 0)
        taken = min(depth, p["wetting_loss"] - wet)
        caught = (p["depression_loss"] - hollows) * (1 - np.exp(-c * (depth - taken)))
        wet, hollows = wet + taken, hollows + caught
        state[[0, 4]] = (p["psi_end"] * (depth - taken) - caught) / minutes, 0
        state = advance @ state
        yield state[4]


def test_check_values():
    model = Kosim(series([1, 2, 3, 2, 1, 0, 0, 0]), area_ha=1, evaporation=0.0)
    litres = [0.0843, 1.1034, 5.4042, 14.9118, 25.8575, 32.3198, 31.6110, 25.9661]
    assert (1000 * model.simulate()).tolist() == pytest.approx(litres, abs=5e-5)
    effective = model.simulate({"lag_time": 0}) * 300 / 10
    depths = [0.223176, 1.009159, 2.086185, 1.567692, 0.810252, 0, 0, 0]
    assert effective.tolist() == pytest.approx(depths, abs=5e-7)


@settings(max_examples=60)
@given(st.integers(0, 999), st.sampled_from([1, 5, 60]), st.sampled_from([0.3, 4, 20, 2000]))
def test_equals_a_plain_implementation(seed, minutes, lag_time):
    rng = np.random.default_rng(seed)
    rain = rng.exponential(rng.choice([0.1, 10]), 400) * (rng.random(400) < 0.2)
    model = Kosim(series(rain, f"{minutes}min"), area_ha=6 * minutes, evaporation=20.0)
    values = {n: rng.uniform(p.low, p.high) for n, p in model.parameters.items() if not p.fixed}
    values["lag_time"] = lag_time
    expected = list(reference(rain, 20 * minutes / 1440, minutes, values))
    np.testing.assert_allclose(model.simulate(values), expected, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("lag_time", [0, 0.01, 1, 50])
def test_the_cascade_keeps_the_volume_and_has_its_lag_time(lag_time):
    rain = series([10] + [0] * 2000, "1min")
    flow = Kosim(rain, area_ha=2).simulate(NO_LOSSES | {"lag_time": lag_time})
    assert flow.sum() * 60 == pytest.approx(200, rel=1e-12)
    assert np.average(np.arange(len(flow)), weights=flow) == pytest.approx(lag_time, abs=1e-9)


def test_a_set_gives_the_same_bits_in_any_batch(sewer):
    rng = np.random.default_rng(1)
    values = {"lag_time": rng.uniform(1, 200, 150), "psi_end": rng.uniform(0.5, 1, 150)}
    steps = np.r_[110:130, 830:900, 905, 2400:2500, 5999]
    together = sewer.model.simulate_batch(values, steps)["flow"]
    for j in (0, 7, 63, 64, 149):
        alone = sewer.model.simulate_batch({k: v[[j]] for k, v in values.items()}, steps)["flow"]
        assert np.array_equal(alone[:, 0], together[:, j])
        whole = sewer.model.simulate({k: v[j] for k, v in values.items()})
        np.testing.assert_allclose(together[:, j], whole.iloc[steps], rtol=1e-12, atol=1e-16)


def evaporated(start, days, **options):
    """Fill a huge wetting store, wait, and see how much of a second filling it takes."""
    rain = series([2000] + [0] * days + [2000], "D", start)
    values = NO_LOSSES | {"wetting_loss": 2000, "lag_time": 0}
    return 2000 - Kosim(rain, area_ha=8640, **options).simulate(values).iloc[-1]


def test_evaporation():
    assert evaporated("2023-01-01", 365) == pytest.approx(650, rel=1e-3)
    assert evaporated("2023-01-01", 365, annual_evaporation=400) == pytest.approx(400, rel=1e-3)
    assert evaporated("2023-06-15", 30) > 5 * evaporated("2023-06-15", 30, southern=True)
    assert evaporated("2023-01-01", 10, evaporation=2.5) == pytest.approx(25)


def test_a_daily_evaporation_series_is_spread_over_the_steps(sewer):
    daily = series([3] * 30, "D", "2024-06-01")
    flows = [Kosim(sewer.rain, area_ha=1, evaporation=each).simulate() for each in (daily, 3)]
    np.testing.assert_allclose(*flows, rtol=1e-12)


def test_dry_weather_flow(sewer):
    def added(given, **values):
        return Kosim(sewer.rain, 10, dry_weather=given).simulate(values) - sewer.model.simulate()

    varying = pd.Series(np.linspace(0, 1, len(sewer.rain)), sewer.rain.index)
    np.testing.assert_allclose(added(0.2), 0.2)
    np.testing.assert_allclose(added(0.2, dry_weather=0.5), 0.5)
    np.testing.assert_allclose(added(varying, dry_weather=0.1), varying + 0.1)


def test_gaps_and_absent_rows_count_as_dry_with_one_warning(sewer):
    broken = sewer.rain.copy()
    broken.iloc[300:310] = np.nan
    with pytest.warns(calib.CalibWarning, match="30 of 6000 steps are missing") as caught:
        model = Kosim(broken.drop(broken.index[400:420]), area_ha=10)
    assert len(caught) == 1
    assert model.simulate().equals(sewer.model.simulate())


RAIN = series([1, 0, 2, 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Kosim(series([1, -999, 0]), 1), r"negative.*-999 at 2024-01-01 00:05"),
        (lambda: Kosim(RAIN.to_numpy(), 1), "time index"),
        (lambda: Kosim(pd.concat([RAIN, RAIN]), 1), "more than once"),
        (lambda: Kosim(pd.concat([RAIN, series([1], start="2024-01-01 00:22")]), 1), "off that"),
        (lambda: Kosim(RAIN, 0), "area_ha must be above 0"),
        (lambda: Kosim(RAIN, 1, evaporation=RAIN.iloc[:2]), "evaporation is missing at 2 steps"),
        (lambda: Kosim(RAIN, 1, evaporation=RAIN.tz_localize("UTC")), "time zones differ"),
        (lambda: Kosim(RAIN, 1).simulate({"lagtime": 3}), "Did you mean 'lag_time'"),
        (lambda: Kosim(RAIN, 1).simulate({"psi_end": 1.2}), "psi_end must be .* from 0 to 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(calib.InputError, match=message):
        call()
