"""The metrics' variants: their formulas, and their way through the store."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib
from calib import InputError, StoreError, objectives

VARIANTS = ["distribution_free", "normal", "triangular"]
INDEX = pd.date_range("2024-05-01", periods=80, freq="5min")
SHAPE = pd.Series(1 + np.sin(np.arange(80) / 4) ** 2, INDEX)
OBSERVED = (2 * SHAPE * np.random.default_rng(1).normal(1, 0.1, 80)).rename("flow")
BAND = 0.1 + 0.05 * OBSERVED
FIRST, SECOND = [(INDEX[0], INDEX[39])], [(INDEX[40], INDEX[79])]


def scaled(shape):
    return lambda values: values["k"] * shape  # a closure, which workers can load


model = scaled(SHAPE)


def problem(observed=OBSERVED, **options):
    return calib.Problem(model, observed, parameters={"k": (1, 4)}, events=FIRST, **options)


def reduced(e, half, variant):
    if variant == "distribution_free":
        return np.sign(e) * np.maximum(abs(e) - half, 0)
    error = stats.norm(0, half / 3.9) if variant == "normal" else stats.triang(0.5, -half, 2 * half)
    return e * np.where(abs(e) < half, 2 * error.cdf(abs(e)) - 1, 1)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("variant", "inside", "outside"),
    [("distribution_free", 0, 1), ("normal", 0.949, 3), ("triangular", 0.75, 3), ("none", 1, 3)],
)
def test_weights_at_half_the_band_and_outside(variant, inside, outside, sign):
    found = [
        objectives.mae([10 + sign * e], [10], uncertainty=0.2, variant=variant) for e in (1, 3)
    ]
    assert found == pytest.approx([inside, outside], abs=5e-4)


@pytest.mark.parametrize(
    ("variant", "peak", "error"),
    [
        ("distribution_free", 13.2, 0.2),
        ("distribution_free", 7.2, -0.2),
        ("distribution_free", 10.9, 0),
        ("triangular", 10.5, 0.0375),
        ("normal", 13, 0.3),
    ],
)
def test_peaks_at_different_times(variant, peak, error):
    found = objectives.dymax([peak, 1, 1], [1, 10, 2], uncertainty=[5, 1, 5], variant=variant)
    assert found == pytest.approx(error)


@pytest.mark.parametrize("variant", VARIANTS)
def test_metrics_equal_their_plain_form_on_reduced_residuals(variant):
    simulated = 2.1 * SHAPE
    nearer = OBSERVED + reduced(simulated - OBSERVED, BAND, variant)
    plain = [getattr(objectives, name) for name in ("nse", "e1", "vol", "rmse", "mae", "kge")]
    for metric in [*plain, objectives.nse.transformed("log")]:
        found = metric(simulated, OBSERVED, uncertainty=BAND[::-1], variant=variant)
        assert found == pytest.approx(metric(nearer, OBSERVED))


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_band_without_width_changes_nothing(variant):
    found = objectives.score(2.1 * SHAPE, OBSERVED, uncertainty=0, variant=variant)
    assert found == objectives.score(2.1 * SHAPE, OBSERVED)


def test_formulas_see_the_band_and_the_whole_residuals():
    def formula(c):
        assert c.observed.uncertainty == pytest.approx([0.2, 0.4])
        return c.sums.error

    metric = calib.Metric("own", formula, direction="minimize")
    assert metric([2.1, 9, 4.1], [2, np.nan, 4], uncertainty=0.1) == pytest.approx(0.2)


@pytest.mark.parametrize("uncertainty", [0.05, BAND])
def test_a_loaded_result_validates_with_its_band(tmp_path, uncertainty):
    options = {"uncertainty": uncertainty, "variant": "triangular"}
    result = calib.calibrate(problem(**options), budget=60, seed=1, store=tmp_path)
    arguments = model(result.best)[40:], OBSERVED[40:]
    expected = objectives.nse(*arguments, **options)
    assert expected > objectives.nse(*arguments)
    for each in (result, calib.load(tmp_path), calib.load(tmp_path, model=model)):
        assert each.validate(SECOND)["nse"].item() == pytest.approx(expected)


def test_another_band_or_variant_is_refused_on_resume(tmp_path):
    def run(budget, **options):
        return calib.calibrate(problem(**options), "lhs", budget=budget, seed=1, store=tmp_path)

    run(20, uncertainty=BAND)
    changes = [{}, {"uncertainty": 0.1}, {"uncertainty": BAND * 1.01}]
    for change in [*changes, {"uncertainty": BAND, "variant": "normal"}]:
        with pytest.raises(StoreError, match="uncertainty"):
            run(20, **change)
    assert len(run(20, uncertainty=BAND.copy()).history) == 20


def test_least_squares_and_workers_minimise_the_reduced_residuals():
    grid = np.linspace(1.8, 2.2, 801)
    o, half = OBSERVED[:40], BAND[:40]
    squares = [(reduced(k * SHAPE[:40] - o, half, VARIANTS[0]) ** 2).sum() for k in grid]
    result = calib.calibrate(problem(uncertainty=BAND), "least_squares", seed=1, workers=2)
    assert result.best["k"] == pytest.approx(grid[np.argmin(squares)], abs=1e-3)


def test_only_the_gauges_named_have_a_band():
    both = calib.Problem(
        lambda values: {"a": model(values), "b": model(values)},
        {"a": OBSERVED, "b": OBSERVED},
        parameters={"k": (1.9, 2.1)},
        uncertainty={"b": 0.9},
    )
    a, b = calib.calibrate(both, "lhs", budget=10, seed=1).metrics["nse"]
    assert a < b == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"uncertainty": -0.1}, "from 0 to 1"),
        ({"uncertainty": 10}, "0.1 for 10 %"),
        ({"uncertainty": -BAND}, "negative at 2024"),
        ({"uncertainty": BAND[3:]}, "missing at 3 scored steps"),
        ({"uncertainty": BAND[::2]}, "time steps differ"),
        ({"uncertainty": BAND.tz_localize("UTC")}, "time zones differ"),
        ({"uncertainty": [1, 2]}, "a value for each observation"),
        ({"uncertainty": "10 percent"}, "a number, or a percentage"),
        ({"uncertainty": []}, "must be a share"),
        ({"uncertainty": {"flw": 0.1}}, "Did you mean 'flow'"),
        ({"uncertainty": 0.1, "variant": "free"}, "Unknown variant"),
        ({"variant": "normal"}, "needs the observations' band"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        problem(**options)
