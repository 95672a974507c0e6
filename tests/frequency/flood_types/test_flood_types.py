import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib
from calib import CalibWarning, InputError, plots
from calib.frequency import (
    annual_maxima,
    design_hydrographs,
    fit,
    fit_types,
    flood_events,
    flood_types,
    read_flood_events,
)
from calib.report._floods import types
from calib.report._pages.blocks import Omission, Picture, section
from calib.report._pages.page import Page, write_page

# Direct flow, and the rain and melt of the first day
CAUSES = {
    "R1": ([1, 0.2], 40, 0),
    "R2": ([1, 0.7, 0.4], 60, 0),
    "R3": ([0.6, 1, 0.9, 0.7, 0.4], 90, 5),
    "S1": ([1, 0.6, 0.2], 50, 25),
    "S2": ([0.7, 1, 0.8, 0.4], 3, 90),
}
# Floods a year above 20, and the scale and shape of their excesses
RIVER = {"R1": (3.0, 10, 0.1), "R3": (1.0, 14, 0.0), "S2": (0.4, 20, -0.15)}


@pytest.fixture
def made():
    """Sixty synthetic floods of known cause: events, flow, rain, melt and the true types."""
    rng, index = np.random.default_rng(0), pd.date_range("2001-01-01", periods=1300)
    flow, rain, melt = (pd.Series(level, index) for level in (2.0, 0.0, 0.0))
    truth = list(CAUSES) * 12
    for day, name in zip(range(20, 1300, 20), truth, strict=False):
        direct, rain.iloc[day], melt.iloc[day] = CAUSES[name]
        flow.iloc[day : day + len(direct)] += np.array(direct) * rng.uniform(25, 35)
    return flood_events(flow), flow, rain, melt, truth


def known(years, seed=0, river=RIVER):
    """Synthetic events of known type, and a flow whose annual maxima they are."""
    rng = np.random.default_rng(seed)
    flow = pd.Series(2.0, pd.date_range("1000-11-01", f"{1000 + years}-10-31", unit="s"))
    rows = [
        (name, peak)
        for name, (rate, scale, shape) in river.items()
        for peak in stats.genpareto(shape, 20, scale).rvs(rng.poisson(rate * years), rng)
    ]
    events = pd.DataFrame(rows, columns=["type", "peak"])
    events["peak_time"] = flow.index[rng.choice(len(flow), len(events), replace=False)]
    flow[events["peak_time"]] = events["peak"].to_numpy()
    return events, flow


def true_period(level, river=RIVER):
    rate = sum(n * stats.genpareto.sf(level, xi, 20, scale) for n, scale, xi in river.values())
    return -1 / np.expm1(-rate)


def test_known_causes_are_recovered(made):
    events, _, rain, melt, truth = made
    typed = flood_types(events, rain, melt=melt, area_km2=100)
    assert list(typed["type"]) == truth
    assert typed["melt_share"][3] == pytest.approx(1 / 3)
    assert typed["runoff_coefficient"][0] == pytest.approx(events["direct_volume"][0] / 4e6)


def test_the_rain_cuts_are_the_best_of_all(daily):
    typed = flood_types(flood_events(daily[:1500]), daily * 0 + 5, melt=0).sort_values("time_scale")
    peaks, volumes = typed[["direct_peak", "direct_volume"]].to_numpy().T

    def score(cuts):
        parts = zip(np.split(peaks, cuts), np.split(volumes, cuts), strict=True)
        return sum(1 - np.linalg.lstsq(x[:, None], y)[1].item() / (y @ y) for x, y in parts)

    count = len(typed)
    pairs = itertools.combinations(range(count), 2)
    best = max((each for each in pairs if min(np.diff([0, *each, count])) >= count / 5), key=score)
    assert list(typed["type"]) == list(np.repeat(["R1", "R2", "R3"], np.diff([0, *best, count])))


def test_snow_melts_by_degree_days_until_the_day_before_the_end(made):
    events, flow, rain, *_ = made
    warmth = flow * 0 + 4
    rain.iloc[5], warmth.iloc[:20] = 100, -3
    with pytest.warns(CalibWarning, match="1 floods with snow are too few"):
        first = flood_types(events, rain, warmth).iloc[0]
    assert (first["rain"], first["melt"], first["type"]) == (40, 2 * 4 * 3, "S1")


def test_rain_counts_from_its_start(made):
    events, _, rain, melt, _ = made
    rain.iloc[[16, 18, 19, 22]] = 100, 5, 2, 100
    assert flood_types(events, rain, melt=melt)["rain"][0] == 47


def test_a_river_without_snow_has_three_types(made):
    events, flow, rain, *_ = made
    typed = flood_types(events, rain, flow * 0 + 15)
    assert set(typed["type"]) == {"R1", "R2", "R3"}
    pd.testing.assert_frame_equal(typed, flood_types(events, rain, melt=0))


