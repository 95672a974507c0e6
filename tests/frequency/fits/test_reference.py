"""Published values, and those of R's packages on real records."""

import math

import numpy as np
import pandas as pd
import pytest

from calib import frequency
from calib.frequency import fit

pytestmark = pytest.mark.usefixtures("_quiet")

PERIODS = [2, 10, 100, 1000]
RECORDS = [
    "portpirie",
    "fremantle",
    "nile",
    "nidd_annual",
    "big_sandy_systematic",
    "ardeche_stmartin_systematic",
]
HINTERRHEIN = (
    "115 110 100 100 90 89 86 84 76 75 66 65 65 63 61 60 60 60 60 58 54 53 52 50 49 49 46 45 44"
)
HINTERRHEIN += " 43 42 40 36 34 30 22 19"
FROM_LMOM = {
    "gev": ("gev", lambda xi, alpha, k: [xi, alpha, -k]),
    "gum": ("gumbel", lambda xi, alpha: [xi, alpha]),
    "pe3": ("pearson3", lambda mu, sigma, gamma: [mu, sigma, gamma]),
    "gno": ("lognormal3", lambda xi, alpha, k: [xi, alpha, -k]),
    "ln3": (
        "lognormal3",
        lambda zeta, mu, sigma: [zeta + math.exp(mu), sigma * math.exp(mu), sigma],
    ),
    "glo": ("genlogistic", lambda xi, alpha, k: [xi, alpha, -k]),
    "gpa": ("gpd", lambda xi, alpha, k: [xi, alpha, -k]),
    "wei": ("weibull3", lambda zeta, beta, delta: [zeta, beta, delta]),
    "wak": (
        "wakeby",
        lambda xi, alpha, beta, gamma, delta: [
            xi,
            alpha + gamma,
            gamma / (alpha + gamma),
            beta,
            delta,
        ],
    ),
    "lp3_log10": (
        "logpearson3",
        lambda mu, sigma, gamma: [mu * math.log(10), sigma * math.log(10), gamma],
    ),
}


def values(mapping):
    return list(mapping.values())


def test_frequency_factor():
    sample = np.array([342, 415, 199, 278, 512, 333, 395, 607, 212, 437])
    fitted = fit(sample, "gumbel", "factor")
    level, (low, high) = fitted.return_level(100), fitted.interval(100, method="delta")
    assert (level - sample.mean()) / sample.std(ddof=1) == pytest.approx(4.323, abs=5e-4)
    assert [level, high - level, level - low] == pytest.approx([928, 409, 409], abs=0.5)


def test_hinterrhein():
    """Vischer and Naef (1985)."""
    fitted = fit(np.array(HINTERRHEIN.split(), dtype=float), "lognormal", "mom")
    assert fitted.return_level([100, 1000]) == pytest.approx([146.4, 200.4], abs=0.05)


def test_risk():
    assert frequency.risk(100, 100) == pytest.approx(0.634, abs=5e-4)


def test_low_flows_of_the_ticino_from_published_parameters():
    held = {"scale": 5.03, "shape": -0.44}
    fitted = fit(
        np.linspace(15, 23, 109), "gpd", tail="lower", threshold=23.14, years=100, fixed=held
    )
    assert fitted.return_level([2, 10, 30, 100, 300]) == pytest.approx(
        [19.8, 15.7, 14.2, 13.2, 12.6], abs=0.06
    )


@pytest.mark.parametrize("name", RECORDS)
def test_lmoments(reference, record, name):
    expected = reference["lmoments"]["series"][name]
    assert values(frequency.lmoments(record(name))) == pytest.approx(
        values(expected["sample_lmoments"])
    )
    for key, (distribution, convert) in FROM_LMOM.items():
        fitted = fit(record(name), distribution, "lmom")
        # R solves for three of the shapes by rational approximations.
        assert values(fitted.params) == pytest.approx(
            convert(**expected[key]["params"]), rel=5e-5, abs=1e-6
        )
        assert fitted.return_level(PERIODS) == pytest.approx(
            values(expected[key]["quantiles"]), rel=2e-5
        )


@pytest.mark.parametrize("distribution", ["gev", "gumbel"])
@pytest.mark.parametrize("name", RECORDS)
def test_maximum_likelihood(reference, record, name, distribution):
    expected, fitted = (
        reference["ml"]["series"][name][distribution],
        fit(record(name), distribution),
    )
    assert -fitted.loglik == pytest.approx(expected["nll"], abs=1e-8)
    assert values(fitted.params) == pytest.approx(values(expected["params"]), rel=1e-5)
    assert fitted.return_level(PERIODS) == pytest.approx(values(expected["quantiles"]), rel=1e-5)
    assert fitted.interval(100, method="profile") == pytest.approx(
        expected["T100_profile95"], rel=1e-5
    )
    # R's information matrix comes from finite differences.
    assert values(fitted.standard_errors) == pytest.approx(values(expected["se"]), rel=1e-3)
    assert np.ptp(fitted.interval(100, method="delta")) == pytest.approx(
        np.ptp(expected["T100_delta95"]), rel=2e-3
    )


