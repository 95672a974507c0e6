"""Fits with historical floods, against published values, scipy and simulation."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

from calib import CalibWarning, plots
from calib.frequency import History, compare, fit, lmoments, plotting_positions

pytestmark = pytest.mark.usefixtures("_quiet")

RIVER = stats.genextreme(-0.1, 1000, 400)
OLD = History([720, 655, 810], threshold=620, years=200)
VAGUE = History([720, (640, 700), (750, math.inf)], threshold=620, years=200)


def simulated(rng, periods=((200, 0.02),), gauged=50):
    history = []
    for years, chance in periods:
        values, threshold = RIVER.rvs(years, rng), RIVER.isf(chance)
        history.append(History(values[values > threshold], threshold=threshold, years=years))
    return RIVER.rvs(gauged, rng), history


def vague_loglik(peaks, location, scale, shape):
    gev = stats.genextreme(-shape, location, scale)
    intervals = np.log(gev.cdf(700) - gev.cdf(640)) + gev.logsf(750)
    return gev.logpdf([*peaks, 720]).sum() + 197 * gev.logcdf(620) + intervals


def assert_matches(fitted, expected):
    location, scale, k = expected["params"].values()
    assert list(fitted.params.values()) == pytest.approx([location, scale, -k], rel=1e-5)
    assert fitted.loglik == pytest.approx(-expected["nll"], abs=1e-7)
    levels = fitted.return_level([2, 10, 100, 1000])
    assert levels == pytest.approx(list(expected["quantiles"].values()), rel=1e-5)


def test_big_sandy_matches_r(record, reference):
    history = History({1897: 25000, 1919: 21000, 1927: 18500}, threshold=18000, years=(1890, 1929))
    fitted = fit(record("big_sandy"), history=history)
    assert_matches(fitted, reference["historical_gev_ml"]["big_sandy"])


def test_the_ardeche_with_four_thresholds_matches_r(data, record, reference):
    floods = record("ardeche_stmartin_historical")
    periods = pd.read_csv(data / "extremes" / "ardeche_stmartin_thresholds.csv")
    history = [
        History(floods[floods >= threshold].loc[a:b], threshold=threshold, years=(a, b))
        for a, b, threshold, _ in periods.to_numpy()
    ]
    fitted = fit(record("ardeche_stmartin_systematic"), history=history)
    assert sum(len(period.floods) for period in fitted.history) == 26
    assert_matches(fitted, reference["historical_gev_ml"]["ardeche"])


def test_wechselburg_has_its_published_plotting_positions():
    gauged = [1010, 1000, 915, 870, *np.linspace(100, 700, 107)]
    below = plotting_positions(gauged, history=History([1050, 900], threshold=800, years=476))
    assert (1 / (1 - below[[-2, 0, 1, 2, -1, 3]])).round().tolist() == [
        685,
        342,
        228,
        171,
        137,
        114,
    ]
    assert below[4:-2] == pytest.approx(np.arange(1, 108) / 108 * 581 / 587)


def test_positions_with_two_thresholds_follow_hirsch_and_stedinger():
    history = [History([90], threshold=80, years=86), History([60, 85], threshold=50, years=10)]
    top = 2 / 100
    second = top + (1 - top) * 2 / 13  # 55 and 60, among 4 gauged and 9 historical years
    lowest = [1 - (1 - second) * rank / 4 for rank in (1, 2, 3)]
    middle = [top + (second - top) * rank / 3 for rank in (2, 1)]
    expected = [*lowest, middle[0], top / 3, middle[1], 2 * top / 3]
    assert 1 - plotting_positions([10, 20, 30, 55], history=history) == pytest.approx(expected)


@pytest.mark.parametrize("method", ["mle", "lmom"])
@pytest.mark.parametrize("history", [[], History([], threshold=450, years=0)])
def test_no_history_is_the_plain_fit(peaks, method, history):
    assert fit(peaks, "gev", method, history=history).params == fit(peaks, "gev", method).params


@pytest.mark.parametrize("distribution", ["gev", "gumbel", "logpearson3", "gamma", "genlogistic"])
@pytest.mark.parametrize("method", ["mle", "lmom"])
def test_a_complete_history_is_a_longer_record(peaks, distribution, method):
    history = History(peaks.to_numpy()[:20], threshold=1, years=20)
    both = fit(peaks.iloc[20:], distribution, method, history=history)
    plain = fit(peaks, distribution, method)
    assert both.params == pytest.approx(plain.params, rel=1e-5, abs=1e-6)
    assert (both.aic, both.bic, both.years) == pytest.approx((plain.aic, plain.bic, 60))


def test_partial_moments_follow_their_formulas(peaks):
    def ordinary(values, j):
        weights = special.comb(np.arange(len(values)), j) / special.comb(len(values) - 1, j)
        return np.mean(weights * np.sort(values))

    history = History([720, 655], threshold=480, years=20)
    large, small = [720, 655, *peaks[peaks > 480]], peaks[peaks <= 480]
    m = 80 - len(large)
    lower = {
        "unbiased": lambda j: ordinary(small, j) * special.perm(m, j + 1) / special.perm(80, j + 1),
        "dwa": lambda j: ordinary(peaks.where(peaks <= 480, 0), j),
    }
    for variant, part in lower.items():
        b0, b1 = (ordinary([*large, *[0] * m], j) + part(j) for j in (0, 1))
        normal = fit(peaks, "normal", "lmom", history=history, partial_moments=variant)
        assert list(normal.params.values()) == pytest.approx([b0, (2 * b1 - b0) * math.pi**0.5])


def test_partial_moments_are_unbiased_with_several_thresholds():
    rng, periods = np.random.default_rng(1), [(300, 0.01), (100, 0.05), (40, 0.2)]
    records = (simulated(rng, periods, 30) for _ in range(1000))
    found = pd.DataFrame([lmoments(gauged, history=history) for gauged, history in records])
    l2 = 400 * special.gamma(0.9) * (2**0.1 - 1) / 0.1
    assert found[["l1", "l2"]].mean().tolist() == pytest.approx([RIVER.mean(), l2], rel=0.01)


@pytest.mark.parametrize("method", ["mle", "lmom"])
def test_history_leaves_hq100_unbiased_and_narrows_it(method):
    rng = np.random.default_rng(0)
    records = [simulated(rng) for _ in range(300)]
    alone = [fit(gauged, "gev", method).return_level(100) for gauged, _ in records]
    both = [fit(gauged, "gev", method, history=old).return_level(100) for gauged, old in records]
    assert np.mean(both) == pytest.approx(RIVER.isf(0.01), rel=0.025)
    assert np.std(both) < 0.7 * np.std(alone)


def test_intervals_enter_the_likelihood_by_their_probability(peaks):
    fitted = fit(peaks, history=VAGUE)
    best = optimize.minimize(
        lambda p: -vague_loglik(peaks, *p), [300, 70, 0.1], method="Nelder-Mead"
    )
    assert fitted.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert list(fitted.params.values()) == pytest.approx(best.x, rel=1e-3)
    assert fitted.aic == pytest.approx(6 + 2 * best.fun)


def test_the_profile_ends_where_the_censored_likelihood_has_dropped(peaks):
    fitted = fit(peaks, history=VAGUE)
    for limit in fitted.interval(100, method="profile"):

        def depth(p, limit=limit):
            scale = (limit - p[0]) / stats.genextreme.isf(0.01, -p[1])
            return -vague_loglik(peaks, p[0], scale, p[1])

        least = optimize.minimize(depth, [300, 0.1], method="Nelder-Mead").fun
        assert 2 * (fitted.loglik + least) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_the_posterior_matches_quadrature(peaks):
    location, log_scale = np.meshgrid(np.linspace(250, 360, 150), np.linspace(3.8, 4.8, 150))
    gumbel = stats.gumbel_r(location.ravel(), np.exp(log_scale).ravel())
    heights = gumbel.logpdf(np.c_[[*peaks, *OLD.floods]]).sum(axis=0) + 197 * gumbel.logcdf(620)
    expected = np.quantile(
        gumbel.isf(0.01), [0.025, 0.975], weights=special.softmax(heights), method="inverted_cdf"
    )
    found = fit(peaks, "gumbel", "bayes", history=OLD).interval(100)
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("history", [OLD, VAGUE])
@pytest.mark.parametrize("kind", ["bootstrap", "resample"])
def test_refits_spread_as_the_information_says(peaks, history, kind):
    fitted = fit(peaks, history=history)
    width = np.ptp(fitted.interval(100, method=kind, refits=200))
    assert width == pytest.approx(np.ptp(fitted.interval(100, method="delta")), rel=0.25)


def test_the_unit_does_not_matter(peaks):
    scaled = History(np.array(OLD.floods) * 1e6, threshold=620e6, years=200)
    expected = fit(peaks, history=OLD).table([100], method="profile") * 1e6
    found = fit(peaks * 1e6, history=scaled).table([100], method="profile")
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-5)


def test_goodness_of_fit_sees_a_history_that_pulls_the_fit_off_the_gauge(peaks):
    foreign = History(np.linspace(700, 2500, 40), threshold=620, years=100)
    sound, pulled = (
        fit(peaks, "gumbel", "lmom", history=each).goodness_of_fit(refits=200)["p_value"]
        for each in (OLD, foreign)
    )
    assert sound.min() > 0.05 > pulled.max()


def test_compare_ranks_by_the_censored_likelihood(peaks):
    table = compare(peaks, ["gev", "gumbel"], history=OLD, refits=20)
    assert table.loc["gev", "bic"] == fit(peaks, history=OLD).bic != fit(peaks).bic


def test_extrapolation_starts_at_three_times_all_telling_years(peaks):
    with pytest.warns(CalibWarning, match="above 780 years"):
        fit(peaks, history=OLD).annual().return_level(1000)
    with pytest.warns(CalibWarning, match="above 180 years"):
        fit(peaks, history=History([], threshold=1e5, years=900)).return_level(1000)


def test_the_plots_place_historical_floods_by_all_years(peaks):
    fitted = fit(peaks, history=VAGUE)
    axes = plots.probability_paper(fitted, interval="delta").axes[0]
    lines = {line.get_label(): line for line in axes.lines}
    below = plotting_positions(peaks, history=VAGUE)
    assert lines["historical"].get_ydata().tolist() == [720, 670]
    assert lines["at least"].get_xdata() == pytest.approx(-np.log(-np.log(below[-1:])))
    quantiles = plots.fit_diagnostics(fitted).axes[0].lines[0]
    assert quantiles.get_xdata() == pytest.approx(fitted.quantile(below))


def test_a_length_that_looks_like_a_first_year_is_pointed_out():
    with pytest.warns(CalibWarning, match=r"years=1800 is taken as the period's length"):
        assert History({1827: 7400}, threshold=7000, years=1800).years == 1800