def test_edited_types_stay_and_the_others_follow_their_dates(made, tmp_path):
    events, flow, rain, melt, _ = made
    melt.iloc[35] = 60
    edited = flood_types(events, rain, melt=melt)
    edited.loc[0, "type"], edited.loc[1, "start"] = "S2", flow.index[34]
    for _ in range(2):
        calib.events.write(edited, tmp_path / "floods.csv")
        back = read_flood_events(tmp_path / "floods.csv", flow)
        assert "melt" not in back
        edited = flood_types(back, rain, melt=melt)
        assert list(edited["type"][:3]) == ["S2", "S1", "R3"]
        assert (edited["computed_type"][0], edited["melt"][1]) == ("R1", 60)


def test_a_gap_in_the_weather_leaves_an_event_untyped(made):
    events, flow, rain, melt, _ = made
    rain.iloc[40] = np.nan
    with pytest.warns(CalibWarning, match="have no type: 1"):
        typed = flood_types(events, rain, melt=melt)
    with pytest.raises(InputError, match="without a type: 1"):
        fit_types(typed, flow)


def test_weather_of_other_days_is_noticed(made):
    events, _, rain, *_ = made
    with pytest.warns(CalibWarning, match="neither rain nor melt"):
        flood_types(events, rain.shift(10, fill_value=0), melt=0)


@pytest.mark.parametrize(
    ("weather", "message"),
    [
        (lambda rain: (rain,), "melt=0"),
        (lambda rain: (rain[:600], rain * 0), "periods differ: the weather runs"),
        (lambda rain: (rain[:600], rain[700:] * 0), "share no day"),
        (lambda rain: (rain, rain * 0 + 280), "in °C"),
        (lambda rain: (rain - 999, rain * 0), "marks a gap"),
        (lambda rain: (rain.resample("MS").sum(), rain * 0), "need daily values"),
    ],
)
def test_bad_weather(made, weather, message):
    with pytest.raises(InputError, match=message):
        flood_types(made[0], *weather(made[2]))


@pytest.mark.parametrize("method", ["lmom", "mle"])
def test_the_mixture_recovers_a_known_river(method):
    curve = fit_types(*known(1000), thresholds=20, method=method)
    for level, tolerance in ((40, 0.02), (70, 0.04), (110, 0.08)):
        assert curve.return_level(true_period(level)) == pytest.approx(level, rel=tolerance)


def test_a_type_recovers_its_own_curve():
    river = RIVER | {"S2": (4.0, 20, -0.15)}
    curve = fit_types(*known(1000, river=river), thresholds=20)
    own = true_period(60, {"S2": river["S2"]})
    assert curve.curves["S2"].return_level(own) == pytest.approx(60, rel=0.05)


def test_only_the_poisson_formula_matches_the_annual_maxima():
    events, flow = known(1000)
    median = annual_maxima(flow).median()
    assert fit_types(events, flow, thresholds=20).return_level(2) == pytest.approx(median, rel=0.03)
    river = {"R1": RIVER["R1"]}
    curve = fit_types(*known(1000, river=river), thresholds=20, formula="one_a_year")
    assert curve.return_period(70) / true_period(70, river) == pytest.approx(3, rel=0.2)


def test_one_type_is_the_poisson_pareto_model():
    events, flow = known(60, river={"R1": RIVER["R1"]})
    plain = fit(events["peak"], "gpd", "lmom", threshold=20, years=len(flow) / 365.25).annual()
    curve = fit_types(events, flow, thresholds=20)
    assert curve.return_level([2, 100]) == pytest.approx(plain.return_level([2, 100]))
    assert curve.interval(50) == pytest.approx(plain.interval(50), rel=0.06)


def test_the_mixture_is_the_product_of_its_types():
    curve = fit_types(*known(60), thresholds={"R1": 25, "R3": 20, "S2": 20})
    levels = curve.return_level([1.05, 2, 100])
    parts = [each.cdf(levels) for each in curve.curves.values()]
    assert np.prod(parts, axis=0) == pytest.approx(1 - 1 / np.array([1.05, 2, 100]))
    assert curve.shares([100]).iloc[0].tolist() == pytest.approx(np.log(parts)[:, 2] / np.log(0.99))
    assert curve.interval(100) == tuple(curve.table([100]).iloc[0][["low", "high"]])
    assert curve.curves["S2"].return_level(1.1) == 0


@pytest.mark.usefixtures("_quiet")
def test_thresholds_weigh_the_monthly_means():
    index = pd.date_range("2001-01-01", "2010-12-31")
    times = [f"{year}-{month}-15" for year in range(2001, 2011) for month in (2, 2, 8)]
    events = pd.DataFrame({"peak_time": pd.to_datetime(times), "peak": range(30, 60), "type": "R1"})
    curve = fit_types(events, pd.Series(index.month, index))
    assert curve.types["threshold"].item() == pytest.approx(3 * (2 + 2 + 8) / 3)


