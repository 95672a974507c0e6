import numpy as np
import pytest

import calib
from calib import lowflow
from calib.objectives import deficit_error, nm7q_error


def test_the_errors_are_those_of_the_statistics(river):
    observed = river(10)
    assert nm7q_error(observed + 0.3, observed) == pytest.approx(0.3)
    mean = lowflow.annual_minima(observed).mean()
    assert nm7q_error(0.9 * observed, observed) == pytest.approx(0.1 * mean, rel=0.03)
    own, lower = (
        lowflow.droughts(flow, observed.quantile(0.2), pooling="none")["deficit"].sum()
        for flow in (observed, 0.9 * observed)
    )
    assert deficit_error(0.9 * observed, observed) == pytest.approx(lower / own - 1)


def test_floods_do_not_count_and_windows_do_not_span_gaps(river):
    observed = river(10)
    simulated = observed.mask(observed > observed.quantile(0.8), 100)
    assert nm7q_error(simulated, observed) == deficit_error(simulated, observed) == 0
    observed = observed.iloc[:30].copy()
    observed.iloc[[10, 14, 18]] = np.nan
    simulated = observed.fillna(0)
    simulated.iloc[11:18] = 0
    assert nm7q_error(simulated, observed) == 0


def test_a_river_that_is_often_dry_has_a_deficit_error(river):
    observed = (river(5) - 4).clip(lower=0)
    assert 0 < deficit_error(observed + 0.1, observed) < 1


def test_too_short_a_record_is_refused():
    with pytest.raises(calib.InputError, match="seven observed days"):
        nm7q_error([1, 2, 3], [1, 2, 4])


@pytest.mark.parametrize("metric", ["nm7q_error", "deficit_error"])
def test_a_model_is_fitted_for_low_flows(river, metric):
    flow = river(6)
    observed = (flow + 0.7).mask(flow > 7, 3 * flow)
    problem = calib.Problem(
        model=lambda p: flow + p["base"],
        parameters={"base": (0, 5)},
        observed=observed,
        metrics=metric,
    )
    assert calib.calibrate(problem, budget=150, seed=1).best["base"] == pytest.approx(0.7, abs=0.02)
