"""Propagation against exact results and the worked examples of JCGM 100 and 101."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from calib import CalibWarning, InputError
from calib.measurement import combine, propagate, type_a, type_b

PAIR = {"a": (1.0, 0.1), "b": (2.0, 0.2)}


def test_product_and_its_budget():
    found = propagate(lambda h, v: h * v, {"h": (0.2, 0.005), "v": (1.0, 0.03)}, method="gum")
    u = math.hypot(0.005, 0.006)
    assert (found.value, found.uncertainty, found.expanded) == pytest.approx((0.2, u, 1.96 * u))
    assert found.budget["sensitivity"].tolist() == pytest.approx([1, 0.2])
    assert found.budget["share"].tolist() == pytest.approx([25 / 61, 36 / 61])


def test_sources_combine_in_quadrature():
    assert combine(2.5, 1, 5) == pytest.approx(5.679, abs=5e-4)


@pytest.mark.parametrize("method", ["gum", "mc"])
@pytest.mark.parametrize(
    ("correlation", "percent"),
    [
        (None, 3.21),
        ({("b", "a"): -0.97}, 0.615),
        (pd.DataFrame([[1, -0.97], [-0.97, 1]], ["b", "a"], ["b", "a"]), 0.615),
        ([[1, -0.97, 0], [-0.97, 1, 0], [0, 0, 1]], 0.615),
    ],
)
def test_correlated_parameters(method, correlation, percent):
    inputs = {"a": (1.38, 0.15), "b": (0.73, 0.02), "h": 0.15}
    found = propagate(lambda a, b, h: a * h + b, inputs, method, correlation=correlation, seed=1)
    assert 100 * found.uncertainty / found.value == pytest.approx(percent, rel=5e-3)
    assert found.budget["share"].sum() == pytest.approx(1)


def test_jcgm_100_h2_resistance_reactance_and_impedance():
    readings = pd.DataFrame(
        {
            "v": [5.007, 4.994, 5.005, 4.990, 4.999],
            "i": np.array([19.663, 19.639, 19.640, 19.685, 19.678]) / 1000,
            "phi": [1.0456, 1.0438, 1.0468, 1.0428, 1.0433],
        }
    )
    inputs = {name: type_a(each, of_mean=True) for name, each in readings.items()}
    for f, value, u in [
        (lambda v, i, phi: v / i * math.cos(phi), 127.732, 0.071),
        (lambda v, i, phi: v / i * math.sin(phi), 219.847, 0.295),
        (lambda v, i, phi: v / i, 254.260, 0.236),
    ]:
        found = propagate(f, inputs, correlation=readings.corr())
        assert (found.value, found.uncertainty) == pytest.approx((value, u), abs=1e-3)


@pytest.mark.parametrize("method", ["gum", "mc"])
def test_jcgm_100_fully_correlated_resistors(method):
    inputs = {f"r{i}": (1000, 0.1) for i in range(10)}
    found = propagate(lambda **r: sum(r.values()), inputs, method, correlation=np.ones((10, 10)))
    assert found.uncertainty == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize(
    ("deviations", "end", "agrees"), [([1, 1, 1, 1], 3.88, None), ([1, 1, 1, 10], 17.0, False)]
)
def test_jcgm_101_sum_of_rectangular_inputs(deviations, end, agrees):
    inputs = {f"x{i}": type_b(0, u * math.sqrt(3)) for i, u in enumerate(deviations)}
    found = propagate(lambda **x: sum(x.values()), inputs, "mc", seed=1)
    assert found.interval == pytest.approx((-end, end), rel=0.006)
    assert found.uncertainty == pytest.approx(math.hypot(*deviations), rel=0.006)
    assert agrees is None or found.linear_agrees is agrees


def test_jcgm_101_mass_calibration():
    def excess(mass, difference, air, weight, reference):
        return (mass + difference) * (1 + (air - 1.2) * (1 / weight - 1 / reference)) - 100_000

    inputs = {
        "mass": (100_000, 0.05),
        "difference": (1.234, 0.02),
        "air": type_b(1.2, 0.1),
        "weight": type_b(8000, 1000),
        "reference": type_b(8000, 50),
    }
    assert propagate(excess, inputs).uncertainty == pytest.approx(0.0539, abs=1e-4)
    found = propagate(excess, inputs, "mc", seed=1)
    assert (found.value, found.uncertainty) == pytest.approx((1.2341, 0.0754), abs=5e-4)
    assert found.interval == pytest.approx((1.084, 1.384), abs=2e-3)
    assert "linear result differs" in repr(found)


def test_a_sum_of_squares_at_its_minimum_is_exponential():
    arguments = (lambda a, b: a**2 + b**2, {"a": (0, 0.005), "b": (0, 0.005)})
    with pytest.warns(CalibWarning, match="method='mc'"):
        assert propagate(*arguments).uncertainty == 0
    found = propagate(*arguments, "mc", seed=1)
    assert found.interval == pytest.approx(stats.expon(0, 5e-5).interval(0.95), abs=1e-6)


@pytest.mark.parametrize(
    ("options", "u"),
    [
        ({}, 3**-0.5),
        ({"shape": "triangular"}, 6**-0.5),
        ({"shape": "trapezoidal", "beta": 0.5}, (1.25 / 6) ** 0.5),
        ({"shape": "normal"}, 1 / 1.96),
        ({"shape": "normal", "k": 3}, 1 / 3),
    ],
)
def test_type_b_shapes(options, u):
    quantity = type_b(5, 1, **options)
    found = propagate(lambda x: x, {"x": quantity}, "mc", seed=1)
    assert quantity.uncertainty == pytest.approx(u)
    assert (found.value, found.uncertainty) == pytest.approx((5, u), rel=0.01)


def test_type_a_is_the_deviation_of_the_repeats():
    assert type_a([1, 2, 3]).uncertainty == 1


@pytest.mark.parametrize("other", [type_b(0, 1), stats.expon(0, 0.5), (0, 0.6)])
def test_other_distributions_get_the_correlation_asked_for(other):
    arguments = (lambda a, b: a - b, {"a": type_b(0, 1), "b": other})
    exact = propagate(*arguments, correlation={("a", "b"): 0.8})
    found = propagate(*arguments, "mc", correlation={("a", "b"): 0.8}, seed=1)
    assert found.uncertainty == pytest.approx(exact.uncertainty, rel=0.008)


def test_functions_of_numbers_give_the_same_draws_as_functions_of_arrays():
    inputs = {"a": (1, 0.3), "b": (1, 0.3)}
    functions = [lambda a, b: np.maximum(a, b), lambda a, b: np.max([a, b]) + 0 * a]
    first, second = (propagate(f, inputs, "mc", digits=1, seed=3) for f in functions)
    assert first.value == second.value == pytest.approx(1 + 0.3 / math.sqrt(math.pi), rel=0.003)


def test_the_recorded_seed_repeats_a_linear_case():
    first = propagate(lambda a, b: a + b, PAIR, "mc")
    assert propagate(lambda a, b: a + b, PAIR, "mc", seed=first.seed).interval == first.interval
    assert propagate(lambda a, b: a + b, PAIR, "mc", seed=1).linear_agrees


def test_an_unstable_result_says_so():
    with pytest.warns(CalibWarning, match="not stable"):
        propagate(lambda x: 1 / x, {"x": (0.1, 1)}, "mc", digits=3, max_draws=100_000, seed=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"inputs": PAIR | {"a": (1, -0.1)}}, "uncertainty of 'a' must be .* 0 or more"),
        ({"inputs": PAIR | {"a": (math.nan, 1)}}, "value of 'a'"),
        ({"inputs": PAIR | {"a": "1"}}, "Cannot read a"),
        ({"inputs": PAIR | {"c": 1}}, "must take a, b, c"),
        ({"method": "gumm"}, "Did you mean 'gum'"),
        ({"correlation": {("a", "b"): 1.2}}, "not positive definite"),
        ({"correlation": {("a", "c"): 0.2}}, "Unknown input"),
        ({"correlation": {("a", "b"): 0.2, ("b", "a"): 0.3}}, "symmetric"),
        ({"correlation": np.eye(3)}, "a row and a column"),
        ({"f": lambda a, b: [a, b]}, "one number"),
        ({"f": lambda a, b: np.sqrt(a - 0.9), "method": "mc"}, "is nan at a = 0"),
        ({"f": lambda a, b: math.log(-a)}, "fails .* at a = 1"),
        (
            {
                "inputs": PAIR | {"a": stats.expon()},
                "method": "mc",
                "correlation": {("a", "b"): 0.99},
            },
            "from -0.903 to 0.903",
        ),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        propagate(**{"f": lambda a, b: a + b, "inputs": PAIR} | change)


def test_pairs_that_contradict_each_other():
    pairs = {("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}
    with pytest.raises(InputError, match="not positive definite"):
        propagate(lambda a, b, c: a, PAIR | {"c": (0, 1)}, correlation=pairs)
