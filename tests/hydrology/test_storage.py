"""Storage routing against analytic solutions and a general solver."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from calib import InputError
from calib._base.errors import within
from calib._hydrology.storage import Orifice, Storage, StorageCurve, Throttle, Weir

ROOT_2G = np.sqrt(2 * 9.81)


def box(area, height=5.0, floor=0.0):
    return StorageCurve([floor, floor + height], [0, area * height])


def random_storage(rng):
    floor = rng.choice([0, 412.3])
    levels = floor + np.append(0, rng.uniform(0.1, 2, 4).cumsum())
    volumes = np.append(0, rng.uniform(0.1, 1, 4).cumsum()) * 10 ** rng.uniform(-1, 5)
    outlets = [
        Throttle(rng.uniform(0, 0.3), level=rng.choice([floor, levels[1], floor + 0.05])),
        Orifice(rng.uniform(0.001, 0.2), level=rng.choice([floor, floor + 0.3])),
        Weir(level=rng.uniform(floor, levels[-1]), width=rng.uniform(0.5, 20)),
    ]
    return Storage(StorageCurve(levels, volumes), [each for each in outlets if rng.random() < 0.7])


@pytest.mark.parametrize("step", [10, 600, 7200])
def test_a_linear_reservoir(step):
    levels, constant = np.linspace(0, 1.5, 400) ** 2, 900
    curve = StorageCurve(levels, constant * 2 / 3 * 0.6 * ROOT_2G * levels**1.5)
    _, volumes = Storage(curve, [Weir(level=0, width=1)]).route(np.full(30, 2.0), step, 0)
    exact = 2 * constant * -np.expm1(-step * np.arange(1, 31) / constant)
    np.testing.assert_allclose(volumes, exact, rtol=1e-4)


@pytest.mark.parametrize("step", [60, 900, 86400])
def test_a_tank_drains_through_an_orifice_in_finite_time(step):
    _, volumes = Storage(box(100), [Orifice(0.02)]).route(np.zeros(200), step, 400)
    root = 2 - 0.6 * 0.02 * ROOT_2G / 200 * step * np.arange(1, 201)
    np.testing.assert_allclose(volumes, 100 * np.maximum(root, 0) ** 2, atol=400 * 2e-5)
    assert volumes[-1] == 0


@pytest.mark.parametrize("area", [0.01, 1, 1000])
def test_a_steady_weir_is_reached_without_overshoot(area):
    tank = Storage(box(area, floor=400), [Throttle(0.5), Weir(level=402, width=3)])
    outflows, volumes = tank.route(np.full(20, 2.5), 3600, 0)
    head = (2 / (2 / 3 * 0.6 * 3 * ROOT_2G)) ** (2 / 3)
    assert tank.curve.level(volumes[-1]) - 402 == pytest.approx(head, rel=1e-4)
    assert outflows[:, -1] == pytest.approx([0.5, 2], rel=1e-12)
    assert volumes.max() <= volumes[-1] * (1 + 1e-14)


def test_a_throttle_passes_small_flows_and_empties_the_tank_within_a_step():
    tank = Storage(box(100), [Throttle(1), Weir(level=4, width=3)])
    outflows, volumes = tank.route(np.array([0.3, 0.7, 2.5, 0, 0.2, 0.1]), 100, 0)
    np.testing.assert_allclose(outflows[0], [0.3, 0.7, 1, 1, 0.7, 0.1])
    np.testing.assert_allclose(volumes, [0, 0, 150, 50, 0, 0])
    assert not outflows[1].any()


@pytest.mark.parametrize("area", [2, 500])
def test_each_outlet_matches_a_stiff_solver_at_a_long_step(area):
    def rates(_, state, entering):
        level = max(state[0], 0) / area
        flows = 0.03 * ROOT_2G * level**0.5, 0.8 * ROOT_2G * max(level - 2, 0) ** 1.5
        return entering - sum(flows), *flows

    inflow, volume = np.array([0.1, 3, 0.5, 0.05, 1.5, 0.02]), 0.0
    tank = Storage(box(area), [Orifice(0.05), Weir(level=2, width=2)])
    outflows, volumes = tank.route(inflow, 3600, 0)
    for t, entering in enumerate(inflow):
        options = {"args": (entering,), "rtol": 1e-9, "atol": 1e-9}
        volume, *passed = solve_ivp(rates, (0, 3600), [volume, 0, 0], "LSODA", **options).y[:, -1]
        assert volumes[t] == pytest.approx(volume, rel=3e-4)
        assert outflows[:, t] * 3600 == pytest.approx(passed, rel=3e-4)


@pytest.mark.parametrize("seed", range(60))
def test_water_is_kept_and_chunks_change_nothing(seed):
    rng = np.random.default_rng(seed)
    tank, step = random_storage(rng), rng.choice([60, 300, 86400])
    inflow = np.repeat(rng.exponential(0.5, 100) * (rng.random(100) < 0.5), rng.integers(1, 9, 100))
    outflows, volumes = tank.route(inflow, step, 0)
    stayed = (inflow - outflows.sum(axis=0)) * step
    np.testing.assert_allclose(
        np.diff(volumes, prepend=0), stayed, atol=1e-13 * step * inflow.sum()
    )
    assert (outflows >= 0).all()
    assert (volumes >= 0).all()
    later, then = tank.route(inflow[150:], step, volumes[149])
    np.testing.assert_allclose(later, outflows[:, 150:], atol=1e-13)
    np.testing.assert_allclose(then, volumes[150:], rtol=1e-13)


def test_a_level_past_the_curve_is_reported_and_not_clipped():
    tank = Storage(box(10, height=2), [Throttle(0.1)])
    _, volumes = tank.route(np.array([1.1]), 100, 0)
    assert volumes[0] == pytest.approx(100)
    assert "rises to 10.000 m, past the end of the curve at 2 m" in tank.past_curve(volumes[0])
    assert tank.past_curve(20) is None


def test_an_inflow_that_is_not_a_number_shows_in_the_result():
    outflows, _ = Storage(box(10), [Throttle(1)]).route(np.array([0.5, np.nan, 0.5]), 60, 0)
    assert np.isnan(outflows[0, 1])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: StorageCurve([0, 1, 2], [0, 50, 40]), "volumes must rise, but point 3 has 40"),
        (lambda: StorageCurve([0, 0], [0, 1]), "levels must rise"),
        (lambda: StorageCurve([0, 1, 2], [0, 1]), "3 levels but 2 volumes"),
        (lambda: StorageCurve(3, [0, 1]), "levels must be two or more numbers"),
        (lambda: StorageCurve([0, np.nan], [0, 1]), "levels must be a finite number"),
        (lambda: Storage(box(1, floor=9), [Weir(level=2, width=1)]), "weir's level, 2 m, is below"),
        (lambda: Storage(box(1), [0.3]), "must be a Throttle"),
        (lambda: Throttle(-1), "throttle's flow"),
        (lambda: Orifice(0), "orifice's area"),
    ],
)
def test_bad_parts_name_the_element_and_the_field(build, message):
    with pytest.raises(InputError, match=f"^Tank 'north': .*{message}"), within("Tank 'north'"):
        build()
