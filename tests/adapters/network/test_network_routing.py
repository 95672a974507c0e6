"""Reaches, overflows, tanks and pollutants against analytic solutions, and the balances."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, linalg, optimize

import calib
from calib.adapters import (
    Kosim,
    Network,
    Orifice,
    Outfall,
    Overflow,
    Pollutant,
    Reach,
    Subcatchment,
    Tank,
    Throttle,
    Weir,
)
from calib.adapters._network import routing
from calib.adapters._network.pipe import kalinin_miljukov

ROOT_2G = np.sqrt(2 * 9.81)
SALT = Pollutant("salt", sewage=100)


def series(values, minutes=5):
    index = pd.date_range("2024-01-01", periods=len(values), freq=f"{minutes}min")
    return pd.Series(values, index, dtype=float)


def fed(element, inflow, minutes=5, pollutant=SALT):
    """Return a network in which these m³/s of sewage enter one element, named x."""
    inflow = series(inflow, minutes)
    source = Subcatchment("source", to="x", area_ha=0, dry_weather=inflow)
    return Network(0 * inflow, [source, element, Outfall("end")], pollutants=[pollutant])


def read(network, variable, element="x"):
    return network.simulate(output=(element, variable)).to_numpy()


def velocity(diameter, slope, roughness=1.5e-3):
    """Solve Colebrook's implicit equation together with Darcy and Weisbach's."""

    def residual(v):
        root = np.sqrt(2 * 9.81 * diameter * slope) / v
        reynolds = v * diameter / 1.31e-6
        return 1 / root + 2 * np.log10(2.51 / (reynolds * root) + roughness / (3.71 * diameter))

    return optimize.brentq(residual, 0.01, 20, xtol=1e-14)


def test_a_subcatchment_is_kosim(sewer):
    options = {"area_ha": 3, "pervious_ha": 8, "soil": "clay", "slow_ha": 9, "inhabitants": 700}
    options |= {"profile": range(24), "dry_weather": 0.01, "infiltration_water": 0.002}
    rain, values = 3 * sewer.rain, {"lag_time": 7, "horton_end": 0.01, "slow_time": 9}
    network = Network(rain, [Subcatchment("a", to="end", **options, **values), Outfall("end")])
    expected = Kosim(rain, **options).simulate(values)
    np.testing.assert_allclose(network.simulate(), expected, rtol=1e-12)


def test_each_subcatchment_has_its_own_gauge(sewer):
    rain = pd.DataFrame({"hill": sewer.rain, "vale": sewer.rain.shift(40, fill_value=0) / 2})
    parts = [Subcatchment(name, to="end", area_ha=10, rain=name) for name in rain]
    expected = sum(Kosim(rain[name], 10).simulate() for name in rain)
    flow = Network(rain.assign(unused=np.nan), [*parts, Outfall("end")]).simulate()
    np.testing.assert_allclose(flow, expected, atol=1e-15)


@pytest.mark.parametrize(
    ("delay", "expected"),
    [(0, [4, 8, 0, 0, 0]), (10, [0, 0, 4, 8, 0]), (6.25, [0, 3, 7, 2, 0]), (1e9, [0] * 5)],
)
def test_a_delay_shifts_the_flow(delay, expected):
    network = fed(Reach("x", to="end", delay=delay), [4, 8, 0, 0, 0])
    assert read(network, "flow").tolist() == expected
    assert network.long_term().balance.loc["stored", "water_m3"] == 300 * (12 - sum(expected))


def test_a_pipes_delay_is_its_length_over_the_full_velocity():
    flow = read(
        fed(Reach("x", to="end", length=900, diameter=0.5, slope=0.005), [1] + [0] * 9), "flow"
    )
    assert 300 * np.arange(10) @ flow == pytest.approx(900 / velocity(0.5, 0.005), rel=1e-10)


@pytest.mark.parametrize(("length", "count"), [(150, 1), (400, 1), (1200, 3), (8000, 20)])
@pytest.mark.parametrize("minutes", [1, 60])
def test_kalinin_miljukov_is_a_cascade_of_linear_reservoirs(length, count, minutes):
    pipe = {"length": length, "diameter": 1, "slope": 0.001, "method": "kalinin_miljukov"}
    constant = 0.64 * (length / count) / (velocity(1, 0.001) * np.pi / 4)
    rates = np.zeros((count + 2, count + 2))  # the inflow, the reservoirs, and what has left
    rates[1, 0] = 1
    for k in range(1, count + 1):
        rates[k, k], rates[k + 1, k] = -1 / constant, 1 / constant
    advance, state, expected = linalg.expm(rates * 60 * minutes), np.zeros(count + 2), []
    inflow = np.random.default_rng(1).exponential(size=400) * (np.arange(400) < 100)
    for each in inflow:
        state[[0, -1]] = each, 0
        state = advance @ state
        expected.append(state[-1] / (60 * minutes))
    network = fed(Reach("x", to="end", **pipe), inflow, minutes)
    np.testing.assert_allclose(read(network, "flow"), expected, atol=1e-10)
    np.testing.assert_allclose(read(network, "load:salt"), 100 * np.array(expected), atol=1e-8)


def test_an_overflow_splits_water_and_load_alike():
    network = fed(Overflow("x", to="end", limit=2), [1, 2, 5, 0])
    np.testing.assert_allclose(read(network, "flow"), [1, 2, 2, 0])
    np.testing.assert_allclose(read(network, "overflow"), [0, 0, 3, 0])
    np.testing.assert_allclose(read(network, "overflow_load:salt"), [0, 0, 300, 0])
    np.testing.assert_allclose(read(network, "concentration:salt"), [100, 100, 100, 0])


def tank(area, **options):
    return Tank("x", to="end", levels=[100, 105], volumes=[0, 5 * area], **options)


@pytest.mark.parametrize("minutes", [1, 15])
def test_a_tank_drains_through_an_orifice(minutes):
    network = fed(tank(200, throttles=[Orifice(0.02)], initial_level=104), [0] * 400, minutes)
    seconds = 60 * minutes * np.arange(1, 401)
    head = np.maximum(2 - 0.6 * 0.02 * ROOT_2G * seconds / 400, 0) ** 2
    np.testing.assert_allclose(read(network, "level"), 100 + head, atol=5e-4)


@pytest.mark.parametrize(("area", "minutes"), [(200, 5), (0.5, 60)])
def test_a_steady_weir_has_polenis_head_even_in_a_small_tank_at_a_long_step(area, minutes):
    outlets = {"throttles": [Throttle(0.5)], "weirs": [Weir(level=102, width=3)]}
    network = fed(tank(area, **outlets), [2] * 50 + [0] * 50, minutes)
    level, spilt = read(network, "level"), read(network, "overflow")
    assert level.max() - 102 == pytest.approx((1.5 / (0.4 * 3 * ROOT_2G)) ** (2 / 3), rel=2e-4)
    assert spilt[49] == pytest.approx(1.5)
    assert (np.diff(level[:50]) >= 0).all()
    assert level[-1] == 100


def test_a_tank_past_its_curve_is_reported_and_not_clipped():
    network = fed(tank(60, throttles=[Throttle(1)]), [2] * 4)
    with pytest.warns(calib.CalibWarning, match=r"Tank 'x'.* 120\.000 m, past the end"):
        assert read(network, "volume")[-1] == pytest.approx(1200)


def test_a_full_tank_mixes_exponentially():
    network = fed(tank(600, throttles=[Throttle(0.5)], initial_level=102), [0.5] * 40)
    clean = np.exp(-0.5 * 300 * np.arange(41) / 1200)
    np.testing.assert_allclose(read(network, "concentration:salt"), 100 * (1 + 8 * np.diff(clean)))


def test_a_tank_that_fills_and_empties_mixes_as_the_differential_equation():
    inflow = [1.5, 0.1, 0, 0.9, 0.5, 0.2]
    network = fed(tank(600, throttles=[Throttle(0.5)], initial_level=101), inflow)
    state, loads = [600, 0, 0], []
    for q in inflow:

        def rates(_, y, q=q):
            return q - 0.5, 100 * q - 0.5 * y[1] / y[0], 0.5 * y[1] / y[0]

        state = integrate.solve_ivp(rates, (0, 300), [*state[:2], 0], rtol=1e-10).y[:, -1]
        loads.append(state[2] / 300)
    np.testing.assert_allclose(read(network, "load:salt"), loads, rtol=1e-7)


def test_settling_cleans_the_overflow_only():
    basin = tank(10, throttles=[Throttle(0.5)], weirs=[Weir(level=102, width=3)], settling=0.4)
    network = fed(basin, [2] * 9, pollutant=Pollutant("salt", sewage=100, settleable=0.5))
    np.testing.assert_allclose(read(network, "overflow_concentration:salt"), 80)
    np.testing.assert_allclose(read(network, "concentration:salt"), 100)


def test_build_up_and_wash_off():
    bare = {"lag_time": 0, "wetting_loss": 0, "depression_loss": 0, "psi_end": 1}
    street = Subcatchment("x", to="end", area_ha=2, runoff_pollution=1.5, **bare)
    dust = Pollutant("dust", deposit=10, buildup=0.3, washoff=0.25, runoff=20)
    rain = series([0, 0, 0, 4, 2, 0, 8], 1440)
    kilograms = 86.4 * read(Network(rain, [street, Outfall("end")], pollutants=[dust]), "load:dust")
    first = 30 * (1 - np.exp(-0.9))
    second = 30 - (30 - first * np.exp(-1.5)) * np.exp(-0.3)
    washed = [first * (1 - np.exp(-1)), first * (np.exp(-1) - np.exp(-1.5)), 0]
    washed = [0, 0, 0, *washed, second * (1 - np.exp(-2))]
    np.testing.assert_allclose(kilograms, washed + rain * 20 * 0.03, atol=1e-10)


def random_element(rng, name, to, overflow_to, clean_water):
    pipe = {"length": rng.uniform(5, 5000), "diameter": rng.uniform(0.2, 2), "slope": 0.004}
    volumes = np.cumsum(10 ** rng.uniform(-1, 3.5, 3)) * [clean_water * rng.integers(2), 1, 1]
    throttles = [Throttle(rng.uniform(0, 0.2), level=rng.choice([0, 0.5])), Orifice(0.02)]
    return rng.choice(
        [
            Reach(name, to=to, delay=rng.uniform(0, 200)),
            Reach(name, to=to, method=str(rng.choice(["delay", "kalinin_miljukov"])), **pipe),
            Overflow(name, to=to, limit=rng.uniform(0, 0.3), overflow_to=overflow_to),
            Tank(
                name,
                to=to,
                levels=[0, 2, 60],
                volumes=volumes,
                throttles=[each for each in throttles if rng.random() < 0.6],
                weirs=[
                    Weir(level=level, width=8) for level in rng.uniform(0, 3, rng.integers(1, 3))
                ],
                overflow_to=overflow_to,
                settling=rng.random(),
                initial_level=rng.choice([None, 1.0 * clean_water]),
            ),
        ]
    )


def random_network(seed, clean_water=True):
    """With `clean_water`, some tanks hold water at the start."""
    rng = np.random.default_rng(seed)
    minutes, names = rng.choice([1, 5, 60]), ["plant", "river"]
    rain = {
        gauge: series(np.repeat(rng.random(150) < 0.2, 10) * rng.exponential(0.6, 1500), minutes)
        for gauge in "ab"
    }
    elements = [Outfall(name) for name in names]
    for number in range(10):
        targets = str(rng.choice(names)), rng.choice([None, str(rng.choice(names))])
        elements.append(random_element(rng, f"e{number}", *targets, clean_water))
        names.append(f"e{number}")
    for name in names:
        areas = {
            k: rng.choice([0, rng.uniform(0, 3)]) for k in ("area_ha", "pervious_ha", "slow_ha")
        }
        people = {"inhabitants": rng.choice([0, 900]), "profile": rng.random(24)}
        others = {"lag_time": rng.uniform(0, 90), "infiltration_water": rng.choice([0, 0.001])}
        gauge = str(rng.choice(list(rain)))
        fields = areas | people | others
        elements.append(Subcatchment(f"to {name}", to=name, rain=gauge, soil="clay", **fields))
    pollutants = [
        Pollutant("COD", sewage=600, runoff=30, infiltration=2, deposit=9, settleable=0.7),
        Pollutant("even", sewage=7, runoff=7, infiltration=7, settleable=0),
    ]
    return Network(rain, rng.permutation(elements), pollutants=pollutants)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.filterwarnings("ignore:The rain's step of 60 min")
def test_water_and_mass_balances_close(seed, monkeypatch):
    monkeypatch.setattr(routing, "_PART", 400)
    balance = random_network(seed).long_term().balance
    entered = balance.loc[["rain", "slow_inflow", "sewage", "infiltration_water"]].sum()
    left = balance.loc[["losses", "outflow", "overflow", "settled", "stored"]].sum()
    np.testing.assert_allclose(left, entered, rtol=1e-9)
    assert (balance.loc["error"].abs() < 1e-9 * entered).all()
    assert (balance.loc["outflow"] > 0).all()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.filterwarnings("ignore:The rain's step of 60 min")
def test_series_are_never_negative_and_do_not_depend_on_the_parts(seed, monkeypatch):
    network = random_network(seed)
    output = {f"{k} {v}": (k, v) for k in network.elements for v in ("flow", "load:COD")}
    whole, years = network.simulate(output=output), network.long_term().overflows
    monkeypatch.setattr(routing, "_PART", 37)
    np.testing.assert_allclose(network.simulate(output=output), whole, rtol=1e-9, atol=1e-12)
    pd.testing.assert_frame_equal(network.long_term().overflows, years)
    assert whole.min().min() >= 0


@pytest.mark.parametrize("seed", range(8))
def test_an_even_concentration_stays_even(seed):
    network = random_network(seed, clean_water=False)
    for name in network.elements:
        flow, load = (read(network, variable, name) for variable in ("flow", "load:even"))
        np.testing.assert_allclose(load, 7 * flow, rtol=1e-8, atol=1e-12)


def test_kalinin_miljukov_constants_follow_from_a_partly_full_pipe():
    diameter, slope, full = 1.2, 0.002, 1.5
    depth = np.linspace(0.39, 0.81, 421) * diameter
    angle = 2 * np.arccos(1 - 2 * depth / diameter)
    area = diameter**2 * (angle - np.sin(angle)) / 8
    flow = area * full * (1 - np.sin(angle) / angle) ** (2 / 3)
    length = flow / (slope * np.gradient(flow, depth))
    count, constant = kalinin_miljukov(3000, diameter, slope, full)
    assert 3000 / count == pytest.approx(np.interp(0.6 * diameter, depth, length), rel=0.03)
    assert count * constant == pytest.approx(3000 * np.gradient(area, flow)[10:-10], rel=0.125)
