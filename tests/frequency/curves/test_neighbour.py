"""The correction from a longer neighbouring record."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from calib import CalibWarning, InputError, plots
from calib.frequency import fit, fit_with_neighbour, lmoments

RIVER = stats.genextreme(-0.1, 1000, 400)


def gauges(seed, tie=0.95):
    scores = np.random.default_rng(seed).multivariate_normal([0, 0], [[1, tie], [tie, 1]], 100)
    both = pd.DataFrame(RIVER.ppf(stats.norm.cdf(scores)), range(1921, 2021))
    return both[0].iloc[-30:], 3 * both[1]


def three_lmoments(values):
    found = lmoments(values)
    return np.array([found["l1"], found["l2"], found["l2"] * found["t3"]])


def rising_values(count, l1, l2, l3):
    """Synthetic values with just these L-moments, which are linear in rising values."""
    places = np.linspace(0, 1, count)
    shapes = np.array([1 + 1e-6 * places, places, places**12])
    return np.linalg.solve(np.transpose([three_lmoments(s) for s in shapes]), [l1, l2, l3]) @ shapes


def test_the_published_example():
    site = pd.Series(rising_values(20, 9.261, 3.494, 1.639), range(2001, 2021))
    common = rising_values(20, 18.837, 6.395, 3.572)
    whole = np.array([15.295, 4.366, 1.826])
    solved = optimize.fsolve(
        lambda m: three_lmoments([*rising_values(60, *m), *common]) - whole, whole
    )
    others = rising_values(60, *solved)
    neighbour = pd.Series([*others, *common], range(2001 - len(others), 2021))
    corrected = fit_with_neighbour(site, neighbour).lmoments.loc["corrected"]
    assert corrected.tolist() == pytest.approx([7.519, 2.385, 0.838], abs=1e-3)


@pytest.mark.parametrize("distribution", ["gev", "gumbel", "lognormal3", "gamma"])
def test_a_proportional_neighbour_restores_the_whole_record(peaks, distribution):
    curve = fit_with_neighbour(peaks.iloc[10:45], 7 * peaks.iloc[::-1], distribution)
    whole = fit(peaks, distribution, "lmom")
    assert curve.params == pytest.approx(whole.params)
    assert curve.return_level([2, 100]) == pytest.approx(whole.return_level([2, 100]))
    assert (curve.years, curve.neighbour_years, curve.correlation) == pytest.approx((35, 60, 1))


def test_with_a_proportional_neighbour_the_interval_is_the_whole_records(peaks):
    curve, whole = fit_with_neighbour(peaks.iloc[25:], 7 * peaks), fit(peaks, "gev", "lmom")
    for method in ("bootstrap", "resample"):
        expected = whole.interval(20, method=method)
        assert curve.interval(20, method=method) == pytest.approx(expected, rel=0.05)


@pytest.mark.usefixtures("_quiet")
def test_a_close_neighbour_narrows_hq100_without_bias():
    records, shape = [gauges(seed) for seed in range(150)], {"shape": 0.1}
    alone = [fit(site, "gev", "lmom", fixed=shape).return_level(100) for site, _ in records]
    both = [fit_with_neighbour(*pair, fixed=shape).return_level(100) for pair in records]
    assert np.mean(both) == pytest.approx(RIVER.isf(0.01), rel=0.02)
    assert np.std(both) < 0.8 * np.std(alone)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda a, b: (a, b.loc[:1995]), "common period is too short.* share 5 years"),
        (lambda a, b: (b, a), "must be the longer one"),
        (lambda a, b: (a.to_numpy(), b), "peaks must be a Series indexed by year"),
        (lambda a, b: (a, b.reset_index(drop=True)), "neighbour must be a Series indexed by year"),
        (lambda a, b: (a, pd.concat([b, b])), "several values in 1921"),
        (lambda a, b: (a, b.mask(b.index == 1950)), "NaN.*1950"),
        (lambda a, b: (a, b.mask(b.index == 1950, -999)), "goes down to -999"),
        (lambda a, b: (a, b.mask(b.index > 1980, 5)), "constant"),
        (lambda a, b: (a, b, "lognormal"), "three L-moments of the flows"),
        (lambda a, b: (a, b.mask(b.index > 1990, 4000 - b / 4)), "reverse the site's skew"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        fit_with_neighbour(*change(*gauges(1)))


def test_doubtful_corrections_draw_warnings():
    site, neighbour = gauges(1)
    with pytest.warns(CalibWarning, match="rank correlation of only"):
        fit_with_neighbour(*gauges(1, 0.3), "gumbel")
    with pytest.warns(CalibWarning, match="lacks 2 of the site's years"):
        fit_with_neighbour(site, neighbour.loc[:2018])
    with pytest.warns(CalibWarning, match=f"the largest flood, of {site.idxmax()}"):
        fit_with_neighbour(site, neighbour.drop(site.idxmax()))
    with pytest.warns(CalibWarning, match="above 300 years"):
        fit_with_neighbour(site, neighbour).table()


def test_the_plot_sets_the_correction_beside_the_short_record():
    site, neighbour = gauges(1)
    curve = fit_with_neighbour(site, neighbour)
    lines = plots.neighbour_correction(curve, longest=90).axes[0].lines
    expected = [curve.return_level(90), fit(site, "gev", "lmom").return_level(90)]
    assert [line.get_ydata()[-1] for line in lines[:2]] == pytest.approx(expected)
    with pytest.raises(InputError, match="fit_with_neighbour returns"):
        plots.neighbour_correction(fit(site))
