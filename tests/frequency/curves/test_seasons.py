"""Seasonal maxima, their mixture, and Burn's statistics."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from calib import CalibWarning, InputError, plots
from calib.frequency import annual_maxima, fit_seasons, maxima_table, seasonal_maxima, seasonality
from calib.frequency._fits.mixture import invert_product

WINTER, SUMMER = stats.genextreme(0.1, 100, 30), stats.genextreme(-0.2, 60, 30)
PERIODS = np.array([2, 10, 100])


def river(years, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame({"winter": WINTER.rvs(years, rng), "summer": SUMMER.rvs(years, rng)})


def test_a_product_of_gumbels_inverts_to_a_gumbel():
    locations, chances = np.array([[10], [np.nan], [1e6]]), np.array([0.5, 0.01, 1e-6])
    gumbel = stats.gumbel_r(locations, locations / 5)
    found = invert_product([gumbel.cdf] * 3, chances, low=0, step=1)
    np.testing.assert_allclose(found, gumbel.isf(chances) + locations / 5 * math.log(3), 1e-9)


def test_the_inverse_copes_with_jumps_and_says_when_there_is_no_level():
    def stairs(levels):
        return np.where(levels < 3, 0.2, 0.9)

    found = invert_product([stairs], np.array([0.9, 0.5, 0.01]), low=1, step=1)
    np.testing.assert_allclose(found, [1, 3, np.nan])


@pytest.mark.parametrize("method", ["mle", "lmom"])
def test_the_mixture_recovers_a_simulated_river(method):
    curve = fit_seasons(river(20_000), "gev", method)
    truth = np.quantile(river(500_000, 1).max(axis=1), 1 - 1 / PERIODS)
    assert curve.return_level(PERIODS) == pytest.approx(truth, rel=0.025)
    assert curve.return_period(curve.return_level(PERIODS)) == pytest.approx(PERIODS)


def test_the_mixture_recovers_a_river_whose_summers_often_have_no_flood():
    def dry_river(years, seed):
        rng = np.random.default_rng(seed)
        floods = stats.genpareto(0.1, 120, 40).rvs(years, rng)
        summer = np.where(rng.random(years) < 0.6, rng.uniform(0, 120, years), floods)
        return river(years, seed + 1).assign(summer=summer)

    curve = fit_seasons(
        dry_river(20_000, 0), {"winter": "gev", "summer": "gpd"}, thresholds={"summer": 120}
    )
    periods = np.array([1.2, *PERIODS])  # the first level lies below the threshold
    truth = np.quantile(dry_river(500_000, 2).max(axis=1), 1 - 1 / periods)
    assert curve.return_level(periods) == pytest.approx(truth, rel=0.02)
    p, (winter, summer) = curve.seasons.loc["summer", "share_below"], curve.fits.values()
    assert p == pytest.approx(0.6, abs=0.01)
    assert curve.cdf(200) == pytest.approx(winter.cdf(200) * (p + (1 - p) * summer.cdf(200)))


@pytest.mark.usefixtures("_quiet")
def test_the_interval_is_as_wide_as_estimates_spread():
    curves = [fit_seasons(river(200, seed), "gev", "lmom") for seed in range(100)]
    spread = np.std([curve.return_level(20) for curve in curves])
    widths = [np.ptp(curve.interval(20, refits=200)) for curve in curves[:20]]
    assert np.mean(widths) == pytest.approx(2 * 1.96 * spread, rel=0.2)


def test_the_largest_season_is_the_annual_maximum(daily):
    quarters = {"a": [10, 11, 12], "c": [4, 5, 6], "b": [1, 2, 3], "d": [7, 8, 9]}
    flow = daily["1981-10-01":"2020-09-30"]
    found = seasonal_maxima(flow, quarters)
    assert found.max(axis=1).to_dict() == annual_maxima(flow, year_start=10).to_dict()
    assert found.loc[1990, "c"] == flow["1990-04":"1990-06"].max()


def test_a_flood_across_two_seasons_counts_once(daily):
    flow = daily.copy()
    flow["1990-04-29":"1990-05-02"] = [500, 900, 800, 400]
    winter, summer = seasonal_maxima(flow).loc[1990]
    assert (winter, summer) == (900, daily["1990-05-08":"1990-10"].max())


def test_a_gap_costs_only_its_own_season(daily):
    with pytest.warns(CalibWarning, match="'summer'.*gaps: 1990") as caught:
        found = seasonal_maxima(daily.drop(daily["1990-05":"1990-09"].index))
    assert caught[0].filename == __file__
    assert fit_seasons(found).seasons["years"].tolist() == [40, 39]


@pytest.mark.parametrize(
    ("seasons", "cause"),
    [
        ({"a": range(1, 8), "b": range(7, 13)}, "'a' and 'b' overlap in month 7"),
        ({"a": range(1, 6), "b": range(7, 13)}, "leave a gap.* month 6"),
        ({"a": range(1, 13)}, "2 to 4 seasons, not 1"),
        ({"a": range(1, 13, 2), "b": range(2, 13, 2)}, "one run of months"),
        ({"a": range(1, 13), "b": []}, "one run of months"),
        ({"a": range(1, 7), "b": range(7, 14)}, "from 1 to 12"),
        ([[1, 2], [3, 4]], "Write seasons="),
    ],
)
def test_bad_seasons_name_their_cause(daily, seasons, cause):
    with pytest.raises(InputError, match=cause):
        seasonal_maxima(daily, seasons)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"maxima": river(50)["winter"]}, "a column per season"),
        ({"maxima": river(50).assign(year=range(50))}, "'year' is no season"),
        ({"maxima": river(50).assign(summer="x")}, "'summer'.*real numbers"),
        ({"maxima": river(4)}, "'winter': Too few values"),
        ({"thresholds": {"sumer": 50}}, "Did you mean 'summer'"),
        ({"thresholds": {"summer": 5000}}, "'summer': Nothing exceeds"),
        ({"distribution": {"winter": "gev"}}, "'summer': It has no distribution"),
        ({"method": "bayes"}, "'mle', 'lmom' or 'mom'"),
    ],
)
def test_bad_fits_name_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        fit_seasons(**{"maxima": river(50), **options})


def test_dependence_and_extrapolation_draw_warnings():
    maxima = river(50)
    with pytest.warns(CalibWarning, match="not independent"):
        fit_seasons(maxima.assign(summer=maxima["winter"] / 2))
    with pytest.warns(CalibWarning, match="above 150 years"):
        fit_seasons(maxima).return_level(200)


def test_burns_statistics_match_scipys_across_the_new_year():
    days = np.random.default_rng(0).normal(0, 25, 40).round() % 365
    dates = pd.to_datetime([f"{1901 + 2 * n}" for n in range(40)]) + pd.to_timedelta(days, "D")
    found = seasonality(pd.Series(np.arange(40.0), dates))
    angles = math.tau * (days + 1) / 365
    parts = {
        "all": angles,
        "weighted": np.repeat(angles, np.arange(1, 41)),
        "top 10 %": angles[36:],
        "next 40 %": angles[20:36],
        "lower half": angles[:20],
    }
    for name, part in parts.items():
        expected = [stats.circmean(part), 1 - stats.circvar(part)]
        assert found.loc[name, ["direction", "length"]].tolist() == pytest.approx(expected)
    assert found["floods"].tolist() == [40, 40, 4, 16, 20]


def test_burns_statistics_need_the_dates_of_floods(daily, peaks):
    stamped = peaks.set_axis(pd.to_datetime(peaks.index.astype(str)))
    for given, cause in ((peaks, "need their dates"), (stamped, "mark years"), (daily, "daily")):
        with pytest.raises(InputError, match=cause):
            seasonality(given)


def test_the_plots_show_what_was_computed(daily):
    curve, table = fit_seasons(seasonal_maxima(daily)), maxima_table(daily)
    lines = {
        line.get_label(): line for line in plots.seasonal_mixture(curve, longest=90).axes[0].lines
    }
    for name, each in {"mixture": curve, **curve.fits}.items():
        assert lines[name].get_ydata()[-1] == pytest.approx(each.return_level(90))
    arrow = plots.burn_diagram(table).axes[0].texts[0]
    assert arrow.xy == tuple(seasonality(table).loc["all", ["direction", "length"]])
