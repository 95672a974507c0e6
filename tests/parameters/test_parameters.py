import numpy as np
import pytest

import calib
from calib import Parameter


def seen(parameters, budget=600, **options):
    """Return the values that a function is called with in a Latin hypercube, by name."""
    calls = []
    calib.minimize(
        lambda p: calls.append(p) or 0, parameters, "lhs", budget=budget, seed=1, **options
    )
    return {name: np.array([call[name] for call in calls[:budget]]) for name in calls[0]}


def test_log_parameters_fill_each_decade_equally():
    decades = np.floor(np.log10(seen({"k": Parameter(1e-3, 1e3, log=True)})["k"]))
    assert np.unique(decades, return_counts=True)[1].tolist() == [100] * 6


def test_integers_arrive_as_ints_and_the_ends_get_their_share():
    values = seen({"n": Parameter(1, 3, integer=True)})["n"]
    assert values.dtype.kind == "i"
    assert np.bincount(values).tolist() == [0, 200, 200, 200]


def test_fixed_and_tied():
    values = seen(
        {
            "grandchild": Parameter(tied="mapped"),
            "a": (0, 2),
            "fixed": 7,
            "copy": Parameter(tied="a"),
            "mapped": Parameter(1, 100, log=True, tied="a"),
        }
    )
    assert (values["fixed"] == 7).all()
    assert np.array_equal(values["copy"], values["a"])
    np.testing.assert_allclose(values["grandchild"], 10 ** values["a"])


def test_a_factor_multiplies_the_models_own_value(sewer):
    parameters = dict.fromkeys(["wetting_loss", "psi_start"], 0.3) | {
        "depression_loss": 1.8,
        "psi_end": 0.7,
        "lag_time": Parameter(0.2, 2, factor=True),
    }
    result = calib.calibrate(calib.Problem(sewer.model, sewer.flow, parameters=parameters), seed=1)
    assert result.best["lag_time"] == pytest.approx(12 / 20, rel=1e-4)
    np.testing.assert_allclose(result.simulate(), sewer.flow, atol=1e-4)


def test_a_factor_on_a_group(sewer):
    losses = Parameter(0.5, 2, factor=True, targets=["wetting_loss", "depression_loss"])
    problem = calib.Problem(
        sewer.model, sewer.flow, parameters={"losses": losses, "wetting_loss": 0.4}
    )
    expected = sewer.model.simulate({"wetting_loss": 0.8, "depression_loss": 3.6})
    assert problem.simulate({"losses": 2}).equals(expected)
    history = calib.calibrate(problem, "lhs", budget=5, seed=1).history
    np.testing.assert_allclose(history["depression_loss"], 1.8 * history["losses"])


def test_best_can_be_given_straight_to_the_model(sewer):
    problem = calib.Problem(sewer.model, sewer.flow, parameters={"psi_end": 0.6})
    result = calib.calibrate(problem, "lhs", budget=20, seed=1)
    assert result.best["psi_end"] == 0.6
    assert sewer.model.simulate(result.best).equals(result.simulated["flow"])


@pytest.mark.parametrize(
    "rule", ["0.1 < a - b <= b ** 2", lambda p: 0.1 < p["a"] - p["b"] <= p["b"] ** 2]
)
def test_constraints_hold_for_the_whole_budget(rule):
    values = seen({"a": (0, 1), "b": (0, 1)}, constraints=[rule])
    gap = values["a"] - values["b"]
    assert len(gap) == 600
    assert ((gap > 0.1) & (gap <= values["b"] ** 2)).all()


@pytest.mark.parametrize(
    ("parameters", "constraints", "message"),
    [
        ({"a": (5, 1)}, [], r"Parameter 'a': The bounds \(5, 1\) are reversed"),
        ({"a": (1, 1)}, [], "give one number"),
        ({"a": (0, np.inf)}, [], "finite"),
        ({"a": "0, 1"}, [], r"Give \(low, high\)"),
        ({"a": 3}, [], "No parameter is free"),
        ({"status": (0, 1)}, [], "like a result column"),
        ({"objective": (0, 1)}, [], "like a result column"),
        ({"alpha": (0, 1), "b": Parameter(tied="alfa")}, [], "Did you mean 'alpha'"),
        ({"a": (0, 1), "b": Parameter(tied="c"), "c": Parameter(tied="b")}, [], "circle"),
        ({"a": Parameter(1, 2, factor=True)}, [], "own value of 'a'"),
        ({"alpha": (0, 1)}, ["alpah < 1"], "Did you mean 'alpha'"),
        ({"a": (0, 1)}, ["a == 1"], "Write an inequality"),
        ({"a": (0, 1)}, ["print(a) < 1"], "Write an inequality"),
        ({"a": (0, 1)}, ["a > 2"], "satisfies the constraints"),
        ({"a": (0, 1)}, [lambda p: p["a"] - 1], "True or False"),
    ],
)
def test_bad_parameters_are_refused_before_any_run(parameters, constraints, message):
    with pytest.raises(calib.InputError, match=message):
        calib.minimize(lambda p: pytest.fail("ran"), parameters, constraints=constraints)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"low": 0, "high": 1, "log": True}, "above 0"),
        ({"low": 0.5, "high": 3, "integer": True}, "whole bounds"),
        ({"low": 0, "high": 1, "default": 2}, "outside"),
        ({"fixed": 2.5}, "default=2.5, fixed=True"),
        ({"low": 1}, "both bounds"),
    ],
)
def test_contradictions(options, message):
    with pytest.raises(calib.InputError, match=message):
        Parameter(**options)
