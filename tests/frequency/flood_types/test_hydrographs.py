import numpy as np
import pandas as pd
import pytest
from scipy import stats

from calib import CalibWarning, InputError, plots
from calib.frequency import design_hydrographs, fit_types, flood_events

DAYS = np.arange(13.0)
WAVES = {
    "lognormal": stats.lognorm.pdf(DAYS, 0.4, scale=3 * np.exp(0.4**2)),  # the mode is day 3
    "cauchy": stats.cauchy.pdf(DAYS, 6, 1) - stats.cauchy.pdf(0, 6, 1),
    "double": np.array([0, 0.3, 1, 0.35, 0.15, 0.15, 0.25, 0.55, 0.25, 0.1, 0.05, 0.02, 0]),
}


@pytest.fixture(scope="module")
def river():
    """Forty years of synthetic floods on a flow of 2, typed by the shape that they were given."""
    flow, rows = pd.Series(2.0, pd.date_range("1980-11-01", "2020-10-31")), []
    heights = np.random.default_rng(1).permutation(20 + stats.expon.ppf(np.arange(144) / 144) * 10)
    for place, height in enumerate(heights):
        name, day = list(WAVES)[place % 3], 50 + 100 * place
        flow.iloc[day : day + 13] += height * WAVES[name] / WAVES[name].max()
        rows.append((flow.index[day], flow.index[day + 12], name))
    return flood_events(flow, events=pd.DataFrame(rows, columns=["start", "end", "type"])), flow


@pytest.fixture(scope="module")
def curve(river):
    return fit_types(*river, thresholds=21)


@pytest.fixture(scope="module")
def designs(curve):
    return design_hydrographs(curve, 100)


@pytest.mark.parametrize("name", WAVES)
def test_every_candidate_has_the_peak_and_the_volume(curve, designs, name):
    peak, candidates = curve.curves[name].return_level(100), designs.candidates.loc[name]
    hours = 24 * np.trapezoid(WAVES[name]) / WAVES[name].max()
    assert candidates["likeness"].is_monotonic_decreasing
    for rank, row in candidates.iterrows():
        flow = designs.flow(name, rank=rank)
        assert (flow.max(), flow.idxmax()) == (pytest.approx(peak), row["rise_time"])
        assert flow.iloc[[0, -1]].tolist() == pytest.approx([2, 2], abs=0.05)
        assert np.trapezoid(flow - row["base_flow"]) * 3600 == pytest.approx(row["direct_volume"])
        assert row["direct_volume"] == pytest.approx((peak - 2) * hours * 3600, rel=0.01)


def test_the_true_shape_ranks_first(designs):
    best = designs.table
    for name, rise in (("lognormal", 72), ("cauchy", 144)):
        assert best.loc[name, ["density", "second_wave", "rise_time"]].tolist() == [
            name,
            "none",
            rise,
        ]
        assert best.loc[name, "likeness"] > 0.999
    assert best.loc["double", "second_wave"] == "after"


def test_a_type_with_too_few_floods_is_left_out(river):
    events = river[0].copy()
    events.loc[:1, "type"] = "rare"
    with pytest.warns(CalibWarning, match="too few floods"):
        curve = fit_types(events, river[1], thresholds=21)
    with pytest.warns(CalibWarning, match="rare has no design hydrograph.*: 2, and 3"):
        assert set(design_hydrographs(curve).table.index) == set(WAVES)


def test_bad_requests(river, curve, designs):
    with pytest.raises(InputError, match="longer return period"):
        design_hydrographs(curve, 1.01)
    with pytest.raises(InputError, match="fit_types returns"):
        design_hydrographs(river[0])
    with pytest.raises(InputError, match="Did you mean 'cauchy'"):
        designs.flow("cauchi")
    with pytest.raises(InputError, match="candidates, not 999"):
        designs.flow("cauchy", rank=999)


def test_the_plot_draws_each_peak(designs):
    peaks = [max(axes.lines[-1].get_ydata()) for axes in plots.design_hydrographs(designs).axes]
    assert peaks == pytest.approx(designs.table["peak"].tolist())
