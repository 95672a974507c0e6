import numpy as np
import pytest

import calib

OBSERVED = np.array([1.0, 3, 2, 2, 6, 4])
EVENTS = [(0, 2), (3, 5)]
# With every value 10 % too high: Σe² is 0.14 and 0.56, and Σ(o − ō)² is 2 and 8.
NSE_LOSS, VOL = 0.07, 0.1


def calibrate(optimizer="lhs", metrics=("nse", "vol"), **options):
    problem = calib.Problem(
        lambda p: 1.1 * OBSERVED,
        OBSERVED,
        parameters={"x": (0, 1)},
        metrics=metrics,
        **{"events": EVENTS, **options},
    )
    return calib.calibrate(problem, optimizer, budget=6, seed=1)


def objectives(**options):
    return calibrate(**options).history.drop(columns=["x", "status", "message"]).iloc[0].to_dict()


BOTH = np.hypot(NSE_LOSS, VOL)


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("auto", {"step 0": BOTH, "step 3": BOTH}),
        ("per_event", {"step 0": BOTH, "step 3": BOTH}),
        ("per_metric", {"1-nse": NSE_LOSS * 2**0.5, "abs(vol)": VOL * 2**0.5}),
        ("single", {"objective": BOTH * 2**0.5}),
        (
            "separate",
            {
                "step 0 1-nse": NSE_LOSS,
                "step 0 abs(vol)": VOL,
                "step 3 1-nse": NSE_LOSS,
                "step 3 abs(vol)": VOL,
            },
        ),
    ],
)
def test_modes(mode, expected):
    assert objectives(objectives=mode) == pytest.approx(expected)


def test_a_single_objective_optimizer_gets_everything_merged_with_weights():
    found = objectives(optimizer="sceua", weights={"vol": 4, "step 3": 2})
    assert found == pytest.approx({"objective": np.sqrt(3 * (NSE_LOSS**2 + 4 * VOL**2))})


def test_metrics_keep_their_natural_sign():
    assert calibrate().metrics.loc["step 3"].to_dict() == pytest.approx({"nse": 0.93, "vol": 0.1})


def test_a_metric_without_a_best_value_keeps_its_sign_in_a_weighted_sum():
    likelihood = calib.Metric.from_function("loglik", lambda s, o: o.sum(), direction="maximize")
    found = objectives(metrics=[likelihood, "vol"], objectives="single", weights={"vol": 10})
    assert found == pytest.approx({"objective": -18 + 2 * 10 * VOL})
    with pytest.raises(calib.InputError, match="no best value"):
        objectives(metrics=[likelihood], aggregator="distance")
