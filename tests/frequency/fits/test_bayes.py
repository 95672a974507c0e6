import numpy as np
import pytest
from scipy import stats

import calib
from calib.adapters import FrequencyCurve
from calib.frequency import fit


@pytest.fixture(scope="module")
def long_record():
    return stats.genextreme(-0.1, 1000, 400).rvs(500, random_state=1)


def test_the_normal_distribution_has_its_exact_credible_interval():
    values = np.random.default_rng(1).normal(100, 20, 40)
    root, z = np.sqrt(40), stats.norm.ppf(0.99)
    exact = values.mean() + values.std(ddof=1) / root * np.array(
        stats.nct(39, z * root).interval(0.95)
    )
    assert fit(values, "normal", method="bayes").interval(100) == pytest.approx(exact, rel=0.006)


def test_on_a_long_record_it_agrees_with_the_profile(long_record):
    fitted = fit(long_record, "gev", method="bayes")
    assert fitted.method == "bayes"
    assert fitted.interval(100) == pytest.approx(fitted.interval(100, method="profile"), rel=0.02)


def test_dream_on_the_hosted_fit_agrees_with_the_profile(long_record):
    problem = FrequencyCurve(long_record, "gev").problem("loglik")
    draws = calib.calibrate(problem, "dream", budget=20_000, seed=1).posterior.to_dataframe()
    levels = stats.genextreme.ppf(0.99, -draws["shape"], draws["location"], draws["scale"])
    profile = fit(long_record, "gev").interval(100, method="profile")
    assert np.quantile(levels, [0.025, 0.975]) == pytest.approx(profile, rel=0.02)


def test_a_credible_interval_needs_a_bayesian_fit(long_record):
    with pytest.raises(calib.InputError, match="method='bayes'"):
        fit(long_record).interval(100, method="credible")
