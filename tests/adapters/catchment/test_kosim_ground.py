"""Pervious ground, the slow inflow and sewage."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib._search.describe import describe_problem
from calib.adapters import Kosim
from calib.testing import check_model

BARE = {"pervious_lag_time": 0, "pervious_wetting_loss": 0, "pervious_depression_loss": 0}
SOILS = {
    "sand": (2.099, 0.160, 227.9, 1.584),
    "sandy loam": (1.798, 0.101, 143.9, 0.720),
    "loam": (1.601, 0.081, 100.2, 0.432),
    "clay": (1.900, 0.030, 180.0, 0.144),
}


def series(values, minutes=5, start="2024-01-01", **options):
    index = pd.date_range(start, periods=len(values), freq=f"{minutes}min", **options)
    return pd.Series(values, index, dtype=float)


def meadow(rain, soil, minutes=5, evaporation=0.0):
    """Its flow in m³/s is the runoff in mm per step."""
    rain = series(rain, minutes)
    return Kosim(rain, 0, pervious_ha=6 * minutes, soil=soil, evaporation=evaporation)


@pytest.mark.parametrize("soil", SOILS)
def test_a_ponded_soil_follows_hortons_curve(soil):
    start, end, decay, _ = SOILS[soil]
    taken = np.cumsum(20 - meadow([20] * 24, soil).simulate(BARE))
    t, k = 5 * np.arange(1, 25), decay / 1440
    np.testing.assert_allclose(taken, end * t + (start - end) * (1 - np.exp(-k * t)) / k)


def in_small_steps(rain, soil, evaporation, parts=300):
    """Wetting, soil and depressions by explicit steps of one second, in mm."""
    start, end, decay, recovery = SOILS[soil]
    capacity, wet, hollows, dt = start, 0.0, 0.0, 5 / parts
    for depth in rain:
        if depth == 0:
            hollows = max(hollows - max(evaporation - wet, 0) - 5 * end, 0)
            wet = max(wet - evaporation, 0)
            capacity = start - (start - capacity) * np.exp(-recovery * 5 / 1440)
        held = min(depth, 2 - wet)
        wet, drop, runoff = wet + held, (depth - held) / parts, 0.0
        for _ in range(parts if drop else 0):
            taken = min(drop, capacity * dt)
            capacity -= decay / 1440 * (capacity - end) * taken / capacity
            caught = (drop - taken) * (1 - hollows / 3)
            hollows, runoff = hollows + caught, runoff + drop - taken - caught
        yield runoff


@pytest.mark.parametrize("soil", SOILS)
def test_pervious_ground_equals_a_plain_integration(soil):
    rng = np.random.default_rng(2)
    rain = np.repeat(rng.random(300) < 0.06, 8) * rng.exponential(1.5, 2400)
    runoff = meadow(rain, soil, evaporation=3.0).simulate({"pervious_lag_time": 0})
    assert runoff.sum() > 10
    np.testing.assert_allclose(runoff, list(in_small_steps(rain, soil, 3 / 288)), atol=0.01)


def test_the_soil_does_not_depend_on_the_step():
    rain = np.array([3, 12, 0, 0, 1, 25, 6])
    hourly = meadow(rain, "loam", 60).simulate(BARE)
    fine = meadow(np.repeat(rain / 60, 60), "loam", 1).simulate(BARE)
    np.testing.assert_allclose(fine.resample("h").sum(), hourly, atol=1e-9)
    assert hourly.iloc[0] == 0 < hourly.iloc[5]


def test_slow_inflow_is_a_linear_reservoir():
    model = Kosim(series([1] * 200, 60), 0, slow_ha=360)  # 1 mm/h is 1 m³/s
    hours = np.arange(200)
    mean = 1 - 30 * (np.exp(-hours / 30) - np.exp(-(hours + 1) / 30))
    np.testing.assert_allclose(model.simulate({"slow_share": 0.2, "slow_time": 30}), 0.2 * mean)


@pytest.mark.parametrize(
    ("minutes", "first"),
    [(30, [0, 0, 2, 2]), (60, [0, 2, 0, 2]), (90, [2 / 3, 2 / 3]), (1440, [1])],
)
def test_sewage_is_the_profiles_mean_over_each_step(minutes, first):
    people = {"inhabitants": 864, "water_use": 100, "profile": [0, 5] * 12}  # 1 L/s
    model = Kosim(series([0] * 48, minutes), 1, infiltration_water=0.003, **people)
    litres = 1000 * model.simulate() - 3
    np.testing.assert_allclose(litres.iloc[: len(first)], first, atol=1e-12)
    assert litres.mean() == pytest.approx(1)


def test_the_profile_follows_the_wall_clock():
    rain = series([0] * 96, 60, "2024-03-29", tz="Europe/Zurich")
    flow = Kosim(rain, 1, inhabitants=100, profile=np.eye(24)[7]).simulate()
    assert flow[flow > 0].index.hour.tolist() == [7] * 4


def test_the_plain_call_keeps_its_free_parameters_and_stored_identity(sewer):
    described = describe_problem(calib.Problem(sewer.model, sewer.flow))
    free = ["lag_time", "wetting_loss", "depression_loss", "psi_start", "psi_end"]
    assert described.free == list(described.parameters) == free
    assert described.model.settings == {
        "unit": "m3/s",
        "area_ha": 10,
        "evaporation": None,
        "annual_evaporation": None,
        "southern": False,
        "dry_weather": 0,
    }


def test_the_paved_area_is_recovered(sewer):
    parameters = sewer.truth | {"area_ha": (1, 50), "psi_start": 0.3}
    problem = calib.Problem(Kosim(sewer.rain, 40), sewer.flow, parameters=parameters)
    best = calib.calibrate(problem, "least_squares", budget=200, seed=1).best
    assert best["area_ha"] == pytest.approx(10, rel=1e-4)


def test_all_parts_together_conform(sewer):
    people = {"inhabitants": 500, "profile": range(24)}
    check_model(Kosim(sewer.rain, 1, pervious_ha=2, soil="clay", slow_ha=5, **people))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pervious_ha": 2}, "needs a soil. Choose from: sand"),
        ({"pervious_ha": 2, "soil": "klay"}, "Did you mean 'clay'"),
        ({"pervious_ha": -2, "soil": "clay"}, "pervious_ha must be"),
        ({"slow_ha": True}, "slow_ha must be"),
        ({"profile": [1] * 24}, "Give inhabitants"),
        ({"water_use": 120}, "Give inhabitants"),
        ({"inhabitants": 9, "profile": [1] * 23}, "24 numbers"),
        ({"inhabitants": 9, "profile": [0] * 24}, "0 at every hour"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(calib.InputError, match=message):
        Kosim(series([1, 0]), 1, **options)


def test_slow_inflow_improves_a_real_sanitary_sewer(data):
    file, middle = data / "urban" / "vancouver_sanitary.csv", "2024-01-15"
    rain = calib.read_series(file, column="rain_mm")
    flow = calib.read_series(file, column="flow_lps", unit="L/s", to="m3/s")
    pattern = calib.events.dry_weather(rain[:middle], flow[:middle])
    later = flow.where(rain.notna())["2024-01-16":]
    parameters = {"area_ha": (0.1, 10), "psi_end": 0.85, "lag_time": (1, 240)}

    def validated(slow_ha):
        with pytest.warns(calib.CalibWarning, match="The rain has gaps"):
            model = Kosim(rain, 2, slow_ha=slow_ha, dry_weather=pattern)
        problem = calib.Problem(model, flow[:middle], parameters=parameters)
        result = calib.calibrate(problem, "least_squares", budget=200, seed=1)
        return calib.objectives.nse(result.simulate()[later.index], later)

    assert validated(47.5) > max(validated(0) + 0.1, 0.7)
