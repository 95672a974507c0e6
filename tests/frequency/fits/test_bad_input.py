"""Each fault is named, and what needs a second look draws a warning."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from calib import CalibWarning, InputError, frequency
from calib.frequency import FitError, fit, fit_many

CROWDED_AT_THE_TOP = 100 - np.linspace(0.05, 2, 40) ** 4


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda x: fit([]), "Too few values"),
        (lambda x: fit(x[:3]), "has 3, and gev needs 5"),
        (lambda x: fit([7.1] * 40), "constant"),
        (lambda x: fit(x.mask(x.index == 1970)), "NaN.*first at 1970"),
        (lambda x: fit([*x, np.inf]), "infinite"),
        (lambda x: fit(np.ma.masked_greater(x, 400)), "NaN"),
        (lambda x: fit(["a"] * 40), "real numbers"),
        (lambda x: fit([x, x]), "fit_many"),
        (lambda x: fit([*x, 0], "logpearson3"), "1 that are zero or negative"),
        (lambda x: fit([*x, -1], "gamma"), "above 0"),
        (lambda x: fit(x, "gumble"), "Did you mean 'gumbel'"),
        (lambda x: fit(x, method="lmoments"), "Did you mean 'lmom'"),
        (lambda x: fit(x, "wakeby"), "methods: lmom"),
        (lambda x: fit(x, "cauchy", "mom"), "methods: mle"),
        (lambda x: fit(x, tail="low"), "'lower'"),
        (lambda x: fit(x, fixed={"scale": 0}), "above 0"),
        (lambda x: fit(x, "gumbel", fixed={"shape": 0}), "Unknown parameter"),
        (lambda x: fit(x, "gev", "mom", fixed={"shape": 0.6}), "no finite moments"),
        (lambda x: fit(x, "weibull3", fixed={"location": 300}), "lower bound"),
        (lambda x: fit(x, adjust_skew=True), "pearson3"),
        (lambda x: fit(x, "gpd", threshold=1e4, years=60), "Nothing exceeds.*the maximum is"),
        (lambda x: fit(x, "gpd", threshold=0, years=60, tail="lower"), "the minimum is"),
        (lambda x: fit(x, "gpd", threshold=300), "years="),
        (lambda x: fit(x, threshold=300, years=60), "cannot start at a threshold"),
        (lambda x: fit(x, "gpd", threshold=350, years=60).return_level(1.1), "too short"),
        (lambda x: fit(x, "gpd", threshold=350, years=60).return_period(300), "short of its bound"),
        (lambda x: fit(x).return_level(1), "above 1 year"),
        (lambda x: fit(x).return_level([10, 0.01]), "above 1 year"),
        (lambda x: fit(x).return_level(np.nan), "NaN"),
        (lambda x: fit(x).quantile(100), "return_level"),
        (lambda x: fit(x).interval(10, level=95), "0.95"),
        (lambda x: fit(x).interval(10, method="profil"), "'profile'"),
        (lambda x: fit(x, method="lmom").interval(10, method="delta"), "method='mle'"),
        (lambda x: fit(x).return_level(10, at={"t": 1}), "no covariates"),
        (lambda x: fit(x, covariates={"location": x.index}), "Write covariates"),
        (lambda x: fit(x, covariates={"location": {"t": [1, 2]}}), "has 2 values"),
        (lambda x: fit(x, covariates={"location": {"t": x.index > 0}}), "constant"),
        (lambda x: fit(x, covariates={"location": {"a": x.index, "b": x.index * 2}}), "collinear"),
        (lambda x: fit(x, covariates={"location": {"t": pd.Series(x.index)}}), "another index"),
        (lambda x: fit(x, method="lmom", covariates={"scale": {"t": x.index}}), "need method"),
        (lambda x: fit(x, covariates={"scale": {"t": x.index}}).return_level(10), "at="),
        (
            lambda x: fit(x, covariates={"scale": {"t": x.index}}).cdf(1, at={"t": [-1e9, 1e9]}),
            "zero",
        ),
        (lambda x: frequency.risk(1, 50), "above 1 year"),
        (lambda x: frequency.mann_kendall([3] * 20), "constant"),
        (lambda x: frequency.wilcoxon(x, 1900), "1961 to 2020"),
        (lambda x: frequency.annual_maxima(x), "time index"),
        (lambda x: frequency.compare([1, 2]), "Too few"),
        (lambda x: fit_many(x), "several series"),
    ],
)
def test_the_cause_is_named(peaks, call, cause):
    with pytest.raises(InputError, match=cause):
        call(peaks)


@pytest.mark.parametrize("name", ["gev", "gpd", "pearson3", "weibull3"])
def test_a_likelihood_without_a_regular_maximum_gives_no_number(name):
    with pytest.raises(FitError, match="no regular maximum"):
        fit(CROWDED_AT_THE_TOP, name)


@pytest.mark.parametrize("method", ["lmom", "mom"])
def test_moments_out_of_reach_name_the_condition(method):
    with pytest.raises(FitError, match=r"skew is -.*weibull3 reaches only from -"):
        fit(CROWDED_AT_THE_TOP, "weibull3", method)


@pytest.mark.parametrize("name", ["gev", "gpd", "genlogistic", "wakeby", "pearson3", "lognormal3"])
def test_one_value_apart_from_a_constant_has_no_lmoment_fit(name):
    with pytest.raises(FitError, match="L-skew"):
        fit([5.0] * 39 + [9.0], name, "lmom")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: fit(x[:29]), "short: 29 years"),
        (lambda x: fit(x).return_level(181), "three times the record of 60"),
        (lambda x: fit(x).interval(200), "three times"),
        (lambda x: fit(x, "exponential", "mom"), "support.*excludes"),
        (lambda x: fit(x - x.min(), "normal", tail="lower").return_level(100), "negative level"),
        (lambda x: fit(stats.genextreme.ppf(x.rank() / 61, -0.8)), "heavy a tail"),
        (lambda x: fit(stats.weibull_min.ppf(x.rank() / 61, 60), "weibull3"), "limiting case"),
        (
            lambda x: fit(stats.genextreme.ppf(x.rank() / 61, 0.6)).interval(9, method="delta"),
            "abruptly",
        ),
        (
            lambda x: fit(stats.gamma.ppf(x.rank() / 61, 1.4), "pearson3").interval(9, refits=99),
            "refits gave no",
        ),
    ],
)
def test_warnings(peaks, call, message):
    with pytest.warns(CalibWarning, match=message):
        call(peaks)


def test_a_sound_fit_is_silent_and_states_its_convention(peaks):
    fitted = fit(peaks[:30])
    assert fitted.return_level(90) > fitted.return_level(2)
    assert "shape > 0 is a heavy upper tail" in repr(fitted)


def test_wakeby_says_when_it_falls_back():
    sample = stats.beta.ppf(np.arange(1, 61) / 61, 0.4, 0.6)
    with pytest.warns(CalibWarning) as caught:
        levels = [fit(sample, name, "lmom").return_level(50) for name in ("wakeby", "gpd")]
    assert "a GPD was fitted" in str(caught[0].message)
    assert levels[0] == pytest.approx(levels[1])


def test_in_a_batch_a_bad_series_fails_alone(peaks):
    bad = {"constant": [1] * 60, "NaN": [*peaks, np.nan], "few": [], "regular": CROWDED_AT_THE_TOP}
    with pytest.warns(CalibWarning, match="4 of 5 series failed"):
        table = fit_many(bad | {"good": peaks[:40]})
    assert table["status"].tolist() == ["failed"] * 4 + ["ok"]
    assert all(cause in table.loc[cause, "message"] for cause in bad)
    assert table["T100"].dropna().to_dict() == {
        "good": pytest.approx(fit(peaks[:40]).return_level(100))
    }
