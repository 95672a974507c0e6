"""Uncertainties as percentages of the reading, against values worked out by hand."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import calib
from calib import measurement as m

INDEX = pd.date_range("2024-05-01", periods=2, freq="min")
LEVEL, VELOCITY = pd.Series([0.5, 1.0], INDEX), pd.Series([1.0, 2.0], INDEX)


def band(velocity=VELOCITY, **sources):
    """In a channel 2 m wide, Q = 2·h·v, which is 1 and 4 m³/s."""
    return m.flow_band(LEVEL, velocity, m.Rectangular(2), **sources)


def test_percentages_of_level_and_velocity_add_in_quadrature():
    found = band(level_random="3 %", velocity_random="4%")
    assert_allclose(found.uncertainty, [0.05, 0.2], rtol=1e-6)
    assert found.volumes()["uncertainty"].item() == pytest.approx(math.hypot(3, 12), rel=1e-6)


def test_an_offset_and_an_error_of_scale_are_independent_in_a_volume():
    found = band(velocity_systematic=[0.03, "4 %"])
    assert_allclose(found.uncertainty, [0.05, math.hypot(0.06, 0.16)])
    offset, scale = 60 * (0.03 + 0.06), 0.04 * 300
    assert found.volumes()["uncertainty"].item() == pytest.approx(math.hypot(offset, scale))


def test_an_error_of_scale_cancels_with_the_flow_that_runs_back():
    found = band(pd.Series([1.0, -0.5], INDEX), velocity_systematic="2 %")
    assert_allclose(found.uncertainty, [0.02, 0.02])
    assert found.volumes()["uncertainty"].item() == pytest.approx(0, abs=1e-12)


def test_single_quantities_take_percentages():
    inputs = {"h": (0.5, "3 %"), "v": (-2.0, [0.048, "3.2 %"])}  # v: 2.4 % and 3.2 % make 4 %
    assert m.propagate(lambda h, v: h * v, inputs).uncertainty == pytest.approx(0.05)
    assert m.type_b(2.0, "3 %").uncertainty == pytest.approx(0.06 / math.sqrt(3))
    assert_allclose(band(correction=(1.0, "5 %")).uncertainty, [0.05, 0.2])


def test_a_correction_is_fitted_with_percentages_of_each_point():
    h, k = np.array([0.1, 0.2, 0.3, 0.4]), np.array([0.86, 1.0, 1.15, 1.27])
    found = m.fit_correction(h, k, level_uncertainty="5 %", factor_uncertainty="2 %")
    expected = m.fit_correction(h, k, level_uncertainty=h / 20, factor_uncertainty=k / 50)
    assert found.uncertainty(0.25) == pytest.approx(expected.uncertainty(0.25))


@pytest.mark.parametrize("text", ["2", "2,5 %", "-2 %", "150 %", "%", "2 cm"])
def test_other_text_is_refused(text):
    with pytest.raises(calib.InputError, match=r"level_random must be a number, or a percentage"):
        band(level_random=text)


def test_geometry_takes_no_percentage():
    with pytest.raises(calib.InputError, match="Give it in m"):
        band(geometry="1 %")


def test_a_problem_takes_one_percentage_for_all_gauges():
    observed = {"a": [10.0, 20.0], "b": [100.0, 200.0]}
    problem = calib.Problem(
        lambda p: {name: p["k"] * np.array(each) for name, each in observed.items()},
        observed,
        parameters={"k": 1.15},
        metrics="mae",
        uncertainty="5 %",
    )
    assert_allclose(calib.calibrate(problem).metrics["mae"], [1.5, 15])  # 10 % lie outside


@pytest.mark.parametrize("key", ["share", "band"])
def test_a_study_takes_a_percentage(tmp_path, key):
    pd.Series([10.0, 20.0], INDEX, name="flow").to_csv(tmp_path / "q.csv")
    (tmp_path / "model.py").write_text("def run(p, q):\n    return p['k'] * q\n")
    (tmp_path / "study.toml").write_text(f"""
        data.flow.file = "q.csv"
        measurement.flow.{key} = "5 %"
        model = {{ function = "model.py:run", q = "flow" }}
        parameters.k = 1.15
        objectives = {{ observed = "flow", metrics = "mae" }}
    """)
    assert calib.run_study(tmp_path / "study.toml").metrics["mae"].item() == pytest.approx(1.5)
