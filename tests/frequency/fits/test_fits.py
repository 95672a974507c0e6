"""Tails, rates, covariates, intervals, tests of fit and batches."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from calib.frequency import compare, fit, fit_many, plotting_positions, risk

pytestmark = pytest.mark.usefixtures("_quiet")


@pytest.fixture
def events():
    return 50 + stats.genpareto.rvs(0.15, scale=20, size=120, random_state=3)


@pytest.mark.parametrize("name", ["gev", "gumbel", "gpd", "exponential"])
def test_a_lower_tail_is_the_upper_tail_of_the_negated_values(peaks, name):
    lower, upper = fit(1000 - peaks, name, tail="lower"), fit(peaks - 1000, name)
    assert lower.params == pytest.approx(upper.params)
    assert (
        lower.return_level(50)
        == pytest.approx(-upper.return_level(50))
        == pytest.approx(lower.quantile(1 / 50))
    )
    assert lower.cdf(lower.return_level(50)) == pytest.approx(1 / 50)
    for kind in ("bootstrap", "delta", "profile"):
        assert lower.interval(50, method=kind) == pytest.approx(
            np.negative(upper.interval(50, method=kind))[::-1]
        )


@pytest.mark.parametrize("name", ["weibull3", "logpearson3", "loggumbel", "gamma"])
def test_other_lower_tails_are_read_at_the_small_probability(peaks, name):
    lower = fit(peaks, name, tail="lower")
    assert lower.return_level(50) == pytest.approx(fit(peaks, name).quantile(1 / 50))
    assert lower.return_period(lower.return_level(50)) == pytest.approx(50)
    low, high = lower.interval(50, method="profile")
    assert low < lower.return_level(50) < high


def test_logarithmic_likelihoods_are_those_of_the_values(peaks):
    fitted = fit(peaks, "lognormal")
    location, scale = fitted.params.values()
    assert fitted.loglik == pytest.approx(
        stats.lognorm.logpdf(peaks, scale, 0, np.exp(location)).sum()
    )
    assert (fitted.aic, fitted.bic) == pytest.approx(
        np.array([4, 2 * np.log(60)]) - 2 * fitted.loglik
    )
    assert (fitted.cdf(-1), fitted.pdf(0)) == (0, 0)


@pytest.mark.parametrize("method", ["mle", "lmom", "mom"])
def test_fixed_parameters(peaks, method):
    held = fit(peaks, "gev", method, fixed={"shape": 0})
    assert held.params == pytest.approx(fit(peaks, "gumbel", method).params | {"shape": 0})
    assert held.aic == pytest.approx(fit(peaks, "gumbel", method).aic)
    assert fit(peaks, "weibull3", method, fixed={"location": 0}).params["location"] == 0


def test_two_parameter_weibull_and_gamma_equal_scipy(peaks):
    for name, peer, fixed in (
        ("weibull3", stats.weibull_min, {"location": 0}),
        ("gamma", stats.gamma, None),
    ):
        shape, _, scale = peer.fit(peaks, floc=0)
        found = fit(peaks, name, fixed=fixed).params
        assert [found["shape"], found["scale"]] == pytest.approx([shape, scale], rel=1e-5)


def test_closed_forms_by_moments(peaks, events):
    mean, variance = (events - 50).mean(), events.var(ddof=1)
    found = fit(events, "gpd", "mom", threshold=50, years=40).params
    assert found["shape"] == pytest.approx((1 - mean**2 / variance) / 2)
    assert found["scale"] == pytest.approx(mean * (1 + mean**2 / variance) / 2)
    adjusted = fit(peaks, "pearson3", "mom", adjust_skew=True).params["shape"]
    assert adjusted == pytest.approx(peaks.skew() * (1 + 8.5 / 60))


def test_poisson_pareto_is_a_gev_of_annual_maxima(events):
    fitted = fit(events, "gpd", threshold=50, years=40)
    _, scale, shape = fitted.params.values()
    gev = stats.genextreme(-shape, 50 + scale * (3**shape - 1) / shape, scale * 3**shape)
    assert fitted.annual().return_level([2, 100]) == pytest.approx(gev.ppf([0.5, 0.99]))
    periods = fitted.annual().return_period(fitted.return_level([0.5, 1, 10]))
    assert periods == pytest.approx([1.2, 1.6, 10.5], abs=0.05)
    assert (
        fitted.risk(150, 30)
        == pytest.approx(1 - gev.cdf(150) ** 30)
        == pytest.approx(fitted.annual().risk(150, 30))
    )


def test_a_step_in_every_parameter_equals_two_fits(peaks):
    late = {"late": peaks.index >= 1991}
    both = fit(peaks, covariates={"location": late, "scale": late, "shape": late})
    before, after = fit(peaks.loc[:1990]), fit(peaks.loc[1991:])
    assert both.loglik == pytest.approx(before.loglik + after.loglik)
    assert both.return_level(50, at={"late": [0, 1]}) == pytest.approx(
        [before.return_level(50), after.return_level(50)]
    )
    for kind in ("delta", "profile"):
        assert both.interval(10, method=kind, at={"late": 1}) == pytest.approx(
            after.interval(10, method=kind), rel=1e-4
        )
    chance = both.risk(500, 3, at={"late": [0, 1, 1]})
    assert chance == pytest.approx(1 - before.cdf(500) * after.cdf(500) ** 2)


def test_covariates_are_matched_by_label_and_resampled_in_place(peaks):
    rising, years = peaks + 10 * np.arange(60), peaks.index.to_series()
    fitted = fit(rising, covariates={"location": {"year": years[::-1]}})
    assert fitted.params["location_year"] == pytest.approx(10, abs=1.5)
    expected = fitted.interval(5, method="delta", at={"year": 2020})
    for kind in ("bootstrap", "resample"):
        assert fitted.interval(5, method=kind, at={"year": 2020}) == pytest.approx(
            expected, rel=0.02
        )


def test_risk_of_a_level(peaks):
    assert fit(peaks).risk(fit(peaks).return_level(100), 50) == pytest.approx(risk(100, 50))


def test_all_intervals_agree_on_a_long_record():
    fitted = fit(stats.genextreme.rvs(-0.1, 100, 30, size=1500, random_state=1))
    expected = fitted.interval(50, method="profile")
    for kind in ("bootstrap", "resample", "delta"):
        assert fitted.interval(50, method=kind, refits=400) == pytest.approx(
            expected, abs=0.12 * np.ptp(expected)
        )


@pytest.mark.parametrize(("shape", "period"), [(-0.4, 100), (-0.4, 1.5), (0.3, 1000), (0.1, 2)])
def test_profile_limits_lie_where_the_deviance_says(shape, period):
    sample = stats.genextreme.rvs(-shape, 10, 3, size=25, random_state=8)
    fitted = fit(sample)

    def depth(point, level):
        location, shape = point
        scale = (level - location) / stats.genextreme.isf(1 / period, -shape)
        return min(stats.genextreme.nnlf([-shape, location, scale], sample), 1e9)

    for level in fitted.interval(period, method="profile"):
        bounds = [(5, 15), (-0.99, 2)]
        found = optimize.brute(depth, bounds, (level,), Ns=15, full_output=True)[1]
        assert 2 * (found + fitted.loglik) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_the_bootstrap_repeats_with_its_seed_and_the_table_matches(peaks):
    fitted = fit(peaks)
    assert fitted.interval(100) == fitted.interval(100) != fitted.interval(100, seed=1)
    assert tuple(fitted.table().loc[100, ["low", "high"]]) == fitted.interval(100)


def test_statistics_and_p_values_equal_scipy(peaks):
    found = fit(peaks, "normal", "mom").goodness_of_fit(refits=4000)
    for test in found.index:
        peer = stats.goodness_of_fit(stats.norm, peaks, statistic=test, n_mc_samples=4000)
        assert found.loc[test, "statistic"] == pytest.approx(peer.statistic)
        assert found.loc[test, "p_value"] == pytest.approx(peer.pvalue, abs=0.05)


def test_a_true_distribution_is_rejected_one_time_in_twenty():
    samples = stats.genextreme.rvs(-0.1, 100, 30, size=(300, 40), random_state=2)
    p = np.array(
        [fit(s).goodness_of_fit(refits=39, seed=n)["p_value"] for n, s in enumerate(samples)]
    )
    assert (p <= 0.05).mean(axis=0) == pytest.approx([0.05] * 3, abs=0.035)


def test_the_comparison_keeps_the_truth_and_explains_the_rest():
    sample = stats.gumbel_r.rvs(20, 30, size=300, random_state=1)
    table = compare(sample, ["normal", "gumbel", "lognormal"], refits=99)
    assert table["candidate"].to_dict() == {"gumbel": True, "normal": False, "lognormal": False}
    assert table.loc["gumbel", "T100"] == fit(sample, "gumbel").return_level(100)
    assert "zero or negative" in table.loc["lognormal", "message"]


@pytest.mark.parametrize("method", ["mle", "lmom", "mom"])
def test_a_batch_equals_single_fits(peaks, method):
    samples = {"whole": peaks, "early": peaks[:40], "late": peaks[20:] * 1e4}
    table = fit_many(samples, "logpearson3", method)
    for name, sample in samples.items():
        alone = fit(sample, "logpearson3", method)
        expected = [*alone.params.values(), alone.loglik, alone.return_level(100)]
        assert table.loc[name, "location":"T100"].tolist() == pytest.approx(expected)
    rows = np.array([peaks, 2 * peaks])
    pd.testing.assert_frame_equal(fit_many(rows), fit_many(pd.DataFrame(rows.T)))


def test_plotting_positions():
    assert plotting_positions([30, 10, 20]) == pytest.approx([0.75, 0.25, 0.5])
    assert plotting_positions([1, 2], "hazen") == pytest.approx([0.25, 0.75])
    assert plotting_positions([1, 2], "gringorten") == pytest.approx([0.56 / 2.12, 1.56 / 2.12])