@pytest.mark.parametrize(("count", "message"), [(3, "tail is exponential"), (0, "adds nothing")])
def test_too_few_floods_of_a_type(count, message):
    events, flow = known(60)
    peaks = events.loc[events["type"] == "S2", "peak"].nlargest(count + 1)
    with pytest.warns(CalibWarning, match=f"S2 has too few floods.*: {count}, .*{message}"):
        curve = fit_types(events, flow, thresholds={"R1": 20, "R3": 20, "S2": peaks.min()})
    assert curve.facts["fewest_floods"] == count
    assert curve.interval(100)[0] < curve.return_level(100) < curve.interval(100)[1]
    assert curve.curves["S2"].interval(100)[1] > 20


def test_no_fit_ends_below_an_observed_flood():
    events, flow = known(60, river={"R1": RIVER["R1"]})
    events["peak"] = [*np.linspace(22, 30, len(events) - 1), 45]
    with (
        pytest.warns(CalibWarning, match="rare levels may be too low"),
        pytest.warns(CalibWarning, match="R1 has no fit by L-moments that reaches"),
    ):
        assert fit_types(events, flow, thresholds=20).cdf(45) < 1


def test_a_threshold_below_all_that_was_found_is_noticed():
    with (
        pytest.warns(CalibWarning, match="rare levels may be too low"),
        pytest.warns(CalibWarning, match="no flood from its threshold of 18 up to 20"),
    ):
        fit_types(*known(60, river={"R1": RIVER["R1"]}), thresholds=18)


def test_events_of_half_the_record_are_noticed():
    events, flow = known(80)
    with pytest.warns(CalibWarning, match="lack the largest flood of these water years: 104"):
        fit_types(events[events["peak_time"].dt.year < 1041], flow, thresholds=20)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"thresholds": 1e4}, "Too few floods: 0 .* largest peak"),
        ({"thresholds": {"R2": 20}}, "Unknown type 'R2'"),
        ({"method": "bayes"}, "Unknown method"),
        ({"formula": "poison"}, "Did you mean 'poisson'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        fit_types(*known(40), **options)


@pytest.mark.usefixtures("_quiet")
def test_the_report_keeps_users_types_as_text(made, tmp_path):
    events, flow, rain, melt, _ = made
    typed = flood_types(events, rain, melt=melt).replace({"type": {"S2": "<b>$ice_{$"}})
    part = section("Types", types.blocks, fit_types(typed, flow, thresholds=25), "m³/s")
    assert sum(isinstance(block, Picture) for block in part.blocks) == 4
    assert not any(isinstance(block, Omission) for block in part.blocks)
    html = write_page(Page("", "", "", None, [], [], [part]), tmp_path / "a.html").read_text(
        "utf-8"
    )
    assert "&lt;b&gt;$ice" in html
    assert "<b>$" not in html


def test_plots_name_what_they_take(made):
    with pytest.raises(InputError, match="comes from flood_types"):
        plots.flood_types(made[0])
    with pytest.raises(InputError, match="fit_types returns"):
        plots.type_mixture(made[0])


@pytest.mark.usefixtures("_quiet")
def test_the_sitter(data):
    flow = calib.read_series(data / "rivers/sitter_discharge.csv", column="Discharge (m3/s)")
    weather = [
        calib.read_series(data / "rivers/sitter_meteo.csv", column=name)
        for name in ("precip(mm/day)", "temp(C)")
    ]
    events = flood_types(flood_events(flow), *weather)
    months = events["peak_time"].dt.month
    assert months[events["type"] == "S2"].between(2, 5).mean() > 0.75
    assert not months[events["type"].isin(["S1", "S2"])].between(6, 9).any()
    curve = fit_types(events, flow)
    low, high = fit(annual_maxima(flow)).interval(10, method="profile")
    assert low < curve.return_level(10) < high
    assert curve.facts["maxima_missed"] == 0
    table = design_hydrographs(curve).table
    assert list(table.index) == list(CAUSES)
    assert table["time_scale"][:3].is_monotonic_increasing


def test_a_threshold_above_all_of_a_types_floods_does_not_become_a_level():
    events, flow = known(60)
    highest = events.groupby("type")["peak"].max()
    thresholds = dict.fromkeys(highest.index, 20)
    with pytest.warns(CalibWarning, match="adds nothing"):
        curve = fit_types(events, flow, thresholds=thresholds | {highest.idxmin(): 5000})
    assert curve.curves[highest.idxmin()].return_level(100) == pytest.approx(highest.min())
    with pytest.raises(InputError, match="not below the record's largest flood"):
        fit_types(events, flow, thresholds=thresholds | {highest.idxmax(): 5000})