@pytest.mark.parametrize(
    ("key", "name"), [("rain_u30", "rain_sw_england"), ("nidd_u100", "nidd_pot")]
)
def test_peaks_over_a_threshold(reference, record, key, name):
    expected = reference["gpd"][key]
    options = {
        "threshold": expected["threshold"],
        "years": expected["n"] / expected["obs_per_year"],
    }
    fitted = fit(record(name), "gpd", **options)
    assert len(fitted.sample) == expected["n_exceed"]
    assert -fitted.loglik == pytest.approx(expected["nll"], abs=1e-8)
    assert values(fitted.params)[1:] == pytest.approx(
        values(expected["params"]), rel=1e-5, abs=1e-6
    )
    assert values(fitted.standard_errors)[1:] == pytest.approx(values(expected["se"]), rel=1e-3)
    assert fitted.return_level(PERIODS) == pytest.approx(values(expected["levels"]), rel=1e-5)
    assert fitted.interval(100, method="delta") == pytest.approx(
        expected["T100_delta95_rate_fixed"], rel=1e-3
    )
    if limits := expected["T100_profile95_rate_fixed"]:
        assert fitted.interval(100, method="profile") == pytest.approx(limits, rel=1e-5)
    bound, scale, k = values(expected["lmom_gpa_bound_known"]["params"])
    assert values(fit(record(name), "gpd", "lmom", **options).params) == pytest.approx(
        [bound, scale, -k]
    )


def test_trend_in_the_scale_of_excesses(reference, record):
    expected, rain = reference["gpd"]["rain_u30_log_scale_trend"], record("rain_sw_england")
    covariates = {"log_scale": {"t": rain.index / 17531}}
    fitted = fit(rain, "gpd", threshold=30, years=48, covariates=covariates)
    names = ["log_scale", "log_scale_t", "shape"]
    assert 0 <= fitted.loglik + expected["nll"] < 1e-4  # R's simplex stops a little short
    assert [fitted.params[name] for name in names] == pytest.approx(expected["mle"], abs=1e-3)
    assert [fitted.standard_errors[name] for name in names] == pytest.approx(
        expected["se"], rel=2e-3
    )


@pytest.fixture
def fremantle(data):
    table = pd.read_csv(data / "extremes" / "fremantle.csv")
    return table.assign(t=table["year"] - 1896, t2=(table["year"] - 1896) ** 2)


@pytest.mark.parametrize(
    ("key", "names"),
    [
        ("stationary", []),
        ("linear_mu", ["t"]),
        ("quadratic_mu", ["t", "t2"]),
        ("soi_mu", ["soi"]),
        ("linear_plus_soi_mu", ["t", "soi"]),
    ],
)
def test_covariates_in_the_location(reference, fremantle, key, names):
    expected = reference["nonstationary_gev_fremantle"][key]
    fitted = fit(fremantle["sea_level_m"], covariates={"location": fremantle[names]})
    order = ["location", *(f"location_{name}" for name in names), "scale", "shape"]
    assert -fitted.loglik == pytest.approx(expected["nll"], abs=1e-8)
    assert [fitted.params[name] for name in order] == pytest.approx(
        values(expected["params"]), rel=1e-4
    )
    assert [fitted.standard_errors[name] for name in order] == pytest.approx(
        values(expected["se"]), rel=1e-3
    )


def test_covariates_in_location_and_scale(reference, fremantle):
    expected = reference["nonstationary_gev_fremantle"]["linear_mu_log_linear_sigma"]
    covariates = {"location": fremantle[["t"]], "log_scale": fremantle[["t"]]}
    fitted = fit(fremantle["sea_level_m"], covariates=covariates)
    order = ["location", "location_t", "log_scale", "log_scale_t", "shape"]
    assert -fitted.loglik == pytest.approx(expected["nll"], abs=1e-8)
    assert [fitted.params[name] for name in order] == pytest.approx(expected["mle"], rel=1e-4)


def test_breaks_of_the_nile(reference, record):
    expected, found = reference["breakpoints_nile"], frequency.bai_perron(record("nile"))
    (row,) = found.table.to_dict("records")
    assert (row["last"], row["count"]) == (expected["year"], expected["breakpoint"])
    assert [row["low"], row["high"]] == expected["ci95_year"]
    assert [row["mean_before"], row["mean_after"]] == pytest.approx(expected["segment_means"])
    assert found.partitions["rss"].tolist() == pytest.approx(expected["rss_m0_to_5"])
    assert found.partitions["bic"].tolist() == pytest.approx(expected["bic_m0_to_5"])
    assert found.partitions["counts"].tolist()[1:] == expected["partitions_m1_to_5"]
    assert found.sup_f == pytest.approx(expected["supF"])


@pytest.mark.parametrize("name", ["nile", "portpirie"])
def test_trends(reference, record, name):
    expected, trend = reference["trend"][name], frequency.mann_kendall(record(name))
    found = [trend.s, trend.variance, trend.tau, trend.z, trend.p_value]
    assert found == pytest.approx(values(expected["mann_kendall"]))
    slopes = [trend.slope, trend.slope_low, trend.slope_high]
    assert slopes == pytest.approx([expected["sen"]["slope"], *expected["sen"]["ci95"]])
    step, (statistic, count, first_term) = (
        frequency.pettitt(record(name)),
        values(expected["pettitt"]),
    )
    assert (step.statistic, step.count) == (statistic, count)
    # R keeps the first term of the series, which is good for small p only.
    series = 2 * sum((-1) ** (k + 1) * (first_term / 2) ** (k * k) for k in range(1, 20))
    assert step.p_value == pytest.approx(series)
